"""Plays a game from an empty mind, beside random play: `python -m tests.bench.games CartPole-v1`."""

import argparse
import time

import gymnasium
import numpy as np

from aginao.pipeline.config.plan import Plan
from aginao.pipeline.growth.growing import body_of, running
from aginao.pipeline.sources.opening import parse_size

_SIDE, _PIXELS = 10, 8


class Catch(gymnasium.Env):
    """A ball falls down one of ten columns, onto a paddle as wide as itself. A catch pays 1."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 30}  # noqa: RUF012
    action_space, observation_space = gymnasium.spaces.Discrete(3), gymnasium.spaces.Discrete(1)

    def __init__(self, render_mode=None):
        self.render_mode = render_mode

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        self._row, self._column, self._paddle = 0, int(self.np_random.integers(_SIDE)), _SIDE // 2
        return 0, {}

    def step(self, action):
        self._row, self._paddle = self._row + 1, min(max(self._paddle + action - 1, 0), _SIDE - 1)
        down = self._row == _SIDE - 1
        return 0, float(down and self._paddle == self._column), down, False, {}

    def render(self):
        picture = np.zeros((_SIDE, _SIDE, 3), np.uint8)
        picture[self._row, self._column] = picture[-1, self._paddle] = 255
        return picture.repeat(_PIXELS, 0).repeat(_PIXELS, 1)


def returns_by_tenths(plan, steps):
    with running(plan) as runner:
        score, marks = body_of(runner).episodes, [(0, 0)]
        for tenth in range(1, 11):
            while score.steps < steps * tenth // 10:
                runner.advance(np.inf)
            marks.append((score.returns, score.episodes))
    returns, episodes = np.diff(marks, axis=0).T
    return returns / np.maximum(episodes, 1)


def random_return(name, steps=20_000):
    """Its family has been registered by then."""
    env, total, returns = gymnasium.make(name, disable_env_checker=True), 0, []
    env.reset(seed=0)
    env.action_space.seed(0)
    for _ in range(steps):
        _, reward, terminated, truncated, _ = env.step(env.action_space.sample())
        total += reward
        if terminated or truncated:
            returns.append(total)
            total = 0
            env.reset()
    return np.mean(returns)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", help="an environment's id, or Catch-v0")
    parser.add_argument("--steps", type=int, default=200_000)
    parser.add_argument("--seeds", type=int, nargs="+", default=[101])
    parser.add_argument("--size", type=parse_size)
    arguments = parser.parse_args()
    gymnasium.register("Catch-v0", Catch)
    for seed in arguments.seeds:
        began_s = time.perf_counter()
        plan = Plan(source=f"gym:{arguments.name}", size=arguments.size, seed=seed, extrinsic=True)
        tenths = " ".join(f"{own:.3g}" for own in returns_by_tenths(plan, arguments.steps))
        print(f"seed {seed}: {tenths} ({(time.perf_counter() - began_s) / 60:.1f} min)", flush=True)
    print(f"random play: {random_return(arguments.name):.3g}")


if __name__ == "__main__":
    main()
