"""A mind of an earlier format makes the moves that its maps stood for."""

from dataclasses import replace

import numpy as np
import pytest

from aginao.nao.anatomy import ACTUATORS, JOINT_RANGES, JOINTS
from aginao.pipeline.mind import store
from aginao.shm.policy import BANDS
from aginao.shm.table import Kind
from tests.product import ROOT
from tests.stages.selection.acting.rig import Rig


def yaws_by_column(motor_map, held_by):
    """From the middle, as shares of the range. Its concepts of the picture all turn the head."""
    mind = store.load(ROOT / "tests/fixtures/mind-4.mind").mind
    acts, yaw = mind.concepts["kind"] == Kind.ACTUATOR, ACTUATORS.index("HeadYaw")
    maps, words = mind.motor_maps.reshape(-1, len(ACTUATORS), 15), np.rint(2048 * np.array(motor_map))
    mind.concepts["device"][acts], mind.concepts["value"][acts] = yaw, 1
    maps[:] = mind.memory[acts] = 0
    if held_by == "the table":
        maps[:, yaw, :5] = words
    else:
        mind.memory[acts, :5] = words
    found = []
    for column in (1, BANDS // 2, BANDS - 2):
        rig = Rig(allow="HeadYaw", schema=mind.schema, table=replace(mind).in_table())
        turns = []
        for _ in range(5):
            rig.angles[:] = 0
            rig.bout([(cue, 3, column) for cue in range(acts.sum())])
            turns.append(rig.angles[JOINTS.index("HeadYaw")] / np.ptp(JOINT_RANGES["HeadYaw"]))
        found.append(np.median(turns))
    return found


@pytest.mark.parametrize("held_by", ["the table", "the concepts alone"])
def test_a_map_that_heads_for_one_level(held_by):
    assert yaws_by_column([0.33, 0, 0, 1, 0.01], held_by) == pytest.approx([0.33] * 3, abs=0.05)


def test_a_map_that_turns_towards_the_match():
    assert yaws_by_column([0, 0, -0.35, 0, 0.01], "the table") == pytest.approx([0.1, 0, -0.1], abs=0.04)
