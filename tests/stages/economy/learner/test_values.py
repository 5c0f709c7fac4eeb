import math

import pytest
from pytest import approx

from aginao.shm.table import WEIGHT_PER_BIT
from tests.stages.economy.learner.rig import ODD, SENSOR, Rig, one_link, siblings


def test_match_probability_counts_matches_among_completed_runtimes():
    rig, _, link = one_link()
    rig.report(link, 30, 10)
    rig.report(link, 12, 0, failed=2)
    assert (rig.links[link]["matches"], rig.links[link]["runs"]) == (10, 40)
    assert rig.links[link]["bits"] == 2


def test_match_probability_follows_a_changed_world():
    rig, _, link = one_link(memory_runtimes=100)
    for matched in [90] * 10 + [25] * 20:
        rig.report(link, 100, matched)
    assert rig.links[link]["runs"] == approx(100)
    assert rig.links[link]["bits"] == approx(2, abs=1e-3)


@pytest.mark.parametrize(("matched", "reward"), [(0, 0), (64, 0.25), (256, 0.5), (512, 0.5), (1024, 0)])
def test_the_reward_is_the_mean_self_information(matched, reward):
    rig, _, link = one_link(rate=1)
    rig.report(link, 1024, matched)
    assert rig.links[link]["value"] == approx(reward)
    assert (rig.tally["reward"], rig.tally["runtimes"]) == (approx(1024 * reward), 1024)


def test_failed_runtimes_earn_nothing():
    rig, _, link = one_link(rate=1, failure_share=1)
    rig.report(link, 200, 50, failed=100)
    assert rig.links[link]["value"] == approx(0.25)


def test_collapsed_updates_equal_single_ones():
    rig, slot, link = one_link(rate=0.01, discount=0.5)
    rig.links[link]["value"], rig.concepts[slot]["value"], q = 0.1, 0.8, 0.1
    rig.report(link, 100, 25)
    for _ in range(100):
        q += 0.01 * (0.5 + 0.5 * 0.8 - q)
    assert rig.links[link]["value"] == approx(q)


def test_a_rate_of_zero_switches_value_updates_off():
    rig, _, link = one_link(rate=0)
    rig.report(link, 100, 25)
    assert (rig.links[link]["value"], rig.tally["reward"]) == (0, 50)


def test_a_non_rewarding_concept_is_worth_what_follows_it():
    rig = Rig(rate=1, discount=0.5)
    first, second = rig.chain(2)
    rig.report(rig.link(first, second), 100, 50)
    for _ in range(2):  # the first of these refreshes the mean value
        rig.report(rig.link(SENSOR, first), 100, 100)
    assert rig.links[rig.link(SENSOR, first)]["value"] == approx(0.25)


@pytest.mark.parametrize(("by_match", "value"), [(True, 0.25), (False, 0.5)])
def test_the_mean_value_has_two_weightings(by_match, value):
    rig = Rig(weigh_by_match=by_match)
    for slot, matches in zip(siblings(rig, [0.2, 0.6]), [70, 10], strict=True):
        link = rig.links[rig.link(SENSOR, slot)]
        link["runs"], link["matches"] = 100, matches
    rig.sense()
    assert rig.concepts[SENSOR]["value"] == approx(value)


def test_a_runtime_whose_inputs_never_came_counts_as_a_share_of_one_without_reward():
    rig, slot, link = one_link(rate=0.1, unmet_weight=0.25)
    rig.links[link]["value"] = 1
    rig.report(link, unmet=8)
    assert rig.links[link]["value"] == approx(0.9**2)
    assert rig.links[link]["runs"] == rig.concepts[slot]["uses"] == 0


def test_a_link_that_only_supplied_an_input_learns_but_is_not_counted_twice():
    rig, slot, link = one_link(rate=1)
    rig.report(link, 100, 50, initiated=0)
    assert rig.links[link]["value"] == approx(0.5)
    assert rig.tally["reward"] == rig.concepts[slot]["uses"] == 0


def test_the_average_reward_adds_rewards_and_decays_in_real_time():
    rig, _, link = one_link(average_decay=2)
    rig.report(link, 100, 50)
    rig.step(0.5)
    rig.step(1.0)
    rig.report(link, 10, 5)
    assert rig.tally["average_reward"] == approx(5 + 50 * math.exp(-2 * 1.5))


@pytest.mark.parametrize(("values", "chance"), [([], 0.1), ([0.5], 0.08), ([0.5, 1.5], 0.05)])
def test_the_chance_of_exploring_falls_with_the_summed_value(values, chance):
    rig = Rig(scale=0.1, q_const=2)
    siblings(rig, values)
    rig.sense()
    assert rig.concepts[SENSOR]["explore_probability"] == approx(chance)


def test_a_concept_with_its_fill_of_trials_does_not_explore():
    rig = Rig(max_trials=2)
    slots = [rig.explore(SENSOR, ODD) for _ in range(3)]
    assert slots[2] is None and rig.concepts[SENSOR]["explore_probability"] == 0
    rig.prove(rig.link(SENSOR, slots[0]))
    rig.sense()
    assert rig.concepts[SENSOR]["explore_probability"] > 0


def test_a_concept_that_loses_all_its_links_has_no_value_and_explores_again():
    rig, _, link = one_link(max_trials=1)
    rig.report(link, 16, 8)
    rig.sense()
    assert rig.concepts[SENSOR]["value"] > 0 and rig.concepts[SENSOR]["explore_probability"] == 0
    rig.report(link, 100, failed=100)
    rig.sense()
    assert rig.alive() == {SENSOR}
    assert rig.concepts[SENSOR]["value"] == 0 and rig.concepts[SENSOR]["explore_probability"] > 0


def test_a_new_link_has_no_value_but_is_chosen_on_credit_until_that_runs_out():
    rig, _, link = one_link(credit=0.25, trial_runtimes=64, trial_step_runtimes=32)
    assert (rig.links[link]["value"], rig.weight(link)) == (0, WEIGHT_PER_BIT / 4)
    rig.report(link, 1000)  # one report counts for a step at most
    assert rig.weight(link) == WEIGHT_PER_BIT / 8
    rig.report(link, 32)
    assert (rig.links[link]["trial_left"], rig.weight(link)) == (0, 1)


def test_workers_draw_a_proven_link_by_its_value():
    rig, _, link = one_link(rate=1)
    rig.prove(link, 8)
    assert rig.weight(link) == WEIGHT_PER_BIT / 2


def test_credit_also_ends_with_time():
    rig, _, link = one_link(trial_s=2)
    rig.live(1.8)
    assert rig.links[link]["trial_left"] == 1
    rig.live(1.8)
    assert (rig.links[link]["trial_left"], rig.weight(link)) == (0, 1)
