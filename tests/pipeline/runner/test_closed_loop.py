"""The simulated robot, its senses and its actuators, with the whole engine in lockstep."""

import numpy as np
import pytest

from aginao.nao.anatomy import NAO
from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.table import Kind
from tests.bench.actuators import live
from tests.growing import grow
from tests.numbering import Sense

pytestmark = pytest.mark.slow

_LIGHT = {"learning.reward": "paper", "lockstep.budget": 500_000}


@pytest.mark.parametrize("workers", [1, 2])
def test_every_sense_has_descendants_and_some_join_two_senses(workers):
    runner, summary = grow("sim", 15, _LIGHT, size=(80, 60), workers=workers)
    mind = Snapshot.of(runner.wiring.table)
    ran = (mind.concepts["kind"] == Kind.CODELET) & (mind.concepts["uses"] > 0)
    senses = mind.senses()
    assert [sense for sense in NAO.widths(False) if not (senses[ran] == 1 << sense).any()] == []
    first, second = (mind.links["input"] == number for number in (0, 1))
    inputs = np.zeros((2, len(senses)), np.int64)
    for row, links in zip(inputs, (first, second), strict=True):
        np.bitwise_or.at(row, mind.targets[links], senses[mind.sources[links]])
    assert (ran & (inputs[1] != 0) & (inputs[0] & inputs[1] == 0)).sum() > 10
    assert violations(runner.wiring.table) == []
    commands = summary["commands"]
    assert commands["done"] > 0 and commands["conflicts"] > 0
    assert commands["requested"] == sum(commands[fate] for fate in ("done", "stale", "conflicts", "refused"))


def test_by_default_the_robot_acts_and_pictures_sound_and_joints_grow_concepts():
    runner, summary = grow(
        "sim",
        130,  # until the joints' memories surely differ from noise
        {"selection.round_s": 3, "selection.most_trials": 64, "joins.cross_share": 0},
        size=(80, 60),
    )
    mind = runner.snapshot()
    senses = mind.senses()[(mind.concepts["kind"] == Kind.CODELET) & ~mind.on_trial()]
    assert all((senses == 1 << sense).any() for sense in (Sense.PIXEL, Sense.SOUND, Sense.JOINT))
    assert summary["commands"]["done"] > 40 and violations(runner.wiring.table) == []
    acts = mind.concepts["kind"] == Kind.ACTUATOR
    assert sorted(mind.concepts["id"][acts]) == sorted(mind.values.cues[mind.values.cues > 0])
    assert (mind.concepts["level"][acts] > 1).sum() > 20 and mind.concepts["uses"][acts].sum() > 10
    assert runner.wiring.learner_state["memories.errors"].any(axis=(1, 2)).mean() > 0.1


@pytest.mark.parametrize("reward", ["prediction", "paper"])
def test_the_simulator_repeats_in_lockstep(reward):
    settings = _LIGHT | {"learning.reward": reward, "actuators.copy_every_s": 0.2}
    runs = [grow("sim", 3, settings, size=(80, 60)) for _ in range(2)]
    assert len({Snapshot.of(runner.wiring.table).digest() for runner, _ in runs}) == 1
    assert runs[0][1]["commands"]["done"] > 0


def test_in_a_still_room_turning_the_head_comes_to_be_worth_more_than_lighting_up():
    settings = {"motion.allow": "Head Leds", "actuators.copy_every_s": 4, "lockstep.budget": 200_000}
    table, commands = live(1, 60, settings, size=(40, 30))
    values = table.groupby("group")["peak"].max()
    assert values["head"] > values["LEDs"]
    assert commands[-1][0] > 55
