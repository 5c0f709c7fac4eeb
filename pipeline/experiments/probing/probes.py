"""The four probes: for minds, their unselected controls and the raw events, on the same episodes."""

import itertools
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.classifier import accuracy
from aginao.pipeline.experiments.probing.episode import tape
from aginao.pipeline.experiments.probing.features import Counts, activity, features, histogram
from aginao.pipeline.growth.control import unselected
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.passive import passive

TRAINING_EPISODES, TEST_EPISODES = 2, 1
ROUND_S = 40  # shows every toy in every direction five times
QUESTIONS = {  # by the name of the label in Truth
    "toy": "toy in view",
    "direction": "direction of motion",
    "mover": "own arm or other",
    "sounding": "toy that sounds",
}


class _Setting(NamedTuple):
    source: str
    waving: bool
    labels: tuple[str, ...]


_SETTINGS = (
    _Setting("sim:lookalikes", False, ("toy", "direction", "sounding")),
    _Setting("sim:closeups", True, ("mover",)),
)
STEPS = len(_SETTINGS) * (1 + TRAINING_EPISODES + TEST_EPISODES)  # the controls, and each episode


def probe(
    minds: list[Checkpoint],
    seed: int = 0,
    seconds: float = ROUND_S,
    size: tuple[int, int] | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> list[dict[str, Any]]:
    """A result for each mind. They share the episodes, and so must share their sensory settings."""
    senses = [
        (passive(mind).sensory, size or mind.origins.size, mind.mind.schema.sense_names) for mind in minds
    ]
    if any(own != senses[0] for own in senses):
        raise ValueError("minds that are probed together need the same senses, sensory settings and size")
    size = senses[0][1]
    found: list[dict[str, Any]] = [{} for _ in minds]
    steps = itertools.count()
    for setting, random in zip(_SETTINGS, np.random.default_rng(seed).spawn(len(_SETTINGS)), strict=True):
        control_plan, *plans = (
            Plan(source=setting.source, seconds=seconds, size=size, seed=int(drawn))
            for drawn in random.integers(2**63, size=1 + TRAINING_EPISODES + TEST_EPISODES)
        )
        progress(next(steps))
        controls = [unselected(mind, control_plan) for mind in minds]
        counts, labels = _observe([*minds, *controls], plans, setting, lambda: progress(next(steps)))
        inputs = [features(episodes, TRAINING_EPISODES) for episodes in counts]
        for name in setting.labels:
            raw, *scores = (_score(episodes, labels[name]) for episodes in inputs)
            for number, result in enumerate(found):
                figures = {"mind": scores[number], "control": scores[len(minds) + number], "histogram": raw}
                result[name] = figures | _about(labels[name])
    return [
        {
            "seed": seed,
            "seconds": seconds,
            "concepts": len(mind.mind.slots),
            "probes": {name: result[name] for name in QUESTIONS},
        }
        for mind, result in zip(minds, found, strict=True)
    ]


def _observe(
    minds: list[Checkpoint], plans: list[Plan], setting: _Setting, begin_step: Callable[[], None]
) -> tuple[list[list[Counts]], dict[str, list[Array]]]:
    """Episode by episode: the histogram's counts, then each mind's; and the labels."""
    counts: list[list[Counts]] = [[] for _ in range(1 + len(minds))]
    labels = defaultdict(list)
    for plan in plans:
        begin_step()
        episode = tape(minds[0], plan, setting.waving)
        counts[0].append(histogram(episode, minds[0]))
        for own, mind in zip(counts[1:], minds, strict=True):
            own.append(activity(episode, mind))
        for name in setting.labels:
            labels[name].append(episode.labels(name))
    return counts, labels


def _score(inputs: list[Array], labels: list[Array]) -> float | None:
    """None if the episodes were too short to pose the question."""
    if _about(labels)["chance"] is None:
        return None
    examples = [(rows[:, own != ""], own[own != ""]) for rows, own in zip(inputs, labels, strict=True)]
    return accuracy(examples[:TRAINING_EPISODES], examples[TRAINING_EPISODES:])


def _about(labels: list[Array]) -> dict[str, Any]:
    training, test = (
        [str(label) for label in np.concatenate(part) if label]
        for part in (labels[:TRAINING_EPISODES], labels[TRAINING_EPISODES:])
    )
    posed = len(set(test)) > 1 and set(test) <= set(training)
    return {
        "chance": 1 / len(set(training)) if posed else None,
        "training_windows": len(training),
        "test_windows": {label: test.count(label) for label in sorted(set(test))},
    }
