"""The figures of a run so far, as `summary.json` holds them."""

from collections import deque
from typing import Any

import numpy as np

from aginao.compiler.jit import Record
from aginao.nao.stage.latency import percentiles_ms
from aginao.pipeline.config.rules import DEFAULT
from aginao.pipeline.console.log import log
from aginao.pipeline.mind.states import concepts_by_state
from aginao.pipeline.reporting.no_events import why_no_events
from aginao.pipeline.runner.runner import Watched
from aginao.shm.codelet import Family
from aginao.shm.schema import Schema
from aginao.stages.graph.tally import GROWTH, LOSSES, overall_surprise
from aginao.stages.naming.notice import published
from aginao.stages.phases import shares
from aginao.stages.runtime.lifecycle import NOWHERE, State, executed, runtime_counts

Summary = dict[str, Any]


class RecentReward:
    """Mean reward over the last tenth of the run, or back to the last runtimes if it had none."""

    def __init__(self) -> None:
        self._marks = deque([(0.0, 0, 0.0)])
        self.bits = 0.0

    def update(self, now_s: float, tally: Record) -> None:
        marks, runtimes, reward = self._marks, int(tally["runtimes"]), float(tally["reward"])
        while len(marks) > 1 and marks[1][0] <= 0.9 * now_s + 1e-9 and marks[1][1] < runtimes:
            marks.popleft()
        if runtimes > marks[0][1]:
            self.bits = (reward - marks[0][2]) / (runtimes - marks[0][1])
        if runtimes > marks[-1][1] and now_s >= marks[-1][0] * 1.001:  # keeps the marks few over days
            marks.append((now_s, runtimes, reward))


def summarise(runner: Watched, reward_per_runtime: float) -> Summary:
    wiring, values = runner.wiring, runner.wiring.read()
    plan, header, naming = wiring.plan, wiring.table.header, published(wiring.channels)
    workers = [values[name]["tally"] for name in plan.worker_names]
    counts = [runtime_counts(tally) for tally in workers]
    transitions = np.sum([tally["transitions"] for tally in workers], axis=0)
    sensory, learner, max_level = (
        values["sensory"]["tally"],
        values["learner"]["tally"],
        wiring.table.max_level,
    )
    return {
        "source": plan.source,
        "seed": plan.seed,
        "lockstep": plan.lockstep,
        "reward_kind": plan.config.learning.reward,
        "value": plan.value.name,
        "grammar": plan.grammar.name,
        "seconds": runner.now_s,
        "sensory_events": int(sensory["events"].sum()),
        "why_no_events": why_no_events(wiring, runner.now_s),
        "senses": {
            name: {
                "events": int(sensory["events"][sense]),
                "thinned": int(sensory["thinned"][sense]),
                "threshold": float(sensory["thresholds"][sense]),
                "memories": int(learner["memories"][sense]),
                "surprise": float(learner["surprise"][sense]) or None,
            }
            for sense, name in enumerate(wiring.table.schema.sense_names)
        },
        "commands": _commands(wiring.table.schema, values["body"]["tally"]["commands"]),
        **({"robot": wiring.ledger.report(plan.move)} if plan.on_robot else {}),
        "extrinsic": {
            "count": int(values["body"]["tally"]["rewards"]),
            "sum": float(values["body"]["tally"]["reward"]),
        },
        **_environment(values["body"]["tally"]["score"]),
        "latency_ms": (latency_ms := percentiles_ms(values["body"]["tally"]["commands"]["latencies"])),
        "request_latency_ms": latency_ms,
        "runtimes": {fate: sum(count[fate] for count in counts) for fate in counts[0]},
        "runtimes_executed": sum(map(executed, workers)),
        "matches_forgotten": sum(int(tally["forgotten"]) for tally in workers),
        "shadow_runtimes": int(learner["chance_runtimes"]),
        "instructions_executed": sum(int(tally["instructions"]) for tally in workers),
        "cohorts_executed": sum(int(tally["cohorts"]) for tally in workers),
        "pending": {
            "created": int(transitions[NOWHERE, State.PENDING]),
            "expired": int(transitions[State.PENDING, NOWHERE]),
        },
        "explorations": sum(int(tally["explorations"]) for tally in workers),
        "concepts": int(header["concepts"]),
        "concepts_by_state": concepts_by_state(wiring.table),
        "links": int(header["links"]),
        "max_level": max_level,
        "age_s": float(header["age_s"]),
        "concepts_by_level": header["levels"][: max_level + 1].tolist(),
        "growth": {name: int(learner[name]) for name in GROWTH},
        "surprise": overall_surprise(learner["surprise"]),
        **{key: naming[key] for key in ("names", "name")},
        "rounds": int(learner["rounds"]),
        "verdicts": int(learner["verdicts"]),
        "memory_bytes": int(learner["memory_bytes"]),
        "families": {
            family.name.lower(): {
                "share": float(learner["shares"][family]),
                "tried": int(learner["tried"][family]),
                "passed": int(learner["passed"][family]),
            }
            for family in list(Family)[1:]
            if family != Family.OWN or plan.grammar.name != DEFAULT
        },
        "losses": {name: int(learner[name]) for name in LOSSES},
        "reward_per_runtime": reward_per_runtime,
        "reward": {"bits": float(learner["reward"]), "runtimes": int(learner["runtimes"])},
        "average_reward": float(learner["average_reward"]),
        "stages": {name: _stage(runner, name, values[name]) for name in wiring.processes},
    }


def warn_of_nothing(summary: Summary) -> None:
    """At the end of a run."""
    if cause := summary["why_no_events"]:
        log.warning("no sensory events, so nothing was learned: %s", cause)
    elif summary["value"] != DEFAULT and not summary["verdicts"]:
        log.warning("the value rule was never called, as the memories were too few or noise; run for longer")


def _environment(score: Record) -> dict[str, Any]:
    """For a body that keeps a score."""
    episodes = int(score["episodes"])
    own = {
        "steps": int(score["steps"]),
        "reward": float(score["reward"]),
        "episodes": episodes,
        "last_return": float(score["last_return"]) if episodes else None,
        "mean_return": float(score["returns"]) / episodes if episodes else None,
    }
    return {"environment": own} if own["steps"] else {}


def _commands(schema: Schema, tally: Record) -> dict[str, Any]:
    deeds = dict(zip(schema.actuator_names, tally["deeds"].tolist(), strict=False))
    return {
        **{key: int(tally[key]) for key in ("requested", "stale", "conflicts", "refused")},
        "done": sum(deeds.values()),
        "by_actuator": {name: count for name, count in deeds.items() if count},
    }


def _stage(runner: Watched, name: str, values: Record) -> dict[str, Any]:
    process, vitals = runner.wiring.processes[name], values["vitals"]
    return {
        "pid": int(vitals["pid"]),
        "cpus": runner.cpus[name],
        "cpu_seconds": float(vitals["cpu_s"]),
        "busy_seconds": float(vitals["busy_s"]),
        "items": int(process.items(values["tally"])),
        "unit": process.unit,
        "dropped": int(process.dropped(values["tally"])),
        "drops": {cause: int(count) for cause, count in process.drops(values["tally"]).items() if count},
        "ring_fill": max((ring.fill for ring in process.inputs), default=None),
        "phases": shares(values["tally"]["stopwatch"]["ticks"], process.phases) if process.phases else {},
        "restarts": int(runner.wiring.restarts[name][0]),
    }
