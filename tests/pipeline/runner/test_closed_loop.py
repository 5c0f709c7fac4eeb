"""The simulated robot, its senses and its actuators, with the whole engine in lockstep."""

import numpy as np
import pytest

from aginao.nao.anatomy import ACTUATORS, NAO
from aginao.pipeline.growth.growing import finish
from aginao.pipeline.mind.invariants import violations
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.runner.checkpointer import checkpoint_of
from aginao.shm.motor import MAP_SHAPE, SPREAD, from_words, maps_shape, to_words
from aginao.shm.table import Kind
from tests.bench.actuators import live
from tests.growing import BRISK, grow, started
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
        80,
        {"selection.round_s": 3, "selection.most_trials": 64, "joins.cross_share": 0},
        size=(80, 60),
    )
    mind = runner.snapshot()
    senses = mind.senses()[(mind.concepts["kind"] == Kind.CODELET) & ~mind.on_trial()]
    assert all((senses == 1 << sense).any() for sense in (Sense.PIXEL, Sense.SOUND, Sense.JOINT))
    assert summary["commands"]["done"] > 40 and violations(runner.wiring.table) == []


def test_a_mind_holds_the_maps_that_it_has_learned_whichever_its_concepts_are_to_use_next():
    runner, _ = grow("sim:noisy-tv", 40, BRISK | {"motion.allow": "HeadYaw"}, size=(40, 30))
    maps = from_words(runner.snapshot().motor_maps, maps_shape(NAO))[:, ACTUATORS.index("HeadYaw")]
    assert maps[Sense.PIXEL, 0, SPREAD] > 0 and maps[-1, 0, SPREAD] > 0


@pytest.mark.parametrize("held_by", ["the table", "the concepts alone"])
def test_a_resumed_mind_acts_on_the_maps_that_it_saved(held_by):
    settings, choices = {"motion.allow": "HeadYaw", "actuators.copy_every_s": 0.2}, {"size": (40, 30)}
    runner, _ = grow("sim:noisy-tv", 3, settings, **choices)
    mind, motor_map = runner.snapshot(), np.zeros(MAP_SHAPE)
    motor_map[0] = 0.25, 0, 0, 1, 0.001  # to three quarters of the range
    acts = mind.concepts["kind"] == Kind.ACTUATOR
    mind.memory[acts, : motor_map.size], mind.concepts["value"][acts] = to_words(motor_map), 100
    if held_by == "the table":  # and the concepts were last told to head the other way
        mind.motor_maps[:] = to_words(np.broadcast_to(motor_map, maps_shape(NAO)))
        mind.memory[acts, 0] *= -1
    settings["actuators.copy_every_s"] = 100
    runner = started("sim:noisy-tv", 6, settings, checkpoint_of(runner, mind), **choices)
    finish(runner)
    deeds = runner.wiring.channels.deeds
    assert np.median(deeds.records["levels"][: deeds.published, 0]) == pytest.approx(191, abs=2)
    runner.stop()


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
