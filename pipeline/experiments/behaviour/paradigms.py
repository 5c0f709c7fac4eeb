"""The experiments: what each measures, its controls, and when it passes.

Each samples two amounts at every step, and its curve is the first one's share of both.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import cast

import numpy as np

from aginao.compiler.jit import Array
from aginao.nao.sim.camera import project, view_from
from aginao.nao.sim.mobile import Mobile
from aginao.nao.sim.orienting import Orienting
from aginao.nao.sim.screens import SCREENS, NoisyTv
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.behaviour.observation import (
    Observation,
    ObservedRobot,
    Watcher,
    deeds_of,
    observe,
    robot_of,
)
from aginao.stages.engines import AS_THE_PAPER

_WHOLE, _MIDDLE_THIRD = np.array([[0, 0], [1, 1]]), np.array([[1, 1], [2, 2]]) / 3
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

    @abstractmethod
    def controls(self, own: Observation) -> Iterator[Observation]:
        """In the order of CONTROLS."""

    @classmethod
    @abstractmethod
    def passes(cls, samples: Array, control: float) -> bool: ...

    @classmethod
    def score(cls, samples: Array) -> float:
        first, second = samples[2 * len(samples) // 3 :].sum(axis=0)
        return float(first / (first + second or 1))

    @classmethod
    def marks(cls) -> dict[str, float]:
        """What begins at which share of the run."""
        return {"scored": 2 / 3}

    def run(self, watcher: Watcher) -> Observation:
        with robot_of(self._plan) as robot:
            return observe(robot, self.sample, watcher)

    def _replay(self, script: Array) -> Observation:
        with robot_of(self._plan, mindless=True) as robot:
            return observe(robot, self.sample, self._watcher, script)


class MobileParadigm(Paradigm):
    QUANTITY = "the tied wrist's path over the free one's"
    CURVE = "the first tied wrist's share of the path"
    CONTROLS = ("yoked",)
    PHASES = 2 + Mobile.BASELINE_SHARE

    def run(self, watcher: Watcher) -> Observation:
        with robot_of(self._plan) as robot:
            scene = self._prepare(robot)
            self._first = scene.first
            scene.poses = self._poses = list[Array]()
            return observe(robot, self.sample, watcher)

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        scene = cast(Mobile, robot.body.scene)
        paths_m, scene.travels_m = scene.travels_m, np.zeros(2)
        return paths_m[self._first], paths_m[1 - self._first]

    def controls(self, own: Observation) -> Iterator[Observation]:
        """With the same seed, the same sights would make it do the very same."""
        with robot_of(self._plan.model_copy(update={"seed": self._plan.seed + _OTHER_MIND})) as robot:
            self._prepare(robot).yoke = iter(self._poses)
            yield observe(robot, self.sample, self._watcher)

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

    def _prepare(self, robot: ObservedRobot) -> Mobile:
        scene = cast(Mobile, robot.body.scene)
        scene.phase_s = (self._plan.seconds or 0) / self.PHASES
        return scene


class NoisyTvParadigm(Paradigm):
    QUANTITY = CURVE = "the shapes' share of the time that a screen is in view"
    CONTROLS = "paper's reward", "random commands"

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

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        return cls.score(samples) >= 0.75


class OrientingParadigm(Paradigm):
    QUANTITY = CURVE = "the share of the time that the toy is in the fovea"
    CONTROLS = ("shuffled commands",)

    def sample(self, robot: ObservedRobot) -> tuple[float, float]:
        inside = _lies_in(self._target(robot), robot, cast(Orienting, robot.body.scene).place)
        return inside, 1 - inside

    def controls(self, own: Observation) -> Iterator[Observation]:
        """Deeds that came together stay together, and in their third: the gaze goes to the same places."""
        deeds, random = deeds_of(own), np.random.default_rng(self._plan.seed)
        times_s, groups = np.unique(deeds["time_s"], return_inverse=True)
        thirds = np.searchsorted(times_s, np.linspace(0, self._plan.seconds or 0, 4)[1:-1])
        deeds["time_s"] = np.concatenate([random.permutation(part) for part in np.split(times_s, thirds)])[
            groups
        ]
        yield self._replay(deeds[np.argsort(deeds["time_s"], stable=True)])

    @classmethod
    def passes(cls, samples: Array, control: float) -> bool:
        return cls.score(samples) >= 2 * control and cls.score(samples) > 0

    def _target(self, robot: ObservedRobot) -> Array:
        return robot.fovea()


class HeadOrientingParadigm(OrientingParadigm):
    QUANTITY = CURVE = "the share of the time that the toy is in the middle third"

    def _target(self, robot: ObservedRobot) -> Array:
        return _MIDDLE_THIRD


PARADIGMS: dict[str, type[Paradigm]] = {
    "mobile": MobileParadigm,
    "noisy-tv": NoisyTvParadigm,
    "orienting": OrientingParadigm,
    "orienting-head": HeadOrientingParadigm,
}


def _lies_in(box: Array, robot: ObservedRobot, point: Array) -> float:
    place = project(view_from(robot.body.world.data, "top"), point)
    return float(((box[0] <= place) & (place <= box[1])).all())
