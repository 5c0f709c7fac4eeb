import json
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.commands.cli import main
from aginao.pipeline.config.toml import MAX_NESTING, parse_value, read_toml

DEEP = "nesting deeper than the limit of 16"
LONG = "longer than the limit of 200"
VALUES = {
    "arrays": ("[" * 400 + "]" * 400, DEEP),
    "inline tables": ("{a=" * 200 + "1" + "}" * 200, DEEP),
    "a dotted key in a table": ("{" + "a." * 2000 + "a=1}", DEEP),
    "a key on the next line": ("1\n" + "a." * 2000 + "a=1", DEEP),
    "hexadecimal": ("0x" + "f" * 5000, LONG),
    "binary in an array": ("[0b" + "1" * 20000 + "]", LONG),
    "decimal": ("9" * 5000, LONG),
}
FILES = {name: (f"table.capacity = {value}", cause) for name, (value, cause) in VALUES.items()} | {
    "a dotted key": ("a." * 400_000 + "a=1", DEEP),
    "quoted parts": ("\"=\" . '#' . " * 2000 + "a=1", DEEP),
    "a header": ("[" + "a." * 400_000 + "a]", DEEP),
    "an array's header": ("[[" + "a." * 2000 + "a]]", DEEP),
    "after odd strings": (
        "a = '''x''''\nb = \"\"\"\\\"\"\"\"\"\nc = '\\'\n" + "d." * 2000 + "d=1",
        "at line 4",
    ),
    "many keys": ("".join(f"k{n}.a.a.a.a.a.a.a=1\n" for n in range(20_000)), "limit of 20,000"),
    "many headers": ("".join(f"[k{n}.a.a.a.a.a.a.a]\n" for n in range(20_000)), "limit of 20,000"),
}


def refusal(capsys, *words):
    assert main(list(map(str, words))) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


@pytest.mark.parametrize("command", [("config", "--config"), ("sweep", "--dry-run")], ids=" ".join)
@pytest.mark.parametrize("name", FILES)
def test_an_excessive_file_never_reaches_the_parser(tmp_path, capsys, monkeypatch, command, name):
    text, cause = FILES[name]
    (tmp_path / "a.toml").write_text(text)
    monkeypatch.setattr(tomllib, "loads", lambda text: pytest.fail("parsed"))
    line = refusal(capsys, *command, tmp_path / "a.toml")
    assert cause in line and "a.toml" in line


@pytest.mark.parametrize("name", VALUES)
def test_an_excessive_value_names_its_key(capsys, name):
    value, cause = VALUES[name]
    line = refusal(capsys, "config", "--set", f"table.capacity={value}")
    assert cause in line and "table.capacity" in line


def test_nesting_up_to_the_limit_is_read():
    text = "[" * MAX_NESTING + "]" * MAX_NESTING
    assert parse_value(text) == json.loads(text)
    with pytest.raises(InputError, match=DEEP):
        parse_value(f"[{text}]")


def test_long_lists_are_no_keys_and_no_nesting():
    lists = [[0.5, 1.5]] * 30_000
    assert parse_value(json.dumps(lists, indent=0)) == lists


@settings(derandomize=True, deadline=None, database=None)
@given(st.text("\"'\\#\n a", max_size=6), st.sampled_from([".", "[", "{", "0"]))
def test_strings_and_comments_may_hold_anything(start, filling):
    text = start + filling * 300
    assert parse_value(f"[{json.dumps(text)}, # {filling * 300}\n'''{filling * 300}''']") == [
        text,
        filling * 300,
    ]


def test_a_second_line_in_a_value_is_not_dropped(capsys):
    assert "learning.rate should" in refusal(capsys, "config", "--set", "learning.rate=0.1\ndiscount=0.5")


@pytest.mark.parametrize("text", ["[learning]\nrate=0.1\nRate=0.2", '"learning.rate"=0.1\nlearning.rate=0.2'])
def test_a_key_in_two_spellings_is_refused(tmp_path, capsys, text):
    (tmp_path / "a.toml").write_text(text)
    assert "'learning.rate' twice" in refusal(capsys, "config", "--config", tmp_path / "a.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_a_file_name_keeps_its_accents(tmp_path, encoding):
    (tmp_path / "a.toml").write_text('train = "café.mp4"', encoding=encoding)
    assert read_toml(str(tmp_path / "a.toml")) == {"train": "café.mp4"}
