"""Rates between two summaries: one flat row of `metrics.jsonl`, and what the terminal shows."""

from typing import Any

from aginao.pipeline.reporting.summary import Summary

Row = dict[str, Any]

_BUSY_ENOUGH = 0.5  # below it a stage holds nothing back


def profile(before: Summary, after: Summary, wall_s: float) -> Row:
    """Rates are per second of the engine's clock, and shares are of the `wall_s` between the two."""
    elapsed_s, wall_s = max(after["seconds"] - before["seconds"], 1e-9), max(wall_s, 1e-9)

    def gain(*path: str) -> float:
        then, now = before, after
        for key in path:
            then, now = then[key], now[key]
        return now - then  # type: ignore[operator]

    row = {
        "seconds": after["seconds"],
        **{
            key: after[key]
            for key in ("age_s", "concepts", "links", "max_level", "average_reward", "surprise")
        },
        **{f"concepts_{state}": count for state, count in after["concepts_by_state"].items()},
        "events_per_s": gain("sensory_events") / elapsed_s,
        "commands_per_s": gain("commands", "done") / elapsed_s,
        "runtimes_per_s": gain("runtimes_executed") / elapsed_s,
        "reward_per_runtime": _ratio(gain("reward", "bits"), gain("reward", "runtimes")),
        "explorations_per_runtime": _ratio(gain("explorations"), gain("runtimes_executed")),
        "pending_expired_share": _ratio(gain("pending", "expired"), gain("pending", "created")),
    }
    row |= {f"extrinsic_{key}": value for key, value in after["extrinsic"].items()}
    row |= {f"environment_{key}": value for key, value in after.get("environment", {}).items()}
    for name, sense in after["senses"].items():
        row[f"{name}_threshold"] = sense["threshold"]
        row[f"{name}_surprise"] = sense["surprise"]
    for name, stage in after["stages"].items():
        busy_s = gain("stages", name, "cpu_seconds" if after["lockstep"] else "busy_seconds")
        row |= {
            f"{name}_cpu_share": gain("stages", name, "cpu_seconds") / wall_s,
            f"{name}_waiting_share": max(0.0, 1 - busy_s / wall_s),
            f"{name}_items_per_s": gain("stages", name, "items") / elapsed_s,
            f"{name}_ring_fill": stage["ring_fill"],
            f"{name}_dropped": stage["dropped"],
        }
    row["bottleneck"] = _bottleneck(row, list(after["stages"]))
    return row


def _bottleneck(row: Row, stages: list[str]) -> str:
    """The stage that waits least, or `source` when all have time to spare."""
    busiest = min(stages, key=lambda name: row[f"{name}_waiting_share"])
    return busiest if 1 - row[f"{busiest}_waiting_share"] >= _BUSY_ENOUGH else "source"


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
