"""A name that is typed into a live run's terminal reaches the mind, and other programs hear of it."""

import json
import os
import pty
import threading

import numpy as np
import pytest

import aginao
from aginao.pipeline.commands.typed_names import TypedNames
from aginao.shm.memory import Memory
from aginao.shm.ring import Ring
from tests import product
from tests.things import FPS, shown


def test_keys_edit_a_line():
    names = TypedNames(None)
    for keys in (b"mu\x7f\x7fcup\x1b[A", b"\r\n  \n", b"no\x1b", b"t\xc3", b"\xa9\n"):
        names.press(keys)
    assert [names.lines.get() for _ in range(names.lines.qsize())] == ["cup", "t\xe9"]


@pytest.mark.parametrize(("extrinsic", "rewards"), [(True, [1, -1, 1]), (False, [])])
def test_up_praises_and_down_blames_only_on_request(extrinsic, rewards):
    names, ring = TypedNames(None, extrinsic), Ring.carve(Memory(), np.dtype(float), 8)
    names.press(b"A\x1b[A\x1b[B\x1b[C\x1bOA\n")
    names.send_rewards(ring)
    assert ring.records[: ring.published].tolist() == rewards and names.lines.get() == "A"


@pytest.mark.slow
def test_a_typed_name_is_learned_told_and_saved(tmp_path):
    np.savez(tmp_path / "clip.npz", frames=shown("ball", 10 * FPS, 0)[0], fps=FPS)
    (ours, theirs), out = pty.openpty(), tmp_path / "run"
    os.write(ours, b"ls\n")

    def drain():
        with pytest.raises(OSError):
            while os.read(ours, 1 << 16):
                pass

    options = {"stdin": theirs, "stdout": theirs, "preexec_fn": lambda: os.login_tty(os.dup(0))}
    with product.started(
        out, "--source", tmp_path / "clip.npz", "--seconds", 1000, "--extrinsic", **options
    ) as run:
        os.close(theirs)
        threading.Thread(target=drain, daemon=True).start()
        product.running_summary(out, run, lambda summary: summary["growth"]["admitted"])
        os.write(ours, b"\x1b[Aball\n")
        product.running_summary(
            out, run, lambda summary: summary["name"] == "ball" and summary["extrinsic"]["sum"] == 1
        )
        lines = product.aginao("moments", out, "--count", 20, "--places", 1).stdout.splitlines()
        run.terminate()
        assert run.wait() == 0
    os.close(ours)
    moments = list(map(json.loads, lines))
    assert len(moments) == 20 and any(own["name"] == "ball" and own["where"] for own in moments)
    assert any(len(own["counts"]) > 3 and own["counts"].get("1") and own["places"]["1"] for own in moments)
    assert aginao.load(out).overview()["names"] == ["ball"]
