"""Contrast on each planted pattern and on its twin without it: `python -m tests.bench.planted`."""

import argparse

from aginao.pipeline.config.config import Config
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments.evaluation import score
from aginao.pipeline.growth.growing import grow
from aginao.pipeline.sources.planted import KINDS
from tests.bench.engine import report
from tests.growing import SMALL

# Bursts are rare, so every link of a sense is launched for each, and blocks hold several.
SETTINGS = SMALL | {
    "learning.reward": "contrast",
    "shadow.block_ms": 1000,
    "economy.sensory_resources": 4000,
    "lockstep.tick_ms": 10,
    "lockstep.budget": 4_000_000,
}


def found(source, seconds, seed):
    checkpoint, _ = grow(Plan(source=source, seconds=seconds, seed=seed, config=Config().changed(SETTINGS)))
    return score(checkpoint, Plan(source=source, seconds=30, seed=seed + 100))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[11, 12, 13, 14, 15])
    parser.add_argument("--kinds", nargs="+", default=KINDS)
    parser.add_argument("--seconds", type=float, default=300)
    arguments = parser.parse_args()
    for kind in arguments.kinds:
        for source in (f"planted:{kind}", f"planted:{kind}-absent"):
            results = [found(source, arguments.seconds, seed) for seed in arguments.seeds]
            report(source, [result["structure_per_runtime"] for result in results], "bits/runtime")
            for best in (result["best"][0] for result in results if result["best"]):
                code = "; ".join(line[5:] for line in best["code"].splitlines()[1:])
                print(
                    "  {structure:.2f} {p:.2f}/{shadow_p:.2f} {senses} {wiring}".format(**best),
                    code,
                    flush=True,
                )


if __name__ == "__main__":
    main()
