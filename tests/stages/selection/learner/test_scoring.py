import numpy as np
import pytest

from aginao.stages.selection.learner.evidence import COUNTS
from aginao.stages.selection.learner.scoring import novelties, novelties_in_turn, score
from aginao.stages.selection.settings import SelectionSettings

WINDOWS = 200


def scored(activity, chance=0.05, events=None, failures=0):
    """Joins that each match in 30% of their runtimes."""
    counts = np.zeros(len(activity), COUNTS)
    counts["runs"], counts["matches"], counts["failures"] = 1e4, 3e3, failures
    counts["chance_runs"], counts["chance_matches"] = 1e4, 1e4 * chance
    events = np.full(WINDOWS, 100.0) if events is None else events
    return score(
        SelectionSettings(), counts, np.ones(len(activity), bool), np.array(activity, np.float32), events
    )


def lasting(seed, count=1, windows=4):
    """Things come and go, and each stays for some windows."""
    return np.random.default_rng(seed).poisson(3, (count, WINDOWS // windows)).repeat(windows, axis=1)


def test_what_lasts_has_merit_and_flicker_has_next_to_none():
    assert scored(lasting(0, 100)).merit.min() > 0.1
    assert np.mean(scored(lasting(0, 1000, windows=1)).merit > 0) < 0.005


def test_a_join_that_matches_as_often_by_chance_has_no_merit():
    assert scored(lasting(0), chance=0.3).merit[0] < 1e-3


def test_following_how_busy_the_sense_is_has_no_merit():
    events = 10.0 * lasting(0)[0]
    assert scored([0.3 * events], events=events).merit[0] < 0.01


def test_a_concept_that_fails_or_seldom_matches_is_not_viable():
    seldom = lasting(0) * (np.arange(WINDOWS) < 20)
    assert scored(lasting(0)).viable[0]
    assert not scored(lasting(0), failures=1).viable[0] and not scored(seldom).viable[0]


def test_duplicates_are_told_by_when_they_match_and_not_by_their_rate():
    (first,) = lasting(0)
    signatures = scored([first, 4 * first, np.roll(first, 40)]).signatures
    twin, other = novelties(signatures[1:], signatures[:1])
    assert twin == pytest.approx(0, abs=1e-4) and other > 0.7


def test_of_two_twins_the_older_keeps_its_novelty():
    signatures = scored(lasting(0, 2)[[0, 1, 0]]).signatures
    first, second, twin = novelties_in_turn(signatures, np.arange(3))
    assert first == 1 and second > 0.7 and twin < 1e-4
