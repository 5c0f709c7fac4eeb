"""The command line. Exit status: 0 done or stopped by the user, 2 bad input, 1 anything else."""

import argparse
import contextlib
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from aginao import __version__
from aginao.errors import InputError
from aginao.pipeline.console.failure import exit_status, explain
from aginao.pipeline.console.log import log_to_stderr
from aginao.pipeline.console.streams import OutputError, guard_streams
from aginao.pipeline.sources.media.filenames import SUFFIXES

# Each is a module in pipeline/commands. Only the one in use is imported, which keeps errors quick.
COMMANDS = {
    "run": "grow a mind from a source (the default)",
    "config": "print the settings with their units and meanings, as TOML",
    "doctor": "check this machine and a robot before a run",
    "inspect": "show or export a saved mind",
    "compare": "say what two saved minds share",
    "name": "have a taught mind name what is in a source",
    "surprise": "find the moments of a source that surprise a saved mind",
    "sweep": "run a grid of settings and seeds, here or on a Dask cluster",
    "evaluate": "score a saved mind on unseen input, beside a control",
    "features": "count a saved mind's matches over a source, for your own analysis",
    "probe": "read your labels or the simulator's truth from a saved mind, beside baselines",
    "experiment": "run a classic experiment of developmental robotics, beside its control",
    "serve-sim": "serve the simulator as a NAO over qi, with switchable faults",
    "bench": "measure the speed of the engine and of each stage",
    "top": "watch a running engine from another terminal",
    "moments": "print a running engine's names, surprise and matches as JSON lines",
    "vm": "run one codelet and print its trace",
    "generate": "print generated codelets",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        if message.startswith("unrecognized") and message.lower().endswith(SUFFIXES):  # the shell took a glob
            message = f"{message[:100]}; put a pattern in quotes, as --source 'frames/*.png'"
        raise InputError(f"{message} (see {self.prog} --help)")

    def print_help(self, file: Any = None) -> None:
        print(self.format_help(), end="", file=file, flush=True)  # argparse's own hides a failure


def main(argv: Sequence[str] | None = None) -> int:
    """A command just prints and raises: whatever goes wrong becomes one line here."""
    guard_streams()
    log_to_stderr()
    # Nothing here gains from BLAS threads, and they would ignore the pinning.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for number in (signal.SIGINT, signal.SIGTERM):  # a script's background job starts with SIGINT ignored
        signal.signal(number, signal.default_int_handler)
    try:
        status = _dispatch(list(sys.argv[1:] if argv is None else argv), argv is None)
        sys.stdout.flush()
        return status
    except KeyboardInterrupt:
        return 0
    except Exception as error:
        if isinstance(error, OutputError) and error.reader_left:
            return 0
        print("error:", explain(error), file=sys.stderr)
        return exit_status(error)
    finally:
        with contextlib.suppress(OSError):  # at exit, Python would report it with a status of its own
            sys.stdout.flush()


def _dispatch(words: list[str], owns_process: bool) -> int:
    if words[:1] == ["--version"]:
        print("aginao", __version__)
        return 0
    name = words.pop(0) if words and not words[0].startswith("-") else "run"
    if name not in COMMANDS:
        raise InputError(f"no command {name!r}; choose from {', '.join(COMMANDS)}, or give --source")
    if owns_process:
        gc.disable()  # loading makes many objects, and little garbage
    command = importlib.import_module(f".{name.replace('-', '_')}", __package__)
    if owns_process:
        gc.freeze()
        gc.enable()
    listing = "\n".join(f"  {other:<10} {meaning}" for other, meaning in COMMANDS.items())
    parser = _Parser(
        prog=f"{os.path.basename(sys.argv[0]).replace('__main__.py', 'aginao')} {name}",
        description=command.__doc__,
        epilog=f"commands, each with its own --help:\n{listing}\n\n--version prints the version"
        if name == "run"
        else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later option would make a working abbreviation ambiguous
    )
    command.add_arguments(parser)
    return int(command.main(parser.parse_args(words, argparse.Namespace(owns_process=owns_process))))
