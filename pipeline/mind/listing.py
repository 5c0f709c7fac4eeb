"""Concepts as text, in the manner of the paper's Figure 14."""

import math

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.schema import Schema
from aginao.shm.table import Kind, Origin
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet

RULE = "-" * 40


def best_concepts(mind: Snapshot) -> Array:
    """Indices of the concepts with code, by the value of their best incoming link."""
    order = np.argsort(-mind.worths(), kind="stable")
    return order[mind.concepts["kind"][order] == Kind.CODELET]


def describe_best(mind: Snapshot, count: int) -> str:
    listing = Listing(mind)
    return f"\n{RULE}\n".join(listing.describe(index) for index in best_concepts(mind)[:count])


def code_of(schema: Schema, concept: Record) -> str:
    if concept["kind"] == Kind.SENSOR:
        sense = schema.senses[concept["device"]]
        return f"sense:{sense.name} ({', '.join(sense.words[: concept['width']])})"
    if concept["kind"] == Kind.ACTUATOR:
        return f"actuator:{schema.actuators[concept['device']].name} from var1[{concept['word']:02}]"
    return disassemble(Codelet.from_record(concept["codelet"]))


def millibits(thousandths: int) -> int:
    """Figure 14's b, from its p."""
    return math.floor(-1000 * math.log2(thousandths / 1000)) if thousandths else 0


class Listing:
    def __init__(self, mind: Snapshot) -> None:
        self._mind, self._sources, self._targets = mind, mind.sources, mind.targets

    def describe(self, index: int) -> str:
        mind, concept = self._mind, self._mind.concepts[index]
        incoming, outgoing = np.flatnonzero(self._targets == index), np.flatnonzero(self._sources == index)
        inputs = "".join(
            f"({self._name(source)}:{link['input']} q:{_milli(link['value'])})"
            for source, link in zip(self._sources[incoming], mind.links[incoming], strict=True)
        )
        lines = [
            code_of(mind.schema, concept),
            f"{self._name(index)}<{concept['codelet']['inputs']}>-{inputs} "
            f"cumul:{_milli(mind.links['value'][outgoing].sum())} value:{_milli(concept['value'])}",
            f"elapsed:{concept['born_s']:08.3f} uses:{concept['uses']} axonsize:{len(outgoing)} "
            f"origin:{Origin(concept['origin']).name.lower()}{wiring_of(concept)}",
        ]
        by_value = outgoing[np.argsort(-mind.links["value"][outgoing], kind="stable")]
        return "\n".join(lines + [self._link(link) for link in by_value])

    def _name(self, index: int) -> str:
        concept = self._mind.concepts[index]
        return f"{concept['id']:07}[{concept['level']:03}]"

    def _link(self, number: int) -> str:
        link, target = self._mind.links[number], self._mind.concepts[self._targets[number]]
        p = _milli(link["matches"] / link["runs"]) if link["runs"] else 0
        flags = (
            "t"
            if target["kind"] == Kind.ACTUATOR
            else "p"
            if target["pending"]
            else "c"
            if link["trial_left"] > 0
            else "-"
        )
        return (
            f"->{target['id']:07}:{link['input']}{flags} d:{round(link['runs']):6} "
            f"q:{_milli(link['value']):4} r:{p * millibits(p) // 1000:4} "
            f"p:{p:4} b:{millibits(p):4} e:{link['born_s']:04}"
        )


def wiring_of(concept: Record) -> str:
    aims, counted = concept["aims"][1 : concept["codelet"]["inputs"]], int(concept["codelet"]["counted"])
    words = [
        f" {'count:' * (counted >> n - 1 & 1)}var{n}"
        f"@({a['rows']:+},{a['columns']:+}{_earlier(int(a['lag']))})"
        for n, a in enumerate(aims, 2)
    ]
    if concept["tolerance"] or concept["lag_tolerance"]:
        words.append(f" within:{concept['tolerance']},{concept['lag_tolerance']}")
    return "".join(words) + (f" calls:{concept['callee_id']:07}" if concept["callee_id"] else "")


def _earlier(lag: int) -> str:
    return f",{lag} earlier" if lag > 1 else ",earlier" * lag


def _milli(value: float) -> int:
    return round(1000 * float(value))
