"""What a sandbox shows: where a concept matches, and its trace on a match and on a miss."""

import itertools
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.pipeline.inspection.lineage import lineage_of
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.preview import latest_events, picture_of
from aginao.pipeline.inspection.ring_reader import RecentEvents
from aginao.shm.messages import places_of
from aginao.shm.schema import Schema
from aginao.shm.table import Kind, Table
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.debugger import trace
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH, Outcome
from aginao.stages.runtime.sandbox import Cohort
from aginao.stages.runtime.settings import ResourceSettings
from aginao.stages.sensory.stage import channels_of

_MOST_COLUMNS = 40  # of a heat map
_MOST_TRACED, _MOST_STEPS = 24, 300


def match_report(saved: MindView, concept_id: int, sample: RecentEvents) -> dict[str, Any]:
    mind, index = saved.mind, saved.index_of(concept_id)
    concept, packets = mind.concepts[index], sample.packets
    if concept["pending"]:
        raise InputError("It still lacks an input, so it cannot run.")
    if concept["kind"] == Kind.ACTUATOR:  # it acts wherever its input matches
        return match_report(saved, int(mind.concepts["id"][mind.sources[mind.targets == index][0]]), sample)
    if not len(packets):
        raise InputError(f"There are no events in {sample.origin}.")
    if concept["kind"] == Kind.SENSOR:
        events = [places_of(packet) for packet in packets if packet["sense"] == concept["device"]]
        cohorts = [Cohort(int(concept["device"]), 0, places, places, [], [], []) for places in events]
        seconds, traces = float(np.ptp(packets["time_s"])), {}
    else:
        height, width, _ = sample.sight.pixels.shape
        table, (slot,) = lineage_of(saved, [concept_id])
        sandbox = saved.config.engine.sandbox(table, (width, height))
        cohorts = list(sandbox.cohorts(slot, packets))
        seconds, traces = sandbox.seconds, _traces(_program(table, slot, saved.config.resources), cohorts)
    senses = {cohort.sense for cohort in cohorts}
    maps = [_map(mind.schema, s, sample, [c for c in cohorts if c.sense == s]) for s in sorted(senses)]
    return {
        "of": concept_id,
        "origin": sample.origin,
        "seconds": seconds,
        "sight": picture_of(mind.schema, sample.sight),
        "maps": maps,
        "traces": traces,
    }


def _map(schema: Schema, sense: int, sample: RecentEvents, cohorts: list[Cohort]) -> dict[str, Any]:
    grid, spec = sample.sight.grids[sense], schema.senses[sense]
    cell = -(-max(grid.rows, grid.columns) // _MOST_COLUMNS)
    rows, columns = -(-grid.rows // cell), -(-grid.columns // cell)

    def counts(parts: list[Array]) -> list[list[int]]:
        row, column = np.concatenate(parts, axis=1) // cell
        return np.bincount(row * columns + column, minlength=rows * columns).reshape(rows, columns).tolist()

    return {
        "sense": spec.name,
        "view": spec.size
        and latest_events(schema, sense, sample.packets) | {"eyes": {spec.name: grid._asdict()}},
        "cell": cell,
        "tried": counts([cohort.tried for cohort in cohorts]),
        "matched": counts([cohort.matched for cohort in cohorts]),
        "labels": {f"{gauge.row},{gauge.column}": gauge.name for gauge in channels_of(schema).get(sense, ())},
    }


def _traces(program: "_Program", cohorts: list[Cohort]) -> dict[str, Any]:
    """Of the latest runtimes. Static memory may have moved on within a cohort, so the trace decides."""
    found: dict[str, Any] = {}
    for name, wanted in (("match", True), ("miss", False)):
        for cohort, lane in itertools.islice(_runtimes(cohorts, wanted), _MOST_TRACED):
            traced = _trace(program, cohort, lane)
            if (traced["outcome"] == Outcome.TERMINATED.name.lower()) == wanted:
                found[name] = traced
                break
    return found


def _runtimes(cohorts: list[Cohort], matching: bool) -> Iterator[tuple[Cohort, int]]:
    """A lane of each cohort, latest first. One that slept has its match in a later cohort."""
    woken = defaultdict(list)
    for cohort in reversed(cohorts):
        if not cohort.inputs:
            woken[cohort.sensed_s].append(cohort.matched)
            continue
        matched = np.concatenate([cohort.matched, *woken[cohort.sensed_s]], axis=1)
        tried, matched = (rows.astype(np.int64) << 16 | columns for rows, columns in (cohort.tried, matched))
        if len(lanes := np.flatnonzero(np.isin(tried, matched) == matching)):
            yield cohort, int(lanes[len(lanes) // 2])


class _Program(NamedTuple):
    codelet: Codelet
    callees: list[Codelet]
    resources: int
    senses: list[str]


def _program(table: Table, slot: int, settings: ResourceSettings) -> _Program:
    concepts, chain = table.concepts, [table.concepts[slot]]
    while len(chain) <= MAX_CALL_DEPTH and concepts[chain[-1]["callee"]]["id"] == chain[-1]["callee_id"]:
        chain.append(concepts[chain[-1]["callee"]])
    codelet, *callees = (Codelet.from_record(concept["codelet"]) for concept in chain)
    return _Program(codelet, callees, settings.grant // settings.instruction_cost, table.schema.sense_names)


def _trace(program: _Program, cohort: Cohort, lane: int) -> dict[str, Any]:
    codelet, callees, resources, _ = program
    inputs = [vector[1:, lane][: vector[0, lane]].tolist() for vector in cohort.inputs]
    delays_ms = [max(delay_ms, 0) for delay_ms in cohort.delays_ms]
    traced = trace(codelet, inputs, resources, delays_ms, cohort.memory, callees)
    return {
        "sense": program.senses[cohort.sense],
        "place": cohort.tried[:, lane].tolist(),
        "inputs": inputs,
        "outcome": traced.outcome.name.lower(),
        "output": traced.output,
        "fault": traced.fault,
        "steps": [asdict(step) for step in traced.steps[:_MOST_STEPS]],
    }
