import numpy as np
import pytest

import aginao
from aginao.nao.anatomy import Sense
from aginao.pipeline.sources.custom import Custom


def sensed(sense, rows):
    """Ten a second."""

    class Gauges(aginao.Body):
        def next_due_s(self):
            return 0.0

        def sense(self, now_s):
            return (aginao.Reading(number / 10, sense, row) for number, row in enumerate(rows))

    return list(Custom(Gauges(), "<Gauges>", None).sense(len(rows)))


def test_readings_in_other_units_are_refused_with_the_gauge_and_its_range():
    with pytest.raises(
        aginao.InputError, match=r"sonar has US/Right at 160, outside its range of 0 to 2\.55"
    ):
        sensed(Sense.SONAR, [[1, 150 + number] for number in range(20)])


def test_jolts_beyond_the_range_are_named_once(caplog):
    assert len(sensed(Sense.GYRO, [[0, 0, -8 * (number % 5 > 0)] for number in range(40)])) == 40
    assert caplog.text.count("GyroscopeZ at -8, outside its range of -1 to 1") == 1


def test_no_reading_and_a_small_stray_are_no_fault(caplog):
    assert len(sensed(Sense.SONAR, [[np.inf, np.nan], [2.6, -0.01]] * 20)) == 40 and not caplog.text
