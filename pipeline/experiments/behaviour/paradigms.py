"""The experiments: what each measures, its controls, and when it passes.

Each samples two amounts at every step, and its curve is the first one's share of both.
"""

import contextlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import cast

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.sim.camera import project, view_from
from aginao.nao.sim.conditioning import Conditioning
from aginao.nao.sim.mobile import Mobile
from aginao.nao.sim.orienting import Orienting
from aginao.nao.sim.reaching import Reaching
from aginao.nao.sim.screens import SCREENS, NoisyTv
from aginao.nao.sim.sequence import Sequence
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.behaviour.observation import (
    STEPS_PER_S,
    Observation,
    ObservedRobot,
    Watcher,
    deeds_of,
    observe,
    robot_of,
)
from aginao.stages.engines import AS_THE_PAPER

_WHOLE, _MIDDLE_THIRD = np.array([[0, 0], [1, 1]]), np.array([[1, 1], [2, 2]]) / 3
_ALONE, _SHUFFLED = "senses alone", "shuffled commands"
_FEWEST = 10  # trials, tries or hits in a third, of which a share says nothing
_OTHER_MIND = 1 << 63  # beyond any seed that can be asked for


class Paradigm(ABC):
    """An instance runs one seed."""

    QUANTITY: str
    CURVE: str
    CONTROLS: tuple[str, ...]
    PHASES = 1.0

    def __init__(self, plan: Plan, watcher: Watcher) -> None:
        self._plan, self._watcher = plan, watcher

    @abstractmethod
    def sample(self, robot: ObservedRobot) -> tuple[float, float]: ...

    def controls(self, own: Observation) -> Iterator[Observation]:
        """In the order of CONTROLS, whose last is always the same."""
        with self._robot(self._plan, grows=False) as robot:
            yield observe(robot, self.sample, self._watcher)

    @classmethod
    @abstractmethod
    def passes(cls, samples: Array, control: float) -> bool: ...

    @classmethod
    def score(cls, samples: Array) -> float:
        first, second = _last_third(samples)
        return float(first / (first + second or 1))

    @classmethod
    def marks(cls) -> dict[str, float]:
        """What begins at which share of the run."""
        return {"scored": 2 / 3}

    def run(self, watcher: Watcher) -> Observation:
        with self._robot(self._plan) as robot:
            return observe(robot, self.sample, watcher)

    @contextlib.contextmanager
    def _robot(self, plan: Plan, mindless: bool = False, grows: bool = True) -> Iterator[ObservedRobot]:
        with robot_of(plan, mindless, grows) as robot:
            robot.body.scene.phase_s = (plan.seconds or 0) / self.PHASES
            yield robot

    def _replay(self, script: Array) -> Observation:
        with self._robot(self._plan, mindless=True) as robot:
            return observe(robot, self.sample, self._watcher, script)

    def _shuffled(self, own: Observation) -> Observation:
        """Deeds that came together stay together, and in their third: the body goes to the same places."""
        deeds, random = deeds_of(own), np.random.default_rng(self._plan.seed)
        times_s, groups = np.unique(deeds["time_s"], return_inverse=True)
        thirds = np.searchsorted(times_s, np.linspace(0, self._plan.seconds or 0, 4)[1:-1])
        shuffled_s = np.concatenate([random.permutation(part) for part in np.split(times_s, thirds)])
        deeds["time_s"] = shuffled_s[groups]
        return self._replay(deeds[np.argsort(deeds["time_s"], stable=True)])


class MobileParadigm(Paradigm):
    QUANTITY = "the tied wrist's path over the free one's"
    CURVE = "the first tied wrist's share of the path"
    CONTROLS = "yoked", _ALONE
    PHASES = 2 + Mobile.BASELINE_SHARE

    def run(self, watcher: Watcher) -> Observation:
        with self._robot(self._plan) as robot:
            scene = cast(Mobile, robot.body.scene)
            self._first = scene.first
            scene.poses = self._poses = list[Array]()
            return observe(robot, self.sample, watcher)

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        scene = cast(Mobile, robot.body.scene)
        paths_m, scene.travels_m = scene.travels_m, np.zeros(2)
        return paths_m[self._first], paths_m[1 - self._first]

    def controls(self, own: Observation) -> Iterator[Observation]:
        """With the same seed, the same sights would make it do the very same."""
        with self._robot(self._plan.model_copy(update={"seed": self._plan.seed + _OTHER_MIND})) as robot:
            cast(Mobile, robot.body.scene).yoke = iter(self._poses)
            yield observe(robot, self.sample, self._watcher)
        yield from super().controls(own)

    @classmethod
    def score(cls, samples: Array) -> float:
        tied, free = cls._paths(samples).sum(axis=0)
        return float(tied / max(free, 1e-3))

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        return all(tied >= 2 * free and tied > 0 for tied, free in cls._paths(samples))

    @classmethod
    def marks(cls) -> dict[str, float]:
        return {"tied": (cls.PHASES - 2) / cls.PHASES, "moved over": (cls.PHASES - 1) / cls.PHASES}

    @classmethod
    def _paths(cls, samples: Array) -> Array:
        """By phase: the tied wrist's, and the free one's."""
        _, first, second = np.split(samples, [round(share * len(samples)) for share in cls.marks().values()])
        return np.array([first.sum(axis=0), second.sum(axis=0)[::-1]])


class NoisyTvParadigm(Paradigm):
    QUANTITY = CURVE = "the shapes' share of the time that a screen is in view"
    CONTROLS = "paper's reward", "random commands", _ALONE

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        shapes, static = (
            _lies_in(_WHOLE, robot, cast(NoisyTv, robot.body.scene).middle(name)) for name in SCREENS
        )
        return shapes, static

    def controls(self, own: Observation) -> Iterator[Observation]:
        config = self._plan.config.changed(AS_THE_PAPER)
        with robot_of(self._plan.model_copy(update={"config": config})) as robot:
            yield observe(robot, self.sample, self._watcher)
        script = deeds_of(own)
        script["levels"][:, 0] = np.random.default_rng(self._plan.seed).integers(256, size=len(script))
        yield self._replay(script)
        yield from super().controls(own)

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        return cls.score(samples) >= 0.75


class OrientingParadigm(Paradigm):
    QUANTITY = CURVE = "the share of the time that the toy is in the fovea"
    CONTROLS = _SHUFFLED, _ALONE

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        inside = _lies_in(self._target(robot), robot, cast(Orienting, robot.body.scene).place)
        return inside, 1 - inside

    def controls(self, own: Observation) -> Iterator[Observation]:
        yield self._shuffled(own)
        yield from super().controls(own)

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        return cls.score(samples) >= 2 * control and cls.score(samples) > 0

    def _target(self, robot: ObservedRobot) -> Array:
        return robot.fovea()


class HeadOrientingParadigm(OrientingParadigm):
    QUANTITY = CURVE = "the share of the time that the toy is in the middle third"

    def _target(self, robot: ObservedRobot) -> Array:
        return _MIDDLE_THIRD


class ConditioningParadigm(Paradigm):
    QUANTITY = "the share of the trials that are answered right, in the worse phase"
    CURVE = "the share of the trials that are answered right"
    CONTROLS = (_ALONE,)
    PHASES = 2.0

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        scene = cast(Conditioning, robot.body.scene)
        (right, wrong), scene.answers = scene.answers, np.zeros(2)
        return right, wrong

    @classmethod
    def score(cls, samples: Array) -> float:
        return min(map(super().score, np.array_split(samples, 2)))

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        trials = min(_last_third(phase).sum() for phase in np.array_split(samples, 2))
        return bool(cls.score(samples) >= 0.85 and trials >= _FEWEST)

    @classmethod
    def marks(cls) -> dict[str, float]:
        return {"scored": 1 / 3, "reversed": 1 / 2, "scored again": 5 / 6}


class SequenceParadigm(Paradigm):
    QUANTITY = CURVE = "the share of the tries that are in the order that plays the toy"
    CONTROLS = _SHUFFLED, _ALONE

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        scene = cast(Sequence, robot.body.scene)
        (playing, reverse), scene.orders = scene.orders, np.zeros(2)
        return playing, reverse

    def controls(self, own: Observation) -> Iterator[Observation]:
        yield self._shuffled(own)
        yield from super().controls(own)

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        playing, reverse = _last_third(samples)
        return bool(playing >= max(3 * reverse, _FEWEST))


class ReachingParadigm(Paradigm):
    QUANTITY = CURVE = "hits a second"
    CONTROLS = _SHUFFLED, _ALONE

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        scene = cast(Reaching, robot.body.scene)
        hits, scene.hits = scene.hits, 0
        return hits, 1 / STEPS_PER_S - hits

    def controls(self, own: Observation) -> Iterator[Observation]:
        yield self._shuffled(own)
        yield from super().controls(own)

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        return bool(cls.score(samples) >= 2 * control and _last_third(samples)[0] >= _FEWEST)


PARADIGMS: dict[str, type[Paradigm]] = {
    "mobile": MobileParadigm,
    "noisy-tv": NoisyTvParadigm,
    "orienting": OrientingParadigm,
    "orienting-head": HeadOrientingParadigm,
    "conditioning": ConditioningParadigm,
    "sequence": SequenceParadigm,
    "reaching": ReachingParadigm,
}


def _last_third(samples: Array) -> Array:
    return samples[2 * len(samples) // 3 :].sum(axis=0)


def _lies_in(box: Array, robot: ObservedRobot, point: Array) -> float:
    place = project(view_from(robot.body.world.data, "top"), point)
    return float(((box[0] <= place) & (place <= box[1])).all())
