"""Echoes and the order that the learner makes of them, on a real worker."""

import numpy as np
import pytest

from aginao.shm.messages import Stream
from aginao.shm.motor import MAP_SHAPE
from aginao.shm.table import Kind
from aginao.stages.selection.learner.order import Order, hear_echo
from tests.numbering import Sense
from tests.stages.economy.worker.rig import PIXEL
from tests.stages.selection.worker.rig import SIZE, THERE, Rig, pixels, summed

FRAMES = 60


def acting_rig():
    rig = Rig(in_bouts=True)
    actuator = rig.concept("EXIT", PIXEL)
    rig.table.concepts[actuator]["kind"] = Kind.ACTUATOR
    return rig, actuator


def order_of(places_at):
    rig, order = acting_rig()[0], Order.new(64)
    slot = rig.join(THERE, PIXEL, PIXEL, (3, 0, 0))
    for frame in range(FRAMES):
        reports = rig.moment(pixels(*places_at(frame)))
        for at in np.flatnonzero(reports["stream"] == Stream.ECHO):
            hear_echo(order, slot, Sense.PIXEL, reports[at - 1], reports[at])
    return order.between(0, rig.now_ms / 1000)[Sense.PIXEL]


def test_a_moving_edge_has_order_and_far_more_events_of_noise_have_none():
    random = np.random.default_rng(0)
    assert order_of(lambda frame: [(row, frame) for row in range(40)]) > 30
    assert abs(order_of(lambda _: np.argwhere(random.random(SIZE[::-1]) < 0.1).tolist())) < 3


def test_noise_that_swells_has_no_order():
    random = np.random.default_rng(0)
    swelling = order_of(
        lambda frame: np.argwhere(random.random(SIZE[::-1]) < 0.01 * 1.3 ** (frame % 15)).tolist()
    )
    assert abs(swelling) < 3


@pytest.mark.parametrize(("acts", "aim", "echoes"), [(True, 3, True), (True, 1, False), (False, 3, False)])
def test_only_a_mind_that_acts_has_echoes_and_they_change_no_match(acts, aim, echoes):
    rig = acting_rig()[0] if acts else Rig(in_bouts=True)
    slot = rig.join(THERE, PIXEL, PIXEL, (aim, 0, 0))
    child = rig.join(THERE, slot, PIXEL, (0, 0, 0))
    for frame in range(6):
        reports = rig.moment(pixels(*((row, frame) for row in range(10))))
    assert summed(reports)[slot] == summed(reports)[child] == 10 - aim
    assert (slot in summed(reports, "executed", Stream.ECHO)) == echoes


def test_a_request_has_the_place_of_a_match_and_the_concepts_map():
    (rig, actuator), words = acting_rig(), np.arange(np.prod(MAP_SHAPE))
    rig.table.memory.reshape(len(rig.table.concepts), -1)[actuator, : len(words)] = words
    rig.moment(pixels((12, 48)))
    command = rig.channels.workers[0].commands.records[0]
    assert command["place"] == pytest.approx([0.25, 0.75], abs=0.02)
    assert (command["sense"], command["map"][: len(words)].tolist()) == (Sense.PIXEL, words.tolist())
