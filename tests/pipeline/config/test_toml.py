import pytest

from aginao.pipeline.commands.cli import main
from aginao.pipeline.config.toml import read_toml

VALUES = {
    "arrays": ("[" * 2000 + "]" * 2000, "nested too deeply"),
    "inline tables": ("{a=" * 2000 + "1" + "}" * 2000, "nested too deeply"),
    "hexadecimal": ("0x" + "f" * 5000, "4300 digits"),
    "binary in an array": ("[0b" + "1" * 20000 + "]", "4300 digits"),
    "decimal": ("9" * 5000, "4300 digits"),
    "an open bracket": ("\n[", "at line 1"),
}


def refusal(capsys, *words):
    assert main(list(map(str, words))) == 2
    (line,) = capsys.readouterr().err.splitlines()
    return line


@pytest.mark.parametrize("command", [("config", "--config"), ("sweep", "--dry-run")], ids=" ".join)
@pytest.mark.parametrize("name", VALUES)
def test_a_file_that_cannot_be_parsed_gets_one_line(tmp_path, capsys, command, name):
    value, cause = VALUES[name]
    (tmp_path / "a.toml").write_text(f"table.capacity = {value}")
    line = refusal(capsys, *command, tmp_path / "a.toml")
    assert cause in line and "a.toml" in line


@pytest.mark.parametrize("name", VALUES)
def test_a_value_that_cannot_be_parsed_names_its_key(capsys, name):
    assert "table.capacity" in refusal(capsys, "config", "--set", f"table.capacity={VALUES[name][0]}")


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


def test_a_key_of_very_many_parts_is_refused_before_it_takes_the_memory(tmp_path, capsys):
    (tmp_path / "a.toml").write_text("a." * 400_000 + "a = 1")
    assert "limit of 5,000 dots" in refusal(capsys, "config", "--config", tmp_path / "a.toml")
