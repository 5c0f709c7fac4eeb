"""The fast path for filters, held to the interpreters."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from aginao.compiler.bundle import record
from aginao.shm.codelet import CODELET
from aginao.shm.messages import Stream
from aginao.shm.table import MAX_REACH, MAX_TOLERANCE
from aginao.stages.codelet.assembly import assemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.filters import FILTER, decode_filter
from aginao.stages.codelet.scalar import Outcome
from tests.numbering import EVENT_WORDS, PICTURES, Sense
from tests.stages.economy.worker.rig import COPY
from tests.stages.selection.worker.rig import ABSENT, SIZE, THERE, Rig, nearest, random_event, summed

GUARD = "SIZE A,var2 | FLAGS A | EXITZ | "
EITHER = "SIZE A,var2 | SIZE IDX,var3 | ADD A,IDX | EXITZ | " + COPY
SEEDS = st.integers(0, 2**32)


def random_test(random):
    near, below = random.random(2) < 0.4
    centre, bound = (int(random.choice([-300, -100, 0, 1, 2, 100, 101, 255, 256])) for _ in range(2))
    if near:
        return f"SUBI A,{centre} | ABS A | CMPI A,{abs(bound) % 200} | EXITP | "
    return f"CMPI A,{bound} | {'EXITP' if below else 'EXITM'} | "


def random_filter(random, sense, partner_sense):
    def word(of):
        return f"[{random.integers(2 * (of in PICTURES), len(EVENT_WORDS[of])):02}]"

    own = f"MOV A,var1{word(sense)} | {random_test(random)}" * (random.random() < 0.4)
    if partner_sense is None:
        return own + COPY
    if random.random() < 0.5:
        return own + random.choice([THERE, THERE, ABSENT])
    minus = f"SUB A,var1{word(sense)} | " * (random.random() < 0.5)
    return f"{own}{GUARD}MOV A,var2{word(partner_sense)} | {minus}{random_test(random)}{COPY}"


def random_mind(random, rig, senses):
    """By slot: its sense, its inputs, its aim and its tolerances."""
    mind = {int(sense): (sense,) for sense in senses}
    for _ in range(16):
        first, second = (int(random.choice([*mind, *senses])) for _ in range(2))
        sense, reach = mind[first][0], random.choice([1, 4, 4, MAX_REACH])
        if random.random() < 0.15:
            mind[rig.concept(random_filter(random, sense, None), first)] = sense, first, None
            continue
        how = (
            (*random.integers(-reach, reach + 1, 2), random.integers(3)),
            *random.integers((MAX_TOLERANCE + 1, 3)),
        )
        thirds = [slot for slot in mind if mind[slot][0] == sense == mind[second][0]]
        if thirds and random.random() < 0.25:
            listing, third = (
                EITHER.replace("EXITZ", random.choice(["EXITZ", "EXITNZ"])),
                int(random.choice(thirds)),
            )
            mind[rig.join(listing, first, second, *how, third=third)] = sense, first, (second, third), *how
            continue
        mind[rig.join(random_filter(random, sense, mind[second][0]), first, second, *how)] = (
            sense,
            first,
            second,
            *how,
        )
    return mind


def filters(rig):
    schedule = rig.executors[0].worker.schedule
    return schedule.runs["filters"][: schedule.starts[-1]].all()


def random_moment(random, sense):
    """By place. A picture's lie across the borders of tiles, or at its own edges."""
    shape, corner = (4, 24), (0, 0)
    if sense in PICTURES:
        shape, corner = (10, 10), [(3, 27), (3, 27), (0, 0), (SIZE[1] - 10, SIZE[0] - 10)][random.integers(4)]
    places = np.argwhere(random.random(shape) < random.choice([0, 0.05, 0.3, 0.3])) + corner
    return {(row, column): random_event(random, sense, row, column) for row, column in places.tolist()}


@pytest.mark.slow
@settings(max_examples=40, derandomize=True)
@given(SEEDS, st.sampled_from([Sense.PIXEL, Sense.SOUND, Sense.STILL]))
def test_filters_match_and_count_instructions_as_the_scalar_interpreter_does(seed, sense):
    random, rig, instructions = np.random.default_rng(seed), Rig(), 0
    mind, worker = random_mind(random, rig, [sense]), rig.executors[0].worker
    worker.present["with_chance"], outputs = False, {slot: [] for slot in mind}
    for _ in range(5):
        outputs[sense].append(events := random_moment(random, sense))
        matched = summed(rig.moment(list(events.values()), sense))
        for slot, (_, first, second, *how) in list(mind.items())[1:]:
            codelet, matches = Codelet.from_record(rig.table.concepts[slot]["codelet"]), {}
            for place, own in outputs[first][-1].items():
                others = [] if second is None else np.atleast_1d(second)
                partner = [nearest(outputs[other], place, *how, sense in PICTURES) for other in others]
                traced = trace(codelet, [own, *partner], 64)
                instructions += len(traced.steps)
                if traced.outcome == Outcome.TERMINATED:
                    matches[place] = traced.output
            outputs[slot].append(matches)
            assert matched[slot] == len(matches)
    assert rig.tally["instructions"] == instructions and filters(rig)


@pytest.mark.slow
@settings(max_examples=25, derandomize=True)
@given(SEEDS)
def test_across_senses_and_in_measuring_chance_filters_report_as_the_interpreter_does(seed):
    def heard(rig):
        random, senses = np.random.default_rng(seed), [Sense.PIXEL, Sense.FOVEA, Sense.SOUND]
        random_mind(random, rig, senses)
        moments = [senses[index] for index in random.integers(3, size=60)]
        reports = np.concatenate(
            [rig.moment(list(random_moment(random, s).values()), s, 60) for s in moments]
        )
        assert (reports["stream"] == Stream.CHANCE).any()
        counts = reports[["link", "stream", "executed", "matched", "failed"]].tolist()
        return counts, reports["sample"][reports["sampled"]].tolist(), rig.tally["instructions"]

    with mock.patch("aginao.stages.selection.worker.stage.LONGEST_FILTER", 1 << 20):
        slow = Rig()
    assert heard(fast := Rig()) == heard(slow)
    assert filters(fast) and not filters(slow)


@pytest.mark.parametrize(
    "listing",
    [
        "APPENDV var2 | RET",
        "MOV A,var2[02] | CMPI A,60 | EXITM | " + COPY,
        "MOV A,var1[02] | CMPI A,-32768 | EXITM | " + THERE,
        "MOV A,var1[02] | SUBI A,9 | ABS A | CMPI A,5 | EXITM | " + THERE,
        "MOV A,var1[02] | SUB A,var1[03] | CMPI A,5 | EXITM | " + THERE,
        GUARD + "APPENDV var1 | APPEND A | RET",
        GUARD + "APPENDV var1",
    ],
)
def test_what_only_resembles_a_filter_is_none(listing):
    codelet = np.zeros(1, CODELET)
    codelet[0] = assemble(listing.replace("|", "\n"), inputs=2).to_record()
    assert not decode_filter(codelet[0], record(FILTER))
