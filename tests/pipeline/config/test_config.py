import argparse
import contextlib
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.commands.cli import main
from aginao.pipeline.config.config import COMMON_KEYS, Config, config_from

KEYS = [f"{title}.{name}" for title, section in Config() for name, _ in section]


def load(path=None, *assignments):
    return config_from(argparse.Namespace(config=path and str(path), set=assignments))


def test_every_constant_has_a_unit_and_a_meaning():
    fields = [field for _, section in Config() for field in type(section).model_fields.values()]
    assert len(fields) == len(KEYS) > 50
    assert all(field.description and field.json_schema_extra["unit"] for field in fields)


def test_the_printed_config_reads_back(tmp_path):
    config = load(None, "learning.rate=1e-5", "learning.weigh_by_match=False", "table.capacity=1_000")
    (tmp_path / "c.toml").write_text(config.to_toml())
    assert load(tmp_path / "c.toml") == config != Config()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_set_overrides_a_file_as_people_save_it(tmp_path, encoding):
    (tmp_path / "c.toml").write_bytes("[Learning]\r\nRate = 0.5\r\ndiscount = 0.1\r\n".encode(encoding))
    learning = load(tmp_path / "c.toml", "learning.discount = 0.2").learning
    assert (learning.rate, learning.discount) == (0.5, 0.2)


@pytest.mark.parametrize(
    "assignment",
    ["learning.rate=2", "learning.rate=nan", "learning.rate=true", "table.capacity=1.5", "rings.frames=3"],
)
def test_a_bad_value_names_its_key(assignment):
    with pytest.raises(InputError, match=assignment.partition("=")[0]):
        load(None, assignment)


@settings(derandomize=True, deadline=None, database=None, max_examples=200)
@given(st.sampled_from(KEYS) | st.text(), st.text() | st.floats().map(str) | st.integers().map(str))
def test_any_assignment_gives_a_valid_config_or_an_input_error(key, value):
    with contextlib.suppress(InputError):
        config = load(None, f"{key}={value}")
        assert Config.model_validate(config.model_dump()) == config


def test_the_command_shows_the_common_settings_first_and_leaves_none_out(tmp_path, capsys):
    assert main(["config", "--set", "motion.allow=Head", "learning.rate=0.5"]) == 0
    (tmp_path / "c.toml").write_text(text := capsys.readouterr().out)
    keys = re.findall(r"^(\S+) = ", text.partition("Advanced")[0], re.MULTILINE)
    assert keys == list(COMMON_KEYS) and text.count(" = ") == len(Config().by_key())
    assert load(tmp_path / "c.toml") == Config().changed({"motion.allow": "Head", "learning.rate": 0.5})
