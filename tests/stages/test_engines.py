"""What an engine says of its settings is true."""

import pytest

from aginao.pipeline.config.config import Config
from aginao.stages.engines import ENGINES
from tests.growing import BRISK, grow

pytestmark = pytest.mark.slow


def digest(settings, source="sim", seconds=4):
    runner, summary = grow(source, seconds, BRISK | {"lockstep.budget": 1_000_000} | settings, size=(48, 36))
    return runner.snapshot().digest(), summary["commands"]["done"]


def moved(config, key):
    """Another valid value."""
    title, name = key.split(".")
    field, value = type(getattr(config, title)).model_fields[name], config.by_key()[key]
    if isinstance(value, bool | str):
        return "paper" if isinstance(value, str) else not value
    low, high = (getattr(limit, "ge", None) or getattr(limit, "le", 0) for limit in field.metadata)
    return type(value)((value + (low if value > low else high)) / 2)


@pytest.mark.parametrize("reward", ENGINES)
def test_the_settings_said_to_have_no_effect_have_none(reward):
    chosen = {"learning.reward": reward}
    config = Config().changed(chosen)
    idle = {key: moved(config, key) for key in config.idle_keys()}
    assert len(idle) > 30 and set(config.changed(idle).changed_keys(config)) == set(idle)
    usual = digest(chosen)
    assert usual[1] and digest(chosen | idle) == usual


def test_each_constant_of_the_default_rule_has_an_effect():
    changes = {
        "selection.most_passes": 1,
        "selection.least_cover": 0.9,
        "joins.shape_share": 0.0,
        "joins.level_weight": 0.1,
        "actuators.least_babbling": 1.0,
    }
    digests = [
        digest(dict(own) | {"selection.most_trials": 128}, "shapes", 25)
        for own in [(), *zip(changes.items())]
    ]
    assert len(set(digests)) == len(digests)
