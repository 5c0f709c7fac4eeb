import numpy as np
import pytest

from tests.numbering import Sense
from tests.stages.sensory.rig import Rig, events_in, noise

PIXEL, FOVEA, SOUND, JOINT, TOUCH = Sense.PIXEL, Sense.FOVEA, Sense.SOUND, Sense.JOINT, Sense.TOUCH


def storm(rig, frames, workers=1, drain=True):
    """Noise to see and hear, and one pad tapped. Returns the events of each sense in a frame's time."""
    before, random = rig.tally["events"].copy(), np.random.default_rng(0)
    for frame in range(frames):
        rig.play(random.normal(0, 3000, (1000, 4)))
        rig.show(random.integers(0, 256, rig.shape), after_s=0)
        rig.read(TOUCH, [frame % 2], after_s=0)
        for worker in range(workers * drain):
            rig.packets(worker)
    return (rig.tally["events"] - before) / frames


def test_greedy_senses_get_equal_shares_and_a_modest_one_all_that_it_asks():
    rig = Rig(allowance=151, fovea_size=0.25, refresh_ms=0)
    storm(rig, 16)
    events = storm(rig, 32)
    assert events[TOUCH] == 1
    assert events[[PIXEL, FOVEA, SOUND]] == pytest.approx([50] * 3, rel=0.05)
    assert (rig.tally["thresholds"][[PIXEL, FOVEA, SOUND]] > [150, 80, 9]).all()
    assert rig.tally["thresholds"][TOUCH] == 8


def test_what_a_sense_leaves_goes_to_the_others():
    rig = Rig(allowance=1500, fovea_size=0.25)
    storm(rig, 16)
    events = storm(rig, 32)
    assert events.sum() == pytest.approx(1500, rel=0.03) and events[PIXEL] > 1000
    assert rig.tally["thresholds"][[FOVEA, SOUND]].tolist() == [5, 9]


def test_a_sense_that_has_stopped_gives_its_share_back():
    rig = Rig(allowance=100)
    storm(rig, 16)
    rig.show(noise(rig.shape), after_s=3)
    assert len(rig.events()) == 160


def test_a_sense_with_one_home_gets_no_more_than_one_worker_can_take():
    rig = Rig(allowance=400, workers=4, fovea_size=1)
    storm(rig, 16, workers=4)
    assert storm(rig, 16, workers=4)[FOVEA] == 100


def test_vision_and_sound_leave_room_in_a_ring_that_nobody_empties():
    rig = Rig(fovea_size=0.5, packet_events=64, refresh_ms=0)
    rig.read(JOINT, [0])
    storm(rig, 30, drain=False)
    assert not storm(rig, 2, drain=False)[[PIXEL, FOVEA, SOUND]].any()
    rig.read(JOINT, [1])
    assert len(rig.events(sense=JOINT)) == 1


def test_other_senses_reach_every_worker_and_their_home_rotates():
    rig, homes = Rig(workers=3, refresh_ms=0), []
    rig.read(TOUCH, [0])
    for second in range(1, 9):
        rig.read(TOUCH, [second % 2], after_s=1)
        copies = np.concatenate([rig.packets(worker) for worker in range(3)])
        assert [events_in(copy)[0, 2] for copy in copies] == [255 * (second % 2)] * 3
        homes += np.flatnonzero(~copies["for_joins"]).tolist()
    assert homes == [0, 1, 1, 2, 2, 0, 0, 1]
    assert rig.tally["events"][TOUCH] == 8


def test_a_stalled_home_is_replaced_and_its_lost_copies_are_counted():
    rig, launched = Rig(workers=2, packets=4, refresh_ms=0), 0
    for number in range(11):
        rig.read(TOUCH, [number % 2])
        launched += (~rig.packets(1)["for_joins"]).sum()
    assert (launched, rig.packets(0)["for_joins"].tolist()) == (8, [False, False])
    assert rig.channels.workers[0].packets.drops == 8


def test_pixels_are_never_marked_for_joins():
    rig = Rig(workers=2, packets=2, allowance=200)
    for number in range(2):
        rig.read(TOUCH, [number])
        assert [rig.packets(worker)["for_joins"].tolist() for worker in range(2)] == [[False], [True]]
    rig.show(255)
    assert rig.packets(1)["for_joins"].tolist() == [False]
