"""Reads a sweep file, checks all of it, and lists its jobs."""

import functools
import itertools
import json
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from aginao.errors import InputError
from aginao.pipeline.config.config import Config, no_effect, spelled
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.config.rules import DEFAULT, TITLES, NamedRule
from aginao.pipeline.config.toml import read_toml
from aginao.pipeline.console.log import log
from aginao.pipeline.sources.kinds import FPS_RANGE
from aginao.pipeline.sources.opening import parse_size
from aginao.pipeline.sweep import fingerprint
from aginao.pipeline.sweep.job import SEED_SPAN, Job
from aginao.pipeline.sweep.source import Source

MAX_JOBS, MAX_TRAIN, MAX_TESTS, MAX_SECONDS = 10_000, 1000, 16, 1_000_000
_KEYS = (
    "train",
    "seconds",
    "test",
    "test_seconds",
    "size",
    "fps",
    "topic",
    "observe",
    "extrinsic",
    *TITLES,
    "seeds",
    "set",
    "grid",
)

Table = dict[str, Any]
Find = Callable[[str], Source]


class _Point(NamedTuple):
    label: str
    choices: Table
    config: Config
    train: tuple[Source, ...]
    rules: dict[str, Source]


def read_jobs(path: str) -> list[Job]:
    """In the order of the grid, with the seeds innermost."""
    document = read_toml(path)
    try:
        jobs = _jobs(spelled(document.items()), Path(path).absolute().parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    seen = {source.identity for job in jobs for source in job.train if source.resolved.stored}
    for source in jobs[0].test:
        if source.identity in seen:
            log.warning("%s is also trained on, so that test is not on unseen input", source.name)
    return jobs


def _jobs(top: Table, folder: Path) -> list[Job]:
    fixed, grid = _settings(top, "set"), _settings(top, "grid")
    _check_keys(top, fixed, grid)
    seeds = _seeds(top["seeds"])
    if len(seeds) * math.prod(map(len, grid.values())) > MAX_JOBS:
        raise InputError(f"its grid and seeds make more jobs than the limit of {MAX_JOBS:,}")
    size = parse_size(str(top["size"])) if "size" in top else None
    seconds, test_seconds = _seconds(top, "seconds"), _seconds({"test_seconds": 20} | top, "test_seconds")
    fps, topic = _options(top)
    find = functools.cache(
        lambda name: Source.find(
            name, folder, size, fps, topic, top.get("observe", False), top.get("extrinsic", False)
        )
    )
    test = _sources("test", top.get("test", []), 0, MAX_TESTS, find)
    _refuse_repeats("test", [source.name for source in test])
    points = _points(
        top, fixed, grid, find, functools.cache(functools.partial(Source.of_rule, folder=folder))
    )
    sources = {*test, *(source for point in points for source in point.train)}
    for key in {"fps", "topic", "observe", "extrinsic"}.intersection(key for key in top if top[key]):
        if not any(getattr(source, key) for source in sources):
            raise InputError(f"none of its sources takes {key}")
    code = fingerprint.of_engine()
    return [
        Job(label, choices, config, train, seconds, test, test_seconds, size, seed, code, rules)
        for label, choices, config, train, rules in points
        for seed in seeds
    ]


def _options(top: Table) -> tuple[float | None, str | None]:
    fps, topic = top.get("fps"), top.get("topic")
    if fps is not None and not (type(fps) in (int, float) and FPS_RANGE[0] <= fps <= FPS_RANGE[1]):
        raise InputError("fps should be a number from {:g} to {:g}, not {!r:.40}".format(*FPS_RANGE, fps))
    if not isinstance(topic, str | None):
        raise InputError(f"topic should be one name in quotes, not {topic!r:.40}")
    for key in ("observe", "extrinsic"):
        if not isinstance(top.get(key, False), bool):
            raise InputError(f"{key} should be true or false")
    return fps and float(fps), topic


def _points(
    top: Table, fixed: Table, grid: Table, find: Find, find_rule: Callable[[str, str], Source]
) -> list[_Point]:
    points = []
    for values in itertools.product(*grid.values()):
        chosen = dict(zip(grid, values, strict=True))
        sources = _sources("train", chosen.pop("train", top.get("train")), 1, MAX_TRAIN, find)
        names = {
            option: _rule_name(option, chosen.pop(option, top.get(option, DEFAULT))) for option in TITLES
        }
        rules = {option: find_rule(option, name) for option, name in names.items() if name != DEFAULT}
        config = Config().changed(fixed | chosen)
        Plan(source="noise", config=config).with_rules(
            {key: own.address for key, own in rules.items()}, None, "{}"
        )
        settings = config.by_key()
        choices = {key: _plain(settings[key]) for key in chosen} | {
            key: names[key] for key in names if key in grid
        }
        parts = [f"{key}={value}" for key, value in choices.items()]
        if "train" in grid or not parts:
            parts.insert(0, f"train={names_of(sources)}")
        points.append(_Point(", ".join(parts), choices, config, sources, rules))
    _refuse_repeats("the grid", [point.label for point in points])
    _check_effects([point.config for point in points], fixed, grid)
    return points


def _rule_name(option: str, name: Any) -> str:
    if not isinstance(name, str):
        raise InputError(f'{option} should be "module:name" or "{DEFAULT}", not {name!r:.40}')
    return NamedRule.given(option, name).name


def _check_effects(configs: list[Config], fixed: Table, grid: Table) -> None:
    """A setting may serve only some points, such as one of several rewards."""
    idle = [config.idle_keys() for config in configs]
    if keys := [key for key in grid if all(key in own for own in idle)]:
        raise InputError(f"{no_effect(keys, configs[0])}, so a sweep would only repeat its jobs")
    for config, own in zip(configs, idle, strict=True):
        if keys := [key for key in grid if key in own]:
            log.warning("%s, so some points are the same", no_effect(keys, config))
            break
    if keys := [key for key in fixed if all(key in own for own in idle)]:
        log.warning("%s", no_effect(keys, configs[0]))


def names_of(sources: tuple[Source, ...]) -> str:
    return " > ".join(source.name for source in sources)


def _check_keys(top: Table, fixed: Table, grid: Table) -> None:
    for key in top:
        if key not in _KEYS:
            raise InputError(f"unknown key {key[:80]!r}; the keys are {', '.join(_KEYS)}")
    for key in (*fixed, *(key for key in grid if key not in ("train", *TITLES))):
        if key in _KEYS:
            raise InputError(f"{key} belongs at the top of the file, above [set] and [grid]")
    for key, values in grid.items():
        if key in fixed or key in top:
            raise InputError(f"{key[:80]} is both fixed and in [grid]")
        if not isinstance(values, list) or not values:
            raise InputError(f"{key[:80]} in [grid] should be a list of one or more values")
    for key in ("train", "seconds", "seeds"):
        if key not in top | grid:
            raise InputError(f"{key} is missing")


def _settings(top: Table, title: str) -> Table:
    if not isinstance(table := top.get(title, {}), dict):
        raise InputError(f"{title} should be a table, written [{title}]")
    return spelled(_dotted(table))


def _dotted(table: Table) -> Iterator[tuple[str, Any]]:
    """TOML makes a table of a dotted key that has no quotes."""
    for name, value in table.items():
        if isinstance(value, dict):
            yield from ((f"{name}.{inner}", item) for inner, item in value.items())
        else:
            yield name, value


def _seeds(seeds: Any) -> list[int]:
    if not (isinstance(seeds, list) and seeds and all(type(s) is int and 0 <= s < SEED_SPAN for s in seeds)):
        raise InputError(f"seeds should be a list of whole numbers from 0 to {SEED_SPAN - 1:,}, as [1, 2, 3]")
    _refuse_repeats("seeds", seeds)  # a repeat would narrow the intervals for nothing
    return seeds


def _seconds(top: Table, key: str) -> float:
    if type(value := top[key]) not in (int, float) or not 0.001 <= value <= MAX_SECONDS:
        raise InputError(f"{key} should be a number from 0.001 to {MAX_SECONDS:,}, not {value!r:.40}")
    return float(value)


def _sources(key: str, value: Any, least: int, most: int, find: Find) -> tuple[Source, ...]:
    names = value if isinstance(value, list) else [value]
    if not (least <= len(names) <= most and all(isinstance(name, str) and name.strip() for name in names)):
        raise InputError(f"{key} should be a source, or a list of {least} to {most:,} sources")
    return tuple(find(name.strip()) for name in names)


def _refuse_repeats(where: str, values: list[Any]) -> None:
    seen = set()
    for value in values:
        if value in seen:
            raise InputError(f"{where} has {value!r:.200} twice")
        seen.add(value)


def _plain(value: Any) -> Any:
    return json.dumps(value) if isinstance(value, bool | tuple) else value
