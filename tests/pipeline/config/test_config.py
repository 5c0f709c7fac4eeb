import argparse
import contextlib
import json
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.errors import InputError
from aginao.pipeline.commands.cli import main
from aginao.pipeline.config.config import COMMON_KEYS, GONE_KEYS, Config, config_from, spelled_settings
from tests.product import ROOT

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


def shown(capsys, *assignments):
    assert main(["config", *["--set", *assignments] * bool(assignments)]) == 0
    text = capsys.readouterr().out
    return re.findall(r"^(\S+) = ", text, re.MULTILINE), text


def test_the_command_shows_the_chosen_engines_settings_with_the_common_ones_first(capsys, caplog):
    (usual, _), (papers, _) = shown(capsys), shown(capsys, "learning.reward=paper")
    assert usual[: len(COMMON_KEYS)] == list(COMMON_KEYS) and not caplog.text
    assert {*usual, *papers} == set(KEYS)
    assert "learning.rate" in set(papers) - set(usual) and "selection.load" in set(usual) - set(papers)


def test_another_engines_setting_is_said_to_have_no_effect_and_is_kept(tmp_path, capsys, caplog):
    _, text = shown(capsys, "motion.allow=Head", "learning.rate=0.5")
    assert caplog.messages == ["learning.rate has no effect here, with the reward prediction"]
    (tmp_path / "c.toml").write_text(text)
    assert load(tmp_path / "c.toml") == Config().changed({"motion.allow": "Head", "learning.rate": 0.5})


def test_a_released_config_opens_whole_and_without_a_warning(caplog):
    path = ROOT / "tests" / "fixtures" / "config-1.toml"
    written, read = spelled_settings(tomllib.loads(path.read_text())), load(path).by_key()
    written["actuators.rule"] = {"bouts": "values"}[written["actuators.rule"]]
    assert len(written) > 190 and json.dumps(
        {key: read[key] for key in written.keys() - GONE_KEYS}, sort_keys=True
    ) == json.dumps({key: written[key] for key in written.keys() - GONE_KEYS}, sort_keys=True)
    assert main(["config", "--config", str(path)]) == 0 and "no effect" not in caplog.text


def test_a_file_may_hold_a_setting_that_has_gone_but_no_misspelt_one(tmp_path, monkeypatch, capsys, caplog):
    (path := tmp_path / "c.toml").write_text("[selection]\nload = 0.5\nwhim = 3")
    assert main(["config", "--config", str(path)]) == 2
    monkeypatch.setattr("aginao.pipeline.config.config.GONE_KEYS", {"selection.whim"})
    assert main(["config", "--config", str(path)]) == 0
    assert "selection.load = 0.5" in capsys.readouterr().out and "selection.whim has gone" in caplog.text


def test_a_number_is_shown_with_its_range_and_a_choice_with_its_names_alone():
    guide = Config().to_guide()
    assert "(share, 0.01 to 0.95)\nselection.load" in guide and "(top or bottom)\nrobot.camera" in guide
