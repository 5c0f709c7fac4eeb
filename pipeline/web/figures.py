"""The headline figures and the stages, from a summary and the profile that goes with it."""

from typing import Any

from aginao.pipeline.reporting.profile import Row
from aginao.pipeline.reporting.summary import Summary

_RATES = ("events_per_s", "runtimes_per_s", "commands_per_s", "reward_per_runtime")


def figures(summary: Summary, row: Row) -> dict[str, Any]:
    return {
        **{key: row[key] for key in (*_RATES, "bottleneck")},
        **{key: summary[key] for key in ("seconds", "age_s", "concepts", "max_level", "lockstep")},
        "concepts_by_state": dict(summary["concepts_by_state"]),
        "latency_ms": dict(summary["latency_ms"]),
        "stages": [
            {
                "name": name,
                "cpus": list(stage["cpus"]),
                "drops": dict(stage["drops"]),
                "phases": dict(stage["phases"]),
                **{key: stage[key] for key in ("unit", "dropped", "ring_fill", "restarts")},
                **{key: row[f"{name}_{key}"] for key in ("items_per_s", "cpu_share")},
            }
            for name, stage in summary["stages"].items()
        ],
    }
