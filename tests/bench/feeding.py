"""What the serial stages take to feed many workers: `python -m tests.bench.feeding DIR [WORKERS]`.

Each worker starts with a copy of the saved mind. They run in lockstep, so any machine will do.
"""

import sys
import time

from aginao.pipeline.bench.copies import copied
from aginao.pipeline.config.plan import ENDLESS_S, Plan
from aginao.pipeline.growth.growing import run_for, running
from aginao.pipeline.mind import store
from aginao.pipeline.reporting.summary import summarise

_WARM_UP_S, _SECONDS = 5, 45


def main(folder, workers=16):
    past = copied(store.load(folder), int(workers))
    config, origins, longest_s = past.config.changed({"lockstep.budget": 1 << 32}), past.origins, 0
    plan = Plan(source=origins.source, size=origins.size, config=config, seconds=ENDLESS_S, workers=workers)
    with running(plan, past) as runner:
        run_for(runner, _WARM_UP_S)
        step = runner.stages["learner"].step

        def timed(now_s):
            nonlocal longest_s
            began_s, due_s = time.thread_time(), step(now_s)
            longest_s = max(longest_s, time.thread_time() - began_s)
            return due_s

        runner.stages["learner"].step, before = timed, summarise(runner, 0)
        run_for(runner, _SECONDS)
        after = summarise(runner, 0)

    def rate(names, key="cpu_seconds"):
        return sum(after["stages"][name][key] - before["stages"][name][key] for name in names) / _SECONDS

    serial = ["sensory", "generator", "learner"]
    print(after["concepts_by_state"], after["rounds"] - before["rounds"], "rounds")
    print(
        *(f"{name} {rate([name]):.1%}," for name in serial),
        f"workers {rate(plan.worker_names):.0%} of a core",
    )
    print(f"the serial stages take {rate(serial) / rate(plan.worker_names):.1%} of what the workers do")
    ring_s = config.rings.reports * plan.workers / rate(["learner"], "items")
    print(f"the learner's longest step is {longest_s:.2f} s, and the rings hold {ring_s:.2f} s of reports")
    print(f"dropped: {rate(after['stages'], 'dropped') * _SECONDS:.0f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
