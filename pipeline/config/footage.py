"""Which footage a mind has met, so that a test can keep to what it has not."""

import functools
import hashlib
import math
import os

from aginao.errors import InputError
from aginao.pipeline.config.origins import MOST_FOOTAGE, Footage, Origins
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.sources.kinds import SourceKind

_SAMPLE_BYTES = 1 << 20
_UNKNOWN = Footage(key="", seconds=0)  # arrays, a user's body, and what a mind does not list


def key_of(plan: Plan) -> str:
    """Of files, a sample of their content, so that it outlives a move or a copy."""
    source = plan.resolved
    if not source.stored:
        return _digest(f"{source.name.lower()} {plan.seed}") if source.endless else ""
    try:
        paths, digest, sample = source.files(), hashlib.sha256(), functools.cache(_sample)
        for path in (paths[0], paths[len(paths) // 2], paths[-1]):  # saved keys count a single file thrice
            digest.update(f"{len(paths)} ".encode() + sample(path))
    except (OSError, InputError, IndexError):  # gone since it was opened
        return _digest(plan.lasting_source)
    return digest.hexdigest()[:32]


def extended(past: Origins | None, plan: Plan, key: str, seconds: float) -> tuple[Footage, ...]:
    """After a run. Every run begins its source again, so the longest counts."""
    is_live = plan.on_robot or plan.kind == SourceKind.CAPTURE
    new = [] if is_live else [Footage(key=key, topic=plan.topic, fps=plan.fps, seconds=seconds)]
    if plan.record:  # its content is not final yet
        new.append(Footage(key=_digest(os.path.abspath(plan.record)), seconds=seconds))
    listed = sorted((*(_listed(past) if past else ()), *new), key=lambda own: own.seconds)
    longest = tuple({(own.key, own.topic, own.fps): own for own in listed}.values())
    return longest if len(longest) <= MOST_FOOTAGE else (*longest[1 - MOST_FOOTAGE :], _UNKNOWN)


def met_s(origins: Origins, plan: Plan) -> float | None:
    """How much of the plan's source, from its start, the mind grew on. None if that cannot be told."""
    listed, keys = _listed(origins), {key_of(plan), _digest(plan.lasting_source)} - {""}
    found = [
        own.seconds if own.fps == plan.fps else math.inf
        for own in listed
        if own.key in keys and (own.topic == plan.topic or None in (own.topic, plan.topic))
    ]
    return max(found, default=0.0 if all(own.key for own in listed) else None)


def _listed(origins: Origins) -> tuple[Footage, ...]:
    """Formats 1 and 2 name only the last source."""
    if origins.footage is not None:
        return origins.footage
    name = origins.source if origins.source.startswith("/") else f"{origins.source.lower()} {origins.seed}"
    last = Footage(key=_digest(name), topic=origins.topic, fps=origins.fps, seconds=origins.seconds)
    return (last,) if origins.runs == 1 and not origins.source.startswith("<") else (last, _UNKNOWN)


def _sample(path: str) -> bytes:
    with open(path, "rb") as file:
        places = 0, (size := os.path.getsize(path)) // 2, max(size - _SAMPLE_BYTES, 0)
        return b"%d" % size + b"".join(os.pread(file.fileno(), _SAMPLE_BYTES, at) for at in places)


def _digest(name: str) -> str:
    return hashlib.sha256(os.fsencode(name)).hexdigest()[:32]
