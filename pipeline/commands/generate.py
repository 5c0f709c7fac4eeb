"""Print codelets from the program generator, or measure its heuristic rules."""

import argparse
import itertools
import math
from collections.abc import Iterator

from aginao.errors import InputError
from aginao.pipeline.config.config import add_config_arguments, config_from
from aginao.stages.codelet.assembly import disassemble
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.rules import STATEMENTS
from aginao.stages.engines import AS_THE_PAPER, BY_THE_GRAMMAR
from aginao.stages.generator.settings import GeneratorSettings
from aginao.stages.generator.survey import Sampler, Space, blind_rejections, draft_rejections, estimate_space

DEFAULT_SAMPLES = 1_000_000
MAX_COUNT = 100_000_000
MAX_RULE_SAMPLES = 20_000_000  # their verdicts are held in memory
_PAPER_LENGTH = 7
_CONSTANTS = {"a constant counts once": range(1, 2), "constants 0 to 255": range(256)}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--count",
        metavar="N",
        type=int,
        help="codelets to print (default: 10), or samples for --rules and each row of --space (1000000)",
    )
    parser.add_argument(
        "--seed", metavar="K", type=int, default=0, help="the same seed gives the same output"
    )
    report = parser.add_mutually_exclusive_group()
    report.add_argument(
        "--grammar", action="store_true", help="print the default engine's, not the drafter's"
    )
    report.add_argument("--rules", action="store_true", help="report what each rule rejects")
    report.add_argument("--space", action="store_true", help="estimate the search space that the rules leave")
    add_config_arguments(parser)


def main(arguments: argparse.Namespace) -> int:
    config = config_from(arguments)
    settings = config.generator
    if arguments.seed < 0:
        raise InputError(f"--seed is 0 or more, not {arguments.seed}")
    if arguments.rules:
        _print_rules(settings, arguments.seed, _count(arguments, DEFAULT_SAMPLES, 1, MAX_RULE_SAMPLES))
    elif arguments.space:
        _print_space(arguments.seed, _count(arguments, DEFAULT_SAMPLES, 1, MAX_COUNT))
    else:
        engine = config.changed(BY_THE_GRAMMAR if arguments.grammar else AS_THE_PAPER).engine
        _print_codelets(engine.codelets(arguments.seed), _count(arguments, 10, 0, MAX_COUNT))
    return 0


def _count(arguments: argparse.Namespace, default: int, least: int, most: int) -> int:
    count = default if arguments.count is None else arguments.count
    if not least <= count <= most:
        raise InputError(f"--count is {least} to {most}, not {count}")
    return count


def _print_codelets(codelets: Iterator[Codelet], count: int) -> None:
    for number, codelet in enumerate(itertools.islice(codelets, count)):
        print(("\n" if number else "") + disassemble(codelet))


def _print_rules(settings: GeneratorSettings, seed: int, samples: int) -> None:
    lengths = range(settings.least_instructions, settings.most_instructions + 1)
    blind = blind_rejections(seed, samples, lengths, range(256))
    drafts = draft_rejections(settings, seed, samples)
    print(
        f"blind: of {samples} random, well-formed programs of {lengths[0]} to {lengths[-1]} instructions, "
        "the share that breaks the rule\n"
        "alone: the share of those programs that breaks no other rule\n"
        "drafts: the share of the generator's own finished drafts that breaks the rule\n"
    )
    print(f"{'rule':<22}{'blind':>10}{'alone':>10}{'drafts':>10}  statement")
    for rule, statement in STATEMENTS.items():
        shares = blind.by_rule[rule], blind.by_rule_alone[rule], drafts.by_rule[rule]
        print(f"{rule.name:<22}{''.join(f'{share:>10.4%}' for share in shares)}  {statement}")
    print(f"{'accepted':<22}{blind.accepted:>10.4%}{'':>10}{drafts.accepted:>10.4%}")


def _print_space(seed: int, samples: int) -> None:
    print(f"Programs that break no rule, from {samples} samples of each length, with one standard error.")
    for title, constants in _CONSTANTS.items():
        print(
            f"\n{title}\n{'instructions':<14}{'programs':>10}{'valid':>10}{'error':>10}{'valid samples':>15}"
        )
        spaces = []
        for length in range(1, _PAPER_LENGTH + 1):
            spaces.append(estimate_space(Sampler.new(seed, length, constants), samples))
            _print_row(str(length), spaces[-1])
        programs, valid, errors, hits = zip(*spaces, strict=True)
        _print_row(f"up to {_PAPER_LENGTH}", Space(sum(programs), sum(valid), math.hypot(*errors), sum(hits)))
    print(f"\nThe paper, up to {_PAPER_LENGTH} instructions: more than 10^20 -> 10^8. It gives no method.")


def _print_row(label: str, space: Space) -> None:
    print(
        f"{label:<14}{space.programs:>10.1e}{space.valid:>10.1e}{space.error:>10.1e}{space.hits:>15}",
        flush=True,
    )
