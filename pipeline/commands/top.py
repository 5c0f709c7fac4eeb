"""Watch a running engine's stages from another terminal, without touching it."""

import argparse
import functools
import itertools
import threading
import time

from aginao.pipeline.commands.arguments import bounded
from aginao.pipeline.commands.keyboard import Keyboard, in_foreground
from aginao.pipeline.reporting.display import display
from aginao.pipeline.reporting.profile import profile
from aginao.pipeline.reporting.summary import summarise
from aginao.pipeline.runner.observer import Observer


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("run", metavar="DIR|PID", nargs="?", help="which run, if there are several")
    add("--count", metavar="N", type=bounded(int, 1, 10**9), help="end after N seconds' figures")


def main(arguments: argparse.Namespace) -> int:
    runner = Observer.find(arguments.run)
    running = runner.look()
    before, before_s = summarise(runner, 0.0), time.monotonic()
    title = f"{runner.wiring.folder} (process {runner.pid}), on {runner.wiring.plan.source!r}"
    done = threading.Event()
    keyboard = Keyboard(lambda keys: done.set() if b"q" in keys.lower() else None)
    with (
        keyboard.listening(),
        display(functools.partial(print, flush=True), title + "; q quits" * in_foreground()) as show,
    ):
        for _ in itertools.islice(itertools.count(), arguments.count):
            if done.wait(1) or not (running := runner.look()):
                break
            after, after_s = summarise(runner, 0.0), time.monotonic()
            if after["seconds"] > before["seconds"]:
                show(after, profile(before, after, after_s - before_s))
                before, before_s = after, after_s
    if not running:
        print("the engine has stopped")
    return 0
