"""Say what two saved minds share: senses, names, rules, concepts, and what they match in a source."""

import argparse
import json
from collections.abc import Iterator
from typing import Any

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.commands.arguments import bounded, seed_number
from aginao.pipeline.commands.replay_options import played_once
from aginao.pipeline.commands.source_options import add_source_options, source_options
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.experiments.comparison import ALIKE, LEAST_WINDOWS, alike, in_common
from aginao.pipeline.features.counting import count_windows
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.mind import store
from aginao.pipeline.text import printable

_WINDOW_S, _MOST_LISTED = 0.2, 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("first", metavar="A", help="a run's folder, or one checkpoint file")
    add("second", metavar="B", help="another")
    add("--source", metavar="SRC", help="play this to both, to find the concepts that match alike")
    add("--size", metavar="WxH", help="scale the picture to fit this (default: as when each was grown)")
    add_source_options(parser)
    add(
        "--seconds",
        metavar="S",
        type=bounded(float, 0.001, 1e9),
        help="of --source (default: the whole file)",
    )
    add("--seed", metavar="K", type=seed_number, default=0, help="of a simulated source (default: 0)")
    add("--json", action="store_true", help="print JSON")


def main(arguments: argparse.Namespace) -> int:
    if arguments.source is None and (
        options := [*source_options(arguments), *["seconds"] * bool(arguments.seconds)]
    ):
        raise InputError(f"--{options[0]} is only for --source")
    minds = [MindView(store.load(path, memories=False)) for path in (arguments.first, arguments.second)]
    found = in_common(*minds)
    if arguments.source is not None:
        on_first_compile(lambda: log.info(COMPILING))
        counts = []
        for saved, plan in [(own, played_once(arguments, own.checkpoint)) for own in minds]:
            with progress("counting", "s", plan.seconds or plan.length_s) as tell:
                counts.append(count_windows(saved.checkpoint, plan, _WINDOW_S, tell))
            if len(counts[-1].counts) < LEAST_WINDOWS:
                raise InputError(f"comparing takes at least {LEAST_WINDOWS * _WINDOW_S:g} s of a source")
        found["on_source"] = alike(*counts)
    print(json.dumps(found, indent=2) if arguments.json else "\n".join(map(printable, _lines(found, minds))))
    return 0


def _lines(found: dict[str, Any], minds: list[MindView]) -> Iterator[str]:
    for title in ("senses", "actuators", "names", "value", "grammar"):
        parts = zip(("both have", "only A has", "only B has"), found[title].values(), strict=True)
        yield f"{title}: " + (
            "; ".join(f"{who} {_listed(own)}" for who, own in parts if own) or "neither has any"
        )
    differing = [f"{key} ({one} and {other})" for key, (one, other) in found["settings"].items()]
    yield f"settings: {'they differ in ' + _listed(differing) if differing else 'the same'}"
    yield "proven concepts: A has {:,} and B {:,}".format(*found["concepts"])
    by_level = " ".join(map(str, found["identical_by_level"][1:]))
    yield (
        f"{found['identical']:,} of A's are in B, with the same code, aims and ancestry"
        + f"; from level 1 up: {by_level}" * bool(by_level)
    )
    if not (played := found.get("on_source")):
        yield "--source SRC also finds those that are built otherwise, but match alike"
        return
    for who, other, count, total in zip("AB", "BA", played["alike"], played["matching"], strict=True):
        share = f"{count:,} of the {total:,} of {who} that respond to the source"
        yield f"{share} have one in {other} that correlates by {ALIKE} or more"
    if played["cka"] is not None:
        yield "as wholes, over {windows:,} windows, their likeness (linear CKA) is {cka:.2f}".format(**played)
    for pair in played["closest"]:
        yield f"correlation {pair['correlation']:.3f}:"
        for who, saved, concept_id in zip("AB", minds, pair["ids"], strict=True):
            yield f"  {who} #{concept_id}: {saved.sentence(concept_id)}"


def _listed(items: list[Any]) -> str:
    more = len(items) - _MOST_LISTED
    return ", ".join(map(str, items[:_MOST_LISTED])) + f" and {more} more" * (more > 0)
