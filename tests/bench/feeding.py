"""What the serial stages take to feed many workers: `python -m tests.bench.feeding DIR [WORKERS]`.

Each worker starts with a copy of the saved mind. They run in lockstep, so any machine will do.
"""

import sys

from threadpoolctl import threadpool_limits

from aginao.pipeline.bench.copies import copied
from aginao.pipeline.config.plan import ENDLESS_S, Plan
from aginao.pipeline.growth.growing import run_for, running
from aginao.pipeline.mind import store
from aginao.pipeline.reporting.summary import summarise

_ROUND_S = 13.6


def main(folder, workers=16):
    threadpool_limits(1)
    past = copied(store.load(folder), int(workers))
    config, origins = past.config.changed({"lockstep.budget": 1 << 32}), past.origins
    plan = Plan(source=origins.source, size=origins.size, config=config, seconds=ENDLESS_S, workers=workers)
    with running(plan, past) as runner:
        run_for(runner, _ROUND_S + 1)  # until there are trials
        before = summarise(runner, 0)
        run_for(runner, 2 * _ROUND_S)
        after = summarise(runner, 0)
    print(after["concepts_by_state"])
    for name in ("sensory", "generator", "learner", "vm0"):
        cpu_s = after["stages"][name]["cpu_seconds"] - before["stages"][name]["cpu_seconds"]
        print(f"{name}: {cpu_s / (2 * _ROUND_S):.1%} of a core, {after['stages'][name]['dropped']} dropped")


if __name__ == "__main__":
    main(*sys.argv[1:])
