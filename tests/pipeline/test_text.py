import codecs
import os

import pytest

from aginao.errors import InputError
from aginao.pipeline.text import MAX_TEXT_BYTES, read_text

TEXT = "APPEND A ; caf\u00e9\nRET\n"


@pytest.fixture
def read(tmp_path):
    def write_and_read(data):
        (tmp_path / "file").write_bytes(data)
        return read_text(tmp_path / "file")

    return write_and_read


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (b"", "cp1252"),
        (codecs.BOM_UTF16_LE, "utf-16-le"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (codecs.BOM_UTF32_LE, "utf-32-le"),
        (codecs.BOM_UTF32_BE, "utf-32-be"),
    ],
)
def test_encodings_and_newlines(read, mark, encoding, newline):
    assert read(mark + TEXT.replace("\n", newline).encode(encoding)) == TEXT


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_a_short_western_table_keeps_its_letters(read, encoding):
    for label in ("é", "été", "Größe", "ação", "¿qué?", "œil", "blå", "5°C", "€5", "“go”", "m²"):
        for text in (f"0,1,{label}\n", f"0,10,{label}\n", f"{label}\t0\t1\n"):
            assert read(text.encode(encoding)) == text


def test_a_comment_in_another_code_page_spoils_nothing_else(read):
    assert read("RET ; テスト、\nRET\n".encode("shift_jis")).split(";")[0] == "RET "


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf_16_without_its_mark_is_named(read, encoding):
    with pytest.raises(InputError, match="UTF-16 with no byte order mark"):
        read(TEXT.encode(encoding))


def test_no_break_spaces_and_the_dos_end_mark(read):
    assert read("APPEND\u00a0A\n\x1a".encode()) == "APPEND A\n"


def test_size_limit(read):
    assert read(b"") == ""
    assert len(read(b" " * MAX_TEXT_BYTES)) == MAX_TEXT_BYTES
    with pytest.raises(InputError, match="larger than the limit of 1 MiB"):
        read(b" " * (MAX_TEXT_BYTES + 1))


def test_a_binary_file_is_refused(read):
    with pytest.raises(InputError, match="not a text file"):
        read(b"\x7fELF\x02\x01\x01\0\0\0")


@pytest.mark.parametrize(("name", "cause"), [("missing", "No such file"), (".", "Is a directory")])
def test_an_unreadable_path_is_named(tmp_path, name, cause):
    with pytest.raises(InputError, match=f"cannot read {tmp_path}.*{cause}"):
        read_text(tmp_path / name)


def test_a_dash_reads_standard_input_and_leaves_it_open(tmp_path, monkeypatch):
    (tmp_path / "file").write_bytes(TEXT.encode("utf-16"))
    with open(tmp_path / "file") as file:
        monkeypatch.setattr("sys.stdin", file)
        assert read_text("-") == TEXT
        assert os.fstat(file.fileno()).st_size > 0


def test_closed_standard_input_is_an_input_error(monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    with pytest.raises(InputError, match="standard input is closed"):
        read_text("-")
