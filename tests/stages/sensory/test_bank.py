import numpy as np
import pytest

from aginao.nao.anatomy import GAUGES
from tests.numbering import Sense
from tests.stages.sensory.rig import Rig

SONAR, FOOT, TOUCH = Sense.SONAR, Sense.FOOT, Sense.TOUCH  # a level of the first two is 0.01


def felt(rig, sense, values, **timing):
    rig.read(sense, values, **timing)
    return rig.events(sense=sense).tolist()


@pytest.mark.parametrize("sense", GAUGES)
def test_an_event_is_place_level_and_change_in_scan_order(sense):
    rig, gauges, sense = Rig(), GAUGES[sense], Sense[sense.name]
    places = sorted([gauge.row, gauge.column] for gauge in gauges)
    assert felt(rig, sense, [gauge.low for gauge in gauges]) == [[*place, 0, 128] for place in places]
    fifth = [gauge.low + (gauge.high - gauge.low) / 5 for gauge in gauges]
    assert felt(rig, sense, fifth) == [[*place, 51, 179] for place in places]
    assert rig.tally["events"][sense] == rig.tally["events"].sum() == 2 * len(gauges)


def test_a_slow_drift_fires_once_it_has_passed_the_threshold():
    rig = Rig(refresh_ms=0)
    events = [felt(rig, SONAR, [1, 1 - step / 100]) for step in range(7)]
    assert events == [[], [], [], [[0, 1, 97, 125]], [], [], [[0, 1, 94, 125]]]


@pytest.mark.parametrize(("refresh_ms", "readings"), [(500, [0, 25, 50, 75]), (0, [])])
def test_a_still_gauge_is_refreshed_and_nan_never_fires(refresh_ms, readings):
    rig = Rig(refresh_ms=refresh_ms)
    events = {number: felt(rig, SONAR, [np.nan, 1], after_s=0.02) for number in range(100)}
    assert {number: found for number, found in events.items() if found} == {
        number: [[0, 1, 100, 128]] for number in readings
    }


def test_a_gap_in_a_channel_is_no_change_and_words_stay_within_a_byte():
    rig = Rig(refresh_ms=0)
    assert [felt(rig, SONAR, [value, value]) for value in (1.5, np.nan, 1.5)] == [[], [], []]
    assert felt(rig, SONAR, [-np.inf, 1e30]) == [[0, 0, 0, 0], [0, 1, 255, 233]]
    assert felt(rig, SONAR, [np.inf, 1e30]) == [[0, 0, 255, 255]]


def test_under_overload_the_strongest_go_first_and_the_rest_follow():
    rig, values = Rig(allowance=2, refresh_ms=0, longest_gap_ms=63), np.array([1, 8, 2, 7, 3, 6, 4, 5]) / 10
    rig.read(FOOT, np.zeros(8))
    for levels, threshold in [([80, 70], 60), ([60, 50], 40), ([30, 40], 20), ([10, 20], 4)]:
        assert [event[2] for event in felt(rig, FOOT, values)] == levels
        assert rig.tally["thresholds"][FOOT] == threshold


def test_a_change_goes_before_a_refresh_and_no_refresh_is_starved():
    rig, values = Rig(allowance=1, refresh_ms=100, longest_gap_ms=63), np.zeros(14)
    assert len({tuple(*felt(rig, TOUCH, values)) for _ in range(14)}) == 14
    values[4] = 1
    assert felt(rig, TOUCH, values) == [[1, 1, 255, 255]]
