"""Tiny sweeps, run as a user does."""

import contextlib
import csv
import fcntl
import os
import subprocess
import sys

from aginao.pipeline.commands.cli import main
from tests.product import RUN

TINY = """
seconds = 0.5
test_seconds = 1
size = "32x24"
set = { table.capacity = 1024, worker.outputs_mb = 8 }
"""


BODY = """
import aginao


class Eye(aginao.Body):
    width, height, due_s = 8, 6, 0.0

    def sense(self, now_s):
        import numpy
        import helper

        self.due_s = now_s + 0.1
        yield aginao.Frame(now_s, numpy.full((6, 8), helper.grey(), "u1"))

    def next_due_s(self):
        return self.due_s
"""


def body_in(folder, *lines):
    """The source `eye:Eye`, which imports a module late and calls a function of these lines."""
    folder.mkdir(exist_ok=True)
    (folder / "eye.py").write_text(BODY)
    (folder / "helper.py").write_text("\n    ".join(["import os\ndef grey():", *lines, "return 9\n"]))


def written(folder, text):
    path = folder / "sweep.toml"
    path.write_text(TINY + text)
    return path


def words(folder, text):
    return "sweep", written(folder, text), "--out", folder / "out"


def run_here(*command):
    """Its status. In this process, which saves the seconds that loading the libraries takes."""
    path = list(sys.path)
    try:
        return main(list(map(str, command)))
    finally:
        sys.path[:] = path
        sys.modules.pop("eye", None)


@contextlib.contextmanager
def background(*command, room=40):
    """In a group of its own, as a shell starts it.

    Its output has `room` bytes until `communicate`. By default it thus halts at the line about its
    first finished job, and cannot run ahead of a slow test.
    """
    reader, writer = os.pipe()
    os.write(writer, b"\n" * (fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096) - room))
    options = {"stdout": writer, "stderr": subprocess.PIPE, "text": True, "process_group": 0}
    with subprocess.Popen([sys.executable, RUN, *map(str, command)], **options) as process:
        os.close(writer)
        process.stdout = open(reader)  # noqa: SIM115 - the process closes it
        try:
            yield process
        finally:
            process.kill()


def results_in(folder):
    return len(list(folder.glob("out/jobs/*/result.json")))


def table_in(folder):
    with open(folder / "out" / "results.csv", newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
