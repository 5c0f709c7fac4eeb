"""What a real worker sends for acting: the order that echoes show, and where the cues have matched."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.shm.messages import BY_BANDS, MATCHES, ORDER, Stream
from aginao.shm.policy import BANDS, SIDE
from aginao.shm.ring import pop
from aginao.shm.table import Kind
from tests.numbering import Sense
from tests.stages.economy.worker.rig import PIXEL
from tests.stages.selection.worker.rig import SIZE, THERE, Rig, pixels, summed

FRAMES = 60


def acting_rig():
    rig = Rig(acts=True)
    actuator = rig.concept("EXIT", PIXEL)
    rig.table.concepts[actuator]["kind"], rig.table.cues[5] = (
        Kind.ACTUATOR,
        rig.table.concepts[actuator]["id"],
    )
    return rig, actuator


def sent(rig):
    heard = np.zeros(4096, MATCHES)
    return heard[: pop(rig.channels.workers[0].matches, heard)]


def order_of(places_at):
    rig = acting_rig()[0]
    rig.join(THERE, PIXEL, PIXEL, (3, 0, 0))
    for frame in range(FRAMES):
        rig.moment(pixels(*places_at(frame)))
    heard = sent(rig)
    return heard["order"][heard["part"] == ORDER].mean()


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
    rig = acting_rig()[0] if acts else Rig(acts=True)
    slot = rig.join(THERE, PIXEL, PIXEL, (aim, 0, 0))
    child = rig.join(THERE, slot, PIXEL, (0, 0, 0))
    for frame in range(6):
        reports = rig.moment(pixels(*((row, frame) for row in range(10))))
    assert summed(reports)[slot] == summed(reports)[child] == 10 - aim
    assert (slot in summed(reports, "executed", Stream.ECHO)) == echoes


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.sets(st.tuples(st.integers(0, SIZE[1] - 1), st.integers(0, SIZE[0] - 1)), min_size=1, max_size=200))
def test_a_cues_matches_are_counted_by_place(places):
    rig = acting_rig()[0]
    rig.moment(pixels(*places))
    bands, *rows, order = sent(rig)
    grid = np.zeros((SIDE, SIDE))
    np.add.at(grid, tuple(((np.array(list(places)) + 0.5) * SIDE // SIZE[::-1]).astype(int).T), 1)
    assert (bands["cue"], bands["part"], bands["sense"], order["part"]) == (5, BY_BANDS, Sense.PIXEL, ORDER)
    assert np.array_equal([row["counts"] for row in rows], grid)
    assert np.array_equal(
        bands["counts"], [*grid.reshape(BANDS, -1).sum(1), *grid.T.reshape(BANDS, -1).sum(1)]
    )
