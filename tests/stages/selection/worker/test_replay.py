"""Replay, held to what the same worker finds in the present; and the inputs that only the interpreter has."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.shm.episodes import CONTEXT_BINS, Episode, no_errors
from aginao.shm.stage import StageContext
from aginao.shm.table import announce_change
from aginao.stages.selection.learner.rounds import Round, collect
from aginao.stages.selection.worker.stage import Dataflow
from tests.numbering import PICTURES, Sense
from tests.stages.economy.worker.rig import COPY
from tests.stages.selection.worker.rig import THERE, Rig, pixels, summed
from tests.stages.selection.worker.test_filters import random_mind, random_moment


class Replaying(Rig):
    def new_executor(self, number, tally):
        context = StageContext(self.table, self.channels, tally)
        return Dataflow(context, self.economy, self.settings, number=number, replays=True)

    def begin(self, sense, slots, episodes):
        self.table.panel[slots] = True
        announce_change(self.table)
        round_ = Round(self.table, sense, np.array(slots), np.zeros(0, int), episodes, len(self.executors))
        round_.send(self.channels.workers)
        return round_

    def finish(self, round_):
        for number, (executor, rings) in enumerate(zip(self.executors, self.channels.workers, strict=True)):
            executor.work(0.0, 1 << 30)
            collect(round_.answers, rings.answers, number)
        assert round_.done == len(round_.episodes)
        return round_.answers.counts


def episode_of(sense, moments):
    heads = [
        (sense, number, 33 * number, len(own), len(own[0]), 2 * number // len(moments))
        for number, own in enumerate(moments)
        if own
    ]
    words = np.concatenate([np.array(sorted(own), np.uint8).T.ravel() for own in moments if own])
    return Episode(sense, 1.0, np.zeros((len(Sense), CONTEXT_BINS)), np.array(heads), words, no_errors())


@pytest.mark.slow
@settings(max_examples=20, derandomize=True)
@given(st.integers(0, 2**32), st.sampled_from([*PICTURES, Sense.SOUND]), st.integers(1, 2))
def test_an_episode_gives_the_matches_that_it_gave_when_it_happened(seed, sense, workers):
    random, rig = np.random.default_rng(seed), Replaying(workers)
    slots = list(random_mind(random, rig, [sense]))[1:]
    rig.table.concepts["home"][slots] = random.integers(workers, size=len(slots))
    moments = [list(random_moment(random, sense).values()) for _ in range(6)]
    live = np.array(
        [[heard[slot] for slot in slots] for heard in (summed(rig.moment(own, sense)) for own in moments)]
    )
    rig.table.concepts["dormant"][slots[::2]] = True
    counts = rig.finish(rig.begin(sense, slots, [episode_of(sense, moments)] * 2))
    assert np.array_equal(counts[:, 0, 1:], live.reshape(2, 3, -1).sum(axis=1))
    assert np.array_equal(counts[:, 0], counts[:, 1]) and counts[:, 0, 0].sum() == sum(map(len, moments))


def test_the_present_goes_before_the_memories_and_is_not_disturbed_by_them():
    rig, events = Replaying(), [[5, 5, *[100] * 11]]
    slot = rig.join(THERE, int(Sense.PIXEL), int(Sense.PIXEL), (0, 0, 1))
    rig.moment(events)
    round_ = rig.begin(Sense.PIXEL, [slot], [episode_of(Sense.PIXEL, [[[9, 9, *[100] * 11]]] * 2)] * 3)
    rig.executors[0].work(0.0, 1)
    assert rig.channels.workers[0].replays.fill and summed(rig.moment(events))[slot] == 1
    assert rig.finish(round_)[..., 1].tolist() == [[0] * 3, [1] * 3]


@pytest.mark.parametrize("tolerance", [1, 3, 5])
def test_a_count_of_partners_is_put_out_as_a_word_that_a_higher_concept_can_test(tolerance):
    rig, places = Rig(), np.argwhere(np.random.default_rng(0).random((14, 40)) < 0.3)
    rig.table.concepts["width"][Sense.PIXEL] = 5
    count = rig.join("MOV A,var2[00] | APPENDV var1 | APPEND A | RET", 0, 0, (1, -2, 0), tolerance)
    rig.table.concepts["codelet"]["counted"][count] = 0b10
    near = (abs(places - places[:, None] - (1, -2)).max(axis=2) <= tolerance).sum(axis=1)
    least = int(np.median(near))
    many = rig.concept(f"MOV A,var1[05] | CMPI A,{least} | EXITM | {COPY}", count)
    bright = rig.concept(f"MOV A,var1[02] | CMPI A,100 | EXITM | {COPY}", many)
    matched = summed(rig.moment(pixels(*places.tolist())))
    assert matched[count] == len(places) > matched[many] == matched[bright] == (near >= least).sum()
    assert rig.executors[0].worker.schedule.steps["filters"][[count, many, bright]].tolist() == [
        False,
        False,
        True,
    ]
