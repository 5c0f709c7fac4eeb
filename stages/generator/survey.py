"""Measures the rules on programs drawn blindly: what each rejects, and how much of the space is left."""

import math
from typing import NamedTuple

import numpy as np

from aginao.compiler.bundle import Bundle, record
from aginao.compiler.jit import Array, Record, compiled
from aginao.shm.codelet import CODELET
from aginao.stages.codelet.instructions import INSTRUCTIONS, Action
from aginao.stages.codelet.rules import Rule
from aginao.stages.generator.check import check
from aginao.stages.generator.draft import Draft
from aginao.stages.generator.drafter import draft_codelet
from aginao.stages.generator.lines import KINDS, encode, new_lines, set_line
from aginao.stages.generator.plan import draw_plan
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.rng import below, new_source

# The surveyed space: 1 or 2 inputs, so var0 to var2, and 5 words in inputs, output and static memory.
INPUTS, WORDS = 2, 5
_BATCH = 1 << 16
_ENDINGS = KINDS["opcode"][~KINDS["goes_on"]]


class Sampler(Bundle):
    """Blind programs of one length: random opcodes, uniform parameters, and RET, EXIT or JMP last."""

    source: Array
    lines: Array
    codelet: Record
    choices: Array  # by opcode: how many values the first and the second parameter can take
    lowest: Array
    odds: Array  # by opcode: its number of tickets
    tickets: Array
    length: int

    @classmethod
    def new(cls, seed: int, length: int, constants: range, tilt: float = 0.5) -> "Sampler":
        """An opcode's odds are its number of forms to the power of `tilt`.

        At 0 a few samples with many parameters outweigh the rest; at 1 hardly any sample is valid.
        """
        values = {"n": range(INPUTS + 1), "i": range(WORDS), "k": constants, "line": range(length)}
        spans = [[*map(values.__getitem__, row.parameters), range(1), range(1)][:2] for row in INSTRUCTIONS]
        choices = np.array([[len(span) for span in row] for row in spans])
        lowest = np.array([[span.start for span in row] for row in spans])
        odds = np.rint(choices.prod(axis=1) ** tilt).astype(np.int64)
        tickets = np.repeat(KINDS["opcode"], odds)
        source = new_source(seed, f"survey {length}")
        return cls(source, new_lines(), record(CODELET), choices, lowest, odds, tickets, length)

    @property
    def programs(self) -> int:
        """The exact size of the space, whatever the last opcode."""
        return INPUTS * int(self.choices.prod(axis=1).sum()) ** self.length


class Space(NamedTuple):
    programs: int
    valid: float
    error: float  # one standard error of `valid`
    hits: int  # samples that broke no rule


class Rejections(NamedTuple):
    """Shares of the programs judged."""

    by_rule: dict[Rule, float]
    by_rule_alone: dict[Rule, float]
    accepted: float


def estimate_space(sampler: Sampler, samples: int) -> Space:
    """Importance sampling: a valid sample counts for the inverse of its probability of being drawn."""
    masks, weights = np.empty(_BATCH, np.int64), np.empty(_BATCH)
    total, squares, hits = 0.0, 0.0, 0
    for done in range(0, samples, _BATCH):
        count = min(_BATCH, samples - done)
        _judge_blind(sampler, masks[:count], weights)
        valid = weights[:count][masks[:count] == 0]
        total, squares, hits = total + valid.sum(), squares + (valid**2).sum(), hits + len(valid)
    mean = float(total) / samples
    return Space(sampler.programs, mean, math.sqrt(max(0, squares / samples - mean**2) / samples), hits)


def blind_rejections(seed: int, samples: int, lengths: range, constants: range) -> Rejections:
    masks = np.empty(samples, np.int64)
    for length, part in zip(lengths, np.array_split(masks, len(lengths)), strict=True):
        _judge_blind(Sampler.new(seed, length, constants, tilt=0), part, np.empty(len(part)))
    return _rejections(masks)


def draft_rejections(settings: GeneratorSettings, seed: int, samples: int) -> Rejections:
    """Of the drafts that come to an end, out of `samples` begun, each to a plan of its own."""
    masks = np.empty(samples, np.int64)
    return _rejections(masks[: _judge_drafts(Draft.new(settings, seed), record(CODELET), masks)])


def _rejections(masks: Array) -> Rejections:
    def share(chosen: Array) -> float:
        return int(np.count_nonzero(chosen)) / max(1, len(masks))

    by_rule = {rule: share(masks & 1 << rule) for rule in Rule}
    return Rejections(by_rule, {rule: share(masks == 1 << rule) for rule in Rule}, share(masks == 0))


@compiled
def _draw_blind(sampler: Sampler) -> float:
    """Fill `sampler.codelet`, and return the inverse of the probability of this very program."""
    source, codelet, weight = sampler.source, sampler.codelet, float(INPUTS)
    for at in range(sampler.length):
        if at < sampler.length - 1:
            opcode = sampler.tickets[below(source, len(sampler.tickets))]
            weight *= len(sampler.tickets) / sampler.odds[opcode]
        else:
            opcode = _ENDINGS[below(source, len(_ENDINGS))]
            weight *= len(_ENDINGS)
        choices, lowest, kind = sampler.choices[opcode], sampler.lowest[opcode], KINDS[opcode]
        first, second = lowest[0] + below(source, choices[0]), lowest[1] + below(source, choices[1])
        set_line(sampler.lines, at, opcode, first, second if kind.size == 5 else first)
        if kind.action == Action.JUMP:
            sampler.lines[at].jump = first
        weight *= choices[0] * choices[1]
    codelet.inputs, codelet.output_max, codelet.memory_size = 1 + below(source, INPUTS), WORDS, WORDS
    encode(sampler.lines, sampler.length, codelet)
    return weight


@compiled
def _judge_blind(sampler: Sampler, masks: Array, weights: Array) -> None:
    for sample in range(len(masks)):
        weights[sample] = _draw_blind(sampler)
        masks[sample] = check(sampler.codelet, sampler.lines)


@compiled
def _judge_drafts(draft: Draft, codelet: Record, masks: Array) -> int:
    count = 0
    for _ in range(len(masks)):
        draw_plan(draft.plan, draft.settings, draft.source)
        if draft_codelet(draft, codelet):
            masks[count] = check(codelet, draft.lines)
            count += 1
    return count
