"""No command gives a traceback for its output device, its locale, its paths or lack of memory."""

import fcntl
import os
import shlex
import shutil
import subprocess
import sys

import pytest

from aginao.pipeline.commands import config
from aginao.pipeline.commands.cli import main
from tests.product import PATIENCE_S, ROOT, RUN, SMALL, running_summary, started, summary_in, wait_for

pytestmark = pytest.mark.slow

MIND = ROOT / "tests" / "fixtures" / "mind-1.mind"
ASCII = "export LC_ALL=C PYTHONCOERCECLOCALE=0 PYTHONUTF8=0;"
QUICK = f"--source shapes --size 32x24 {' '.join(SMALL)}"


@pytest.fixture
def shell(tmp_path):
    """Runs a line in which `aginao` is the product, and gives its status and its lines of errors."""
    (tmp_path / "sweep.toml").write_text('train = "shapes"\nseeds = [1]\nseconds = 1')

    def run(line):
        script = f'set -o pipefail; aginao() {{ {shlex.join([sys.executable, RUN])} "$@"; }}; {line}'
        options = {"capture_output": True, "text": True, "timeout": PATIENCE_S, "cwd": tmp_path}
        result = subprocess.run(["bash", "-c", script], **options)
        return result.returncode, [line for line in result.stderr.splitlines() if "compiling" not in line]

    return run


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("aginao config >/dev/full", "No space left on device"),
        ("PYTHONUNBUFFERED=1 aginao config --help >/dev/full", "No space left on device"),
        ("aginao sweep sweep.toml --dry-run >/dev/full", "No space left on device"),
        (f"aginao inspect '{MIND}' >&-", "it is closed"),
        ("ulimit -f 1; PYTHONDONTWRITEBYTECODE=1 aginao config >file", "File too large"),
    ],
)
def test_output_that_is_lost_gets_one_line(shell, line, cause):
    assert shell(line) == (1, [f"error: cannot write to standard output: {cause}"])


@pytest.mark.parametrize("errors", ["2>/dev/full", "2>&-"])
def test_lost_errors_change_neither_the_status_nor_the_output(shell, tmp_path, errors):
    assert shell(f"aginao nonsense >output {errors}") == (2, [])
    assert (tmp_path / "output").read_text() == ""


def test_a_run_outlives_its_output_and_says_so_once(shell, tmp_path):
    status, errors = shell(f"aginao {QUICK} --lockstep --seconds 1 --best 2 --out a >/dev/full")
    assert status == 0 and summary_in(tmp_path / "a")["mind_digest"]
    assert errors[2:] == ["warning: cannot write to standard output: No space left on device"]


def test_a_live_run_needs_no_streams_and_top_ends_with_its_reader(shell, tmp_path):
    with started(tmp_path / "a", *QUICK.split(), preexec_fn=lambda: os.closerange(0, 3)) as process:
        running_summary(tmp_path / "a", process)
        status, (title,) = shell("aginao top a | true")
        assert status == 0 and f"process {process.pid}" in title
        assert shell("ln -s loop loop; aginao top loop") == (2, ["error: no engine is running as 'loop'"])
        process.terminate()
        assert process.wait() == 0
    assert "WARNING the" not in (tmp_path / "a" / "log.txt").read_text()


def test_a_full_pipe_that_does_not_block_loses_nothing():
    command = [sys.executable, RUN, "config"]
    reader, writer = os.pipe2(os.O_NONBLOCK)
    fcntl.fcntl(writer, fcntl.F_SETPIPE_SZ, 4096)
    expected = subprocess.check_output(command)
    with subprocess.Popen(command, stdout=writer) as process, open(reader, "rb") as output:
        os.close(writer)
        received = wait_for(lambda: output.read(1))
        os.set_blocking(reader, True)
        assert received + output.read() == expected and len(expected) > 2 * 4096
    assert process.returncode == 0


def test_letters_that_the_locale_lacks_are_found_on_disk_and_escaped_in_output(shell, tmp_path):
    shutil.copy(ROOT / "tests" / "fixtures" / "recording-1.mcap", tmp_path / "é.mcap")
    (tmp_path / "sweep.toml").write_text('train = "é.mcap"\nseeds = [1]\nseconds = 1', encoding="utf-8")
    assert shell(f"{ASCII} aginao sweep sweep.toml --dry-run >list") == (0, [])
    assert "train=\\xe9.mcap" in (tmp_path / "list").read_text()


def test_a_letter_that_cannot_be_encoded_names_the_locale(monkeypatch, capsys):
    monkeypatch.setattr(config, "main", lambda arguments: "é".encode("ascii"))
    assert main(["config"]) == 1
    assert "(ascii) has no '\\xe9'; set LC_ALL=C.UTF-8" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line",
    [
        "ulimit -v 40000; aginao config",  # too little to load a library
        "ulimit -v 4000000; aginao --source shapes --set table.capacity=16777216",
    ],
)
def test_lack_of_memory_gets_one_line(shell, line):
    status, (error,) = shell(line)
    assert status == 1 and error.startswith("error: out of memory")


def test_paths_that_the_system_refuses_get_one_line(shell):
    status, (error,) = shell(f"aginao inspect {'x' * 5000}")
    assert status == 2 and error.endswith("File name too long") and len(error) < 1100


def test_a_loop_of_links_is_bad_input(tmp_path, capsys):
    (tmp_path / "loop").symlink_to("loop")
    shutil.copy(MIND, tmp_path / "checkpoint-000001.mind")
    assert main(["--resume", str(tmp_path), "--out", str(tmp_path / "loop"), *QUICK.split()]) == 2
    assert "cannot write to" in capsys.readouterr().err


def test_settings_too_long_for_the_stages_are_refused(tmp_path, capsys):
    words = ["--out", str(tmp_path), "--seconds", "0.1", *QUICK.split(), "motion.allow=" + "Head," * 20_000]
    assert main(words) == 2
    assert "limit of 64 KiB" in capsys.readouterr().err


def test_a_bug_gets_one_line_and_on_request_its_traceback(monkeypatch, capsys):
    monkeypatch.setattr(config, "main", lambda arguments: int("\x1b"))
    monkeypatch.delenv("AGINAO_TRACEBACK")
    assert main(["config"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: unexpected ValueError") and "AGINAO_TRACEBACK=1" in line
    monkeypatch.setenv("AGINAO_TRACEBACK", "1")
    assert main(["config"]) == 1
    assert "Traceback" in capsys.readouterr().err


def test_what_threads_libraries_and_stages_leave_uncaught_gets_a_line_each():
    script = """
import logging, threading
from aginao.pipeline.console.log import log_to_stderr
log_to_stderr()
thread = threading.Thread(target=bytearray, args=(1 << 60,))
thread.start(), thread.join()
logging.error("a request failed", exc_info=MemoryError())
type("Leaky", (), {"__del__": lambda self: bytearray(1 << 60)})()
bytearray(1 << 60)
"""
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=ROOT)
    lines = result.stderr.splitlines()
    assert result.returncode == 1 and len(lines) == 4 and all("out of memory" in line for line in lines)
