"""Which CPUs each stage may use."""

import os
import re
import shutil
from collections.abc import Collection, Iterable

from aginao.errors import InputError
from aginao.shm.segment import FOLDER

_LIGHT_STAGES = ("body", "sensory", "generator", "learner")
_LIGHT_CPUS = 3  # enough for them together
_MOST_DEFAULT_WORKERS = 16  # that the learner keeps up with
_SHARED_MB, _WORKER_SHARED_MB, _WORKER_MB = 400, 60, 500  # by default, at most
_GLANCE_S = 0.1
_RANGE = r"[0-9]{1,6}(?:-[0-9]{1,6})?"


def default_workers() -> int:
    """One for each CPU that is idle now and that the other stages leave, as far as memory allows."""
    if len(allowed := os.sched_getaffinity(0)) <= _LIGHT_CPUS + 1:
        return 1
    import loky  # slow to load, as is the next
    import psutil

    shares = psutil.cpu_percent(_GLANCE_S, percpu=True)
    busy = sum(share for cpu, share in enumerate(shares) if cpu in allowed) / 100
    free = min(round(len(allowed) - busy), loky.cpu_count())  # which heeds a container's quota
    shared = ((shutil.disk_usage(FOLDER).free >> 20) - _SHARED_MB) // _WORKER_SHARED_MB
    private = (psutil.virtual_memory().available >> 20) // (2 * _WORKER_MB)
    return int(max(1, min(free - _LIGHT_CPUS, shared, private, _MOST_DEFAULT_WORKERS)))


def place(workers: list[str], placed: dict[str, list[int]], allowed: Collection[int]) -> dict[str, list[int]]:
    """Stages that are not pinned get CPUs that no pin names, and workers their own, as far as there are any.

    A worker gets several if there are spare ones, so that the kernel can keep it clear of other runs.
    """
    free = sorted(set(allowed).difference(*placed.values())) or sorted(allowed)
    light = [name for name in _LIGHT_STAGES if name not in placed]
    heavy = [name for name in workers if name not in placed]
    shared = min(_LIGHT_CPUS, len(free) - len(heavy)) if light else 0
    if not heavy or len(free) < len(heavy) + bool(light):
        return dict.fromkeys(light + heavy, free) | placed
    own = {name: free[shared + number :: len(heavy)] for number, name in enumerate(heavy)}
    return dict.fromkeys(light, free[:shared]) | own | placed


def format_cpus(cpus: Collection[int]) -> str:
    starts = sorted(cpu for cpu in cpus if cpu - 1 not in cpus)
    ends = sorted(cpu for cpu in cpus if cpu + 1 not in cpus)
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))


def parse_pins(pins: Iterable[str], workers: list[str], allowed: Collection[int]) -> dict[str, list[int]]:
    placed: dict[str, list[int]] = {}
    for pin in pins:
        match = re.fullmatch(rf"(\w+)=({_RANGE}(,{_RANGE})*)", pin.lower().replace(" ", ""))
        if not match:
            raise InputError(f"--pin takes STAGE=CPUS, such as vm0=2 or body=0,4-5, not {pin[:80]!r}")
        if match[1] not in (*_LIGHT_STAGES, *workers, "vm"):
            raise InputError(
                f"--pin: no stage {match[1]!r}; there are {', '.join([*_LIGHT_STAGES, *workers])}"
            )
        cpus = sorted({cpu for part in match[2].split(",") for cpu in _parse_range(part, allowed)})
        placed |= dict.fromkeys(workers if match[1] == "vm" else [match[1]], cpus)
    return placed


def _parse_range(text: str, allowed: Collection[int]) -> range:
    first, _, last = text.partition("-")
    cpus = range(int(first), int(last or first) + 1)
    if not cpus:
        raise InputError(f"--pin: the range {text} runs backwards")
    for cpu in cpus:
        if cpu not in allowed:
            raise InputError(
                f"--pin: CPU {cpu} does not exist or is not allowed; there are {format_cpus(allowed)}"
            )
    return cpus
