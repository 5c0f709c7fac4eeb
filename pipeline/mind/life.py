"""A mind's log in words."""

from typing import Any

from aginao.compiler.jit import Array
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.life import Cause

LOG_FILE = "concepts.jsonl"  # in a run's folder

_WHY = {
    Cause.PASSED: "it passed its trial",
    Cause.LINKED: "it was linked in, to act",
    Cause.DISPLACED: "its worker was full, and it gave the least for its cost when a newcomer passed",
    Cause.ORPHANED: "a concept that it rested on went",
    Cause.DISUSED: "it had long been unused",
    Cause.USELESS: "its deeds did not raise the reward",
    Cause.LOW_VALUE: "its link was worth too little beside the others from its input",
    Cause.REPLACED: "its input had no room for a new link, and its own was the weakest",
    Cause.FAULTY: "too many of its runtimes failed",
    Cause.EVICTED: "the table was full, and it was among the least valuable",
    Cause.INCOMPLETE: "it never got all its inputs",
}


def log_rows(log: Array) -> list[dict[str, Any]]:
    """As plain values."""
    return [
        {
            "age_s": round(age_s, 3),
            "id": concept_id,
            "event": "admitted" if cause <= Cause.LINKED else "retired",
            "cause": Cause(cause).name.lower(),
            "level": level,
            "value": round(value, 6),
        }
        for concept_id, age_s, value, level, cause in log.tolist()
    ]


def story(mind: Snapshot, concept_id: int) -> str:
    """Such as "admitted at 15 s with the value 0.02, as it passed its trial". Empty if the log lacks it."""
    return "; ".join(
        "{event} at {age_s:,.0f} s with the value {value:.3g}, as ".format(**row)
        + _WHY[Cause[row["cause"].upper()]]
        for row in log_rows(mind.log[mind.log["id"] == concept_id])
    )


def absence(mind: Snapshot, concept_id: int) -> str:
    """Why the mind has no such concept."""
    if not 0 < concept_id <= mind.last_id:
        return f"this mind has no concept {concept_id}"
    if told := story(mind, concept_id):
        return f"this mind has no concept {concept_id} any more: it was {told}"
    began_s = mind.log["age_s"][0] if len(mind.log) else mind.age_s
    earlier = f"it failed its trial, or went before the log begins at {began_s:,.0f} s"
    return f"this mind has no concept {concept_id}: {earlier}"
