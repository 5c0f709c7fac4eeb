"""Argument types and options that the commands share."""

import argparse
from collections.abc import Callable
from typing import TypeVar

from aginao.pipeline.web.launch import DEFAULT_PORT

MAX_PROCESSES = 256

Number = TypeVar("Number", int, float)


def bounded(kind: type[Number], low: float, high: float) -> Callable[[str], Number]:
    def parse(text: str) -> Number:
        try:
            if low <= (value := kind(text)) <= high:
                return value
        except ValueError:
            pass
        noun = "a whole number" if kind is int else "a number"
        raise argparse.ArgumentTypeError(f"{text[:40]!r} is not {noun} from {low:,} to {int(high):,}")

    return parse


seed_number = bounded(int, 0, 2**63 - 1)
process_count = bounded(int, 1, MAX_PROCESSES)


def add_web_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--web",
        metavar="PORT",
        nargs="?",
        const=DEFAULT_PORT,
        type=bounded(int, 0, 65535),
        help=f"serve a page on this machine (default port: {DEFAULT_PORT}; 0 picks a free one)",
    )
