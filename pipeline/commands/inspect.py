"""Show a saved mind: an overview and its best concepts, or one concept with its ancestry."""

import argparse
import io
import json
import os
from collections.abc import Iterator
from pathlib import Path

from aginao.compiler.jit import on_first_compile
from aginao.errors import InputError
from aginao.pipeline.commands.arguments import add_web_argument, bounded
from aginao.pipeline.commands.source_options import add_source_options, source_options
from aginao.pipeline.config.rules import DEFAULT, TITLES
from aginao.pipeline.console.log import COMPILING, log
from aginao.pipeline.console.progress import progress
from aginao.pipeline.files import replaced
from aginao.pipeline.inspection.export import write_dot, write_graphml
from aginao.pipeline.inspection.mind_view import MindView, rows_of
from aginao.pipeline.library.mind import load
from aginao.pipeline.mind.life import story
from aginao.pipeline.mind.listing import RULE
from aginao.pipeline.web.launch import announce, listen, new_token

_FORMATS = {".graphml": write_graphml, ".dot": write_dot, ".gv": write_dot}
_QUIET_S = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("mind", metavar="DIR", help="a run's folder, or one checkpoint file")
    add("--concept", metavar="ID", type=bounded(int, 0, 2**62), help="this one, and all that it rests on")
    add("--best", metavar="N", type=bounded(int, 0, 10**8), default=10, help="how many to list (default: 10)")
    add("--json", action="store_true", help="print JSON")
    add(
        "--export",
        metavar="FILE",
        type=Path,
        help="write the graph to a new .graphml or .dot file; with --concept, only its ancestry",
    )
    add(
        "--gallery",
        metavar="FILE.png",
        type=Path,
        help="draw each level's clearest concepts, or only --concept",
    )
    add("--seconds", metavar="S", type=bounded(float, 0.1, 3600), help="of input for --gallery (default: 60)")
    add("--sense", metavar="NAME", help="the only one for --gallery, such as pixel or sound")
    add_web_argument(parser)
    add(
        "--source",
        metavar="SRC",
        help="with --web or --gallery: the input to try concepts on (default: the mind's own)",
    )
    add_source_options(parser)


def main(arguments: argparse.Namespace) -> int:
    if (arguments.seconds or arguments.sense) and not arguments.gallery:
        raise InputError(f"--{'sense' if arguments.sense else 'seconds'} is only for --gallery")
    if arguments.web is not None:
        return _serve(arguments)
    if arguments.gallery:
        return _draw(arguments)
    if options := source_options(arguments):
        raise InputError(f"--{next(iter(options))} is only for --web and --gallery")
    if arguments.export and arguments.export.suffix.lower() not in _FORMATS:
        raise InputError(f"--export takes a file named .graphml or .dot, not {str(arguments.export)!r}")
    if arguments.export and os.path.lexists(arguments.export):
        raise InputError(f"cannot write {arguments.export}: File exists")
    saved, one = load(arguments.mind), arguments.concept
    lineage = [] if one is None else [one, *saved.ancestry(one)]
    if arguments.export:
        with replaced(arguments.export) as file:
            text = io.TextIOWrapper(file, "utf-8")
            _FORMATS[arguments.export.suffix.lower()](saved.part(lineage) if lineage else saved, text)
            text.detach()
    elif arguments.json:
        details = {"concept": saved.concept(one)} if lineage else {"best": _best(saved, arguments.best)}
        print(json.dumps(saved.overview() | details, indent=2))
    elif lineage:
        print(f"\n{RULE}\n".join(_described(saved, own) for own in lineage))
    else:
        print(*_overview(saved, arguments.best), sep="\n")
    return 0


def _serve(arguments: argparse.Namespace) -> int:
    if arguments.export or arguments.json or arguments.gallery or arguments.concept is not None:
        raise InputError("--web does not go with --concept, --json, --gallery or --export")
    with listen(arguments.web) as listener:
        from aginao.pipeline.web.app import serve  # slow to load
        from aginao.pipeline.web.saved import Saved

        backend = Saved(load(arguments.mind), Path(arguments.mind), **source_options(arguments))
        announce(listener, token := new_token())
        serve(backend, listener, token)
    return 0


def _draw(arguments: argparse.Namespace) -> int:
    from aginao.pipeline.inspection.drawing import draw_concept, draw_gallery  # slow to load
    from aginao.pipeline.inspection.gallery import senses_of
    from aginao.pipeline.inspection.playback import EXCERPT_S, excerpt_of, own_plan

    if arguments.export or arguments.json:
        raise InputError("--gallery does not go with --json or --export")
    if arguments.gallery.suffix.lower() != ".png":
        raise InputError(f"--gallery takes a file named .png, not {str(arguments.gallery)!r}")
    saved, options, one = load(arguments.mind), source_options(arguments), arguments.concept
    if one is None:
        senses = senses_of(saved, arguments.sense)
    else:
        saved.index_of(one)
    on_first_compile(lambda: log.info(COMPILING))
    plan = own_plan(saved, options.pop("source", None), options | {"seconds": arguments.seconds})
    with replaced(arguments.gallery, plan.source) as file:
        with progress("playing", "s", plan.seconds or EXCERPT_S, _QUIET_S) as tell:
            excerpt = excerpt_of(saved, plan, tell)
        picture = draw_gallery(saved, excerpt, senses) if one is None else draw_concept(saved, one, excerpt)
        picture.save(file, "png")
    log.info("wrote %s", arguments.gallery)
    return 0


def _described(saved: MindView, concept_id: int) -> str:
    life = story(saved.mind, concept_id)
    return "\n".join(
        [saved.sentence(concept_id), *[f"It was {life}."] * bool(life), saved.describe(concept_id)]
    )


def _best(saved: MindView, count: int) -> list[dict]:
    rows = rows_of(saved.concepts(saved.best_indices(count)))
    return [row | {"sentence": saved.sentence(row["id"])} for row in rows]


def _overview(saved: MindView, count: int) -> Iterator[str]:
    about = saved.overview()
    yield "{concepts:,} concepts and {links:,} links, up to level {max_level}; mind {mind_digest}".format(
        **about
    )
    yield "grown for {seconds:,.0f} s in {runs} run(s), last on {source!r}; saved {saved_at!r}".format(
        **about
    )
    yield saved.teaching() or "never taught: no label has reached it"
    for option, title in TITLES.items():
        if about[option] != [DEFAULT]:
            yield f"{title}: {', then '.join(map(repr, about[option]))}"
    yield "by level: " + " ".join(map(str, about["concepts_by_level"]))
    yield "by sense: " + ", ".join(f"{name} {total}" for name, total in about["concepts_by_sense"].items())
    yield "{concepts_of_several_senses:,} rest on several senses; {actuator_concepts} are actuators".format(
        **about
    )
    if best := _best(saved, count):
        yield f"\n{'id':>10} {'level':>5} {'inputs':>6} {'worth':>6} {'uses':>14}  senses"
        for row in best:
            yield "{id:10} {level:5} {inputs:6} {worth:6.3f} {uses:14,}  {senses}\n{:11}{sentence}".format(
                "", **row
            )
        yield "\n--concept ID shows one, and --gallery FILE.png draws them"
