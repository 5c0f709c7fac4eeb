import random
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.messages import COMMAND
from aginao.shm.ring import push
from aginao.shm.table import Kind
from aginao.stages.graph.tally import GROWTH, LOSSES
from tests.numbering import CHANGE_SENSES
from tests.stages.economy.learner.rig import BRIGHT, CALLER, ODD, PAIR, SENSOR, SLEEPER, TRIPLE, Rig, one_link

_HURRIED = dict(
    copy_share=0.2,
    link_share=0.25,
    fusion_share=0.25,
    own_join_share=0.4,
    partner_matches=60,
    low_value_share=0.4,
    trial_runtimes=16,
    rate=0.1,
    pending_s=0.4,
    disuse_s=2,
    disuse_per_use_s=0.01,
    sweep_s=0.5,
)


def test_a_new_mind_has_only_the_sensors_which_are_never_removed():
    rig = Rig(disuse_s=0.1, disuse_per_use_s=0, sweep_s=0.1)
    rig.live(1)
    assert rig.alive() == {SENSOR} and rig.table.header["concepts"] == CHANGE_SENSES
    assert rig.concepts[SENSOR][["kind", "level", "width", "uses"]].tolist() == (Kind.SENSOR, 0, 5, 5)


def test_stale_reports_and_requests_are_ignored():
    rig, slot, link = one_link()
    generation, concept_id = rig.links[link]["generation"], rig.concepts[slot]["id"]
    rig.report(link, 100, failed=100)
    assert rig.explore(SENSOR, ODD) == slot and rig.into(slot) == [link]
    before = Snapshot.of(rig.table).digest()
    rig.report(link, 100, 50, failed=50, generation=generation)
    rig.explore(slot, ODD, id=concept_id)
    assert Snapshot.of(rig.table).digest() == before


def test_the_minds_clock_stops_without_input():
    rig, slot, _ = one_link(disuse_s=5, sweep_s=0.1)
    rig.live(1)
    for _ in range(10):
        rig.step(3600)
    rig.live(1)
    assert rig.table.header["age_s"] == approx(2, abs=0.25) and slot in rig.alive()


def test_a_new_learner_carries_on_from_the_table():
    rig = Rig(pending_s=1)
    kept, pending = rig.explore(SENSOR, ODD), rig.explore(SENSOR, PAIR)
    rig.restart()
    new = rig.explore(kept, ODD)
    assert rig.alive() == {SENSOR, kept, pending, new} and len(rig.alive()) == 4
    rig.live(1.4)
    assert rig.alive() == {SENSOR, kept, new}


def act_at_random(rig, chance, steps):
    """The rig checks the table's invariants after every message."""
    rig.channels.offered[:] = True
    for _ in range(steps):
        action, links = chance.random(), np.flatnonzero(rig.links["generation"] & 1)
        working = [link for link in links.tolist() if rig.weight(link)]
        if action < 0.4:
            codelet = chance.choice([ODD, ODD, ODD, BRIGHT, PAIR, TRIPLE, CALLER, SLEEPER])
            rig.explore(chance.choice(sorted(rig.alive())), codelet)
        elif action < 0.85 and working:
            executed = chance.randint(0, 64)
            failed = executed if chance.random() < 0.05 else 0
            matched, unmet = chance.randint(0, executed - failed), chance.choice([0, 0, 40])
            rig.report(chance.choice(working), executed, matched, failed=failed, unmet=unmet)
        elif action < 0.99:
            deeds = np.zeros(1, COMMAND)
            for slot in np.flatnonzero(rig.concepts["kind"] == Kind.ACTUATOR)[:2]:
                deeds["slot"], deeds["id"] = slot, rig.concepts["id"][slot]
                push(rig.channels.deeds, deeds)
            rig.live(0.2)
        else:
            rig.restart()


@pytest.mark.slow
@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    seed=st.integers(0, 1 << 30),
    capacity=st.sampled_from([2, 3, 6, 16, 128]),
    max_links=st.sampled_from([1, 2, 3, 50]),
    max_trials=st.sampled_from([1, 3, 8]),
)
def test_random_histories_keep_the_invariants(seed, capacity, max_links, max_trials):
    rig = Rig(capacity, seed, max_links=max_links, max_trials=max_trials, **_HURRIED)
    act_at_random(rig, random.Random(seed), 150)
    tally, learner = rig.tally, rig.stage.learner
    assert rig.concepts["links"].max() <= max_links
    assert set(learner.free[: learner.state["free"]].tolist()) == set(np.flatnonzero(rig.concepts["id"] == 0))
    born = sum(tally[name] for name in ("generated", "copied", "fused", "actuators"))
    gone = sum(tally[name] for name in ("faulty", "disused", "incomplete", "useless", "evicted", "orphaned"))
    assert 1 + born - gone == len(rig.alive())


@pytest.mark.slow
def test_random_histories_reach_every_kind_of_growth_and_loss():
    seen = Counter()
    for capacity, max_links in (8, 2), (128, 4):
        rig = Rig(capacity, max_links=max_links, **_HURRIED)
        act_at_random(rig, random.Random(1), 1000)
        seen.update({name: rig.tally[name] for name in GROWTH + LOSSES})
    assert [name for name, count in seen.items() if count == 0] == [
        *("admitted", "rejected", "retired")  # only selection counts these
    ]
