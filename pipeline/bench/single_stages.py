"""The light stages, each timed by itself: sensory, generator and learner."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np

from aginao.nao.body import MAX_HEIGHT, MAX_WIDTH, Body, Frame, Percept, Reading, Sound
from aginao.nao.frames import FRAMES_PER_S
from aginao.nao.stage.body_stage import BodyStage
from aginao.pipeline.bench.workload import IDLE, Figures, SkippedError, Workload
from aginao.pipeline.growth.growing import run_for
from aginao.pipeline.runner.lockstep import Lockstep
from aginao.pipeline.runner.wiring import Wiring
from aginao.pipeline.sources.patterns import Noise
from aginao.shm.gauges import GAUGES
from aginao.shm.messages import MICROPHONES, SOUND_RATE_HZ
from aginao.shm.ring import consume
from aginao.stages.acting.lottery import Lottery
from aginao.stages.generator.stage import step
from aginao.stages.generator.supply import private_generator
from aginao.stages.rng import new_source
from aginao.stages.runtime.lifecycle import executed
from aginao.stages.selection.grammar import Grammar, derive

_EVENTS_PER_S = 2e6


def sensory(workload: Workload) -> Iterator[Figures]:
    rates = {f"sensory.{name}_rate": _EVENTS_PER_S for name in ("start", "least", "most")}
    config = workload.plan.config.changed(rates | {"table.capacity": 64})
    wiring = Wiring(workload.plan.model_copy(update={"config": config}), (MAX_WIDTH, MAX_HEIGHT))
    values = wiring.read()
    body = BodyStage(_Din(), config.motion, wiring.channels, values["body"]["tally"], partial(Lottery, 0))
    stage = wiring.processes["sensory"].build(wiring, tally := values["sensory"]["tally"])

    def show(frame: int) -> float:
        body.step(frame / FRAMES_PER_S)
        began_s = time.thread_time()
        stage.step(frame / FRAMES_PER_S)
        spent_s = time.thread_time() - began_s
        wiring.channels.workers[0].packets.discard()
        return spent_s

    show(0)  # the first frame makes no events
    frames = max(1, round(4 * workload.short_s * FRAMES_PER_S))
    for repeat in range(workload.repeats):
        events, seconds = int(tally["events"].sum()), frames / FRAMES_PER_S
        spent_s = sum(show(1 + repeat * frames + frame) for frame in range(frames))
        yield {
            "core_share": spent_s / seconds,
            "events_per_second": (tally["events"].sum() - events) / seconds,
        }


def generator(workload: Workload) -> Iterator[Figures]:
    config = workload.plan.config
    source = private_generator(config.generator, 0)
    grammar = Grammar(config.grammar, source.codelets, new_source(0, "grammar"))
    fill = partial(derive, grammar) if config.learning.by_moments else partial(step, source)
    consume(source.codelets, fill())  # compiles
    for _ in range(workload.repeats):
        began_s, codelets = time.thread_time(), 0
        while (spent_s := time.thread_time() - began_s) < workload.short_s:
            consume(source.codelets, count := fill())
            codelets += count
        yield {"codelets_per_cpu_second": codelets / spent_s}


def learner(workload: Workload) -> Iterator[Figures]:
    """In lockstep, since only a worker can answer what the learner does to the table."""
    with workload.in_lockstep() as runner:
        for _ in range(workload.repeats):
            before, began_s, end_s = _counts(runner), runner.now_s, time.thread_time() + workload.seconds / 2
            if workload.plan.config.learning.by_moments:  # whole rounds, whatever they take
                run_for(runner, workload.seconds)
            else:
                while time.thread_time() < end_s:
                    runner.advance(np.inf)
            reports, cpu_s, runtimes, worker_cpu_s = _counts(runner) - before
            if not runtimes:
                raise SkippedError(IDLE)
            yield {
                "reports_per_cpu_second": reports / cpu_s,
                "runtimes_served_per_cpu_second": runtimes / cpu_s,
                "learner_to_worker_share": cpu_s / worker_cpu_s,
                "core_share": cpu_s / (runner.now_s - began_s),
            }


def _counts(runner: Lockstep) -> np.ndarray:
    own, worker = runner.values["learner"], runner.values["vm0"]
    return np.array(
        [
            own["tally"]["reports"],
            own["vitals"]["cpu_s"],
            executed(worker["tally"]),
            worker["vitals"]["cpu_s"],
        ]
    )


class _Din(Body):
    """Noise on every sense, with the largest picture. It gives one frame whenever it is asked."""

    width, height = MAX_WIDTH, MAX_HEIGHT

    def __init__(self) -> None:
        self._pictures = [Noise((self.width, self.height), 0).draw(number) for number in range(2)]
        self._random = np.random.default_rng(0)

    def sense(self, now_s: float) -> Iterator[Percept]:
        self._pictures.reverse()
        yield Frame(now_s, self._pictures[0])
        samples = self._random.normal(0, 3000, (SOUND_RATE_HZ // FRAMES_PER_S, MICROPHONES))
        yield Sound(now_s, samples.astype(np.int16))
        for sense, gauges in GAUGES.items():
            yield Reading(now_s, sense, self._random.random(len(gauges), np.float32))

    def next_due_s(self) -> float:
        return 0.0
