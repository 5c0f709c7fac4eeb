"""Score a frozen mind on input that it has not seen, beside an unselected mind of the same size."""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from aginao.compiler.jit import on_first_compile
from aginao.pipeline.commands.arguments import bounded, seed_number
from aginao.pipeline.commands.source_options import add_source_options, source_options
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.experiments.evaluation import evaluate
from aginao.pipeline.mind import store


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mind", metavar="DIR", help="a run's folder, or one checkpoint file")
    add("--source", metavar="SRC", required=True, help="any source but a robot; a shorter file loops")
    add("--size", metavar="WxH", help="scale the picture to fit this (default: as when the mind was grown)")
    add_source_options(parser)
    add("--seconds", metavar="S", type=bounded(int, 2, 10**6), default=20, help="how long (default: 20)")
    add("--seed", metavar="K", type=seed_number, help="default: one more than the mind was grown with")
    add("--json", action="store_true", help="print JSON")


def main(arguments: argparse.Namespace) -> int:
    checkpoint = store.load(arguments.mind, memories=False)
    seed = checkpoint.origins.seed + 1 if arguments.seed is None else arguments.seed
    on_first_compile(lambda: log.info(COMPILING))
    result = evaluate(checkpoint, seconds=arguments.seconds, seed=seed, **source_options(arguments))
    if result["grown_on"]:
        log.warning("the mind was grown on this very input")
    if not result["runtimes"]:
        log.warning("nothing in this source started any of the mind's concepts")
    print(json.dumps(result, indent=2) if arguments.json else "\n".join(_lines(result)))
    return 0


def _lines(result: dict[str, Any]) -> Iterator[str]:
    yield f"{'':26}{'mind':>12}{'control':>12}"
    for key, title, form in (
        ("concepts", "concepts", ","),
        ("runtimes", "runtimes", ","),
        ("reward_per_runtime", "reward, bits/runtime", ".3f"),
        ("structure_per_runtime", "structure, bits/runtime", ".3f"),
        ("duplicate_share", "duplicates among the best", ".0%"),
    ):
        yield f"{title:26}{result[key]:12{form}}{result['control'][key]:12{form}}"
    for row in result["best"]:
        yield (
            "\nconcept {id}, level {level}, on {senses}: {structure:.2f} bits; "
            "matches {p:.0%} of real input and {shadow_p:.0%} by chance {wiring}\n{sentence}\n{code}"
        ).format(**row)
