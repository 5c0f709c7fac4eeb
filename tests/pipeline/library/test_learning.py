import re
import signal
import subprocess
import sys

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient
from threadpoolctl import threadpool_info

import aginao
from aginao.pipeline.inspection.mind_view import MindView
from tests.product import PATIENCE_S, ROOT, finished
from tests.product import aginao as command

pytestmark = pytest.mark.slow

SETTINGS = {"table.capacity": 16384, "worker.outputs_mb": 8}
FRAMES = np.zeros((90, 32, 40), np.uint8)
for number, frame in enumerate(FRAMES):
    frame[number * 7 % 20 :, number * 3 % 30 :][:10, :4] = 255


@pytest.fixture(scope="module")
def mind():
    return aginao.learn(FRAMES, fps=30, seconds=40, seed=1, settings=SETTINGS)


def test_it_learns_and_counts_as_the_commands_do(mind, tmp_path, unchecked):
    np.save(source := tmp_path / "a.npy", FRAMES)
    words = "--source", source, "--fps", 30
    summary = finished(tmp_path / "run", *words, "--lockstep", "--seconds", 40, "--seed", 1)
    assert summary["mind_digest"] == mind.overview()["mind_digest"]
    mind.save(tmp_path / "a.mind")
    result = command(
        "features", tmp_path / "a.mind", *words[:2], "--window", 0.3, "--out", tmp_path / "c.npz"
    )
    assert result.returncode == 0, result.stderr
    features = mind.features(FRAMES / 255, fps=30, window=0.3)
    assert features.counts.shape[0] == 10 and features.counts[:, features.levels > 0].any()
    assert np.array_equal(features.counts, np.load(tmp_path / "c.npz")["counts"])


def test_a_mind_is_saved_whole_and_resumed_without_changing(mind, tmp_path):
    before, threads = mind.overview(), threadpool_info()
    mind.save(tmp_path / "a.mind", memories=True)
    loaded = aginao.load(tmp_path / "a.mind")
    assert isinstance(loaded, MindView) and loaded.overview() == before
    first, second = (aginao.learn(FRAMES, fps=30, resume=past) for past in (mind, tmp_path / "a.mind"))
    assert first.overview()["mind_digest"] == second.overview()["mind_digest"] != before["mind_digest"]
    assert first.overview()["seconds"] == pytest.approx(43, abs=0.5)
    assert mind.overview() == before and threadpool_info() == threads


def test_sound_is_heard_alone_or_beside_frames():
    sound = np.sin(np.arange(44100) / 5) * (np.arange(44100) % 8000 < 4000)
    alone = aginao.learn(sound, rate=44100, settings=SETTINGS).summary
    both = aginao.learn(FRAMES[:30], fps=30, sound=sound, rate=44100, settings=SETTINGS).summary
    assert alone["senses"]["sound"]["events"] > 100 and not alone["senses"]["pixel"]["events"]
    assert both["senses"]["sound"]["events"] > 100 and both["senses"]["pixel"]["events"]
    assert alone["seconds"] == pytest.approx(1, abs=0.5)


@pytest.mark.parametrize(
    ("source", "options", "cause"),
    [
        (FRAMES, {}, "give fps="),
        (FRAMES.astype(float), {"fps": 30}, "floats from 0 to 1"),
        (FRAMES.astype(int), {"fps": 30}, "int64 are ambiguous"),
        (FRAMES[:0], {"fps": 30}, "is empty"),
        (np.zeros((48, 64, 3), np.uint8), {"fps": 30}, "may be one picture"),
        ([FRAMES[0], FRAMES[0, :9]], {"fps": 30}, "differ in size"),
        (FRAMES, {"fps": float("nan")}, "fps should be a number"),
        (np.zeros((2, 8000), np.int16), {"rate": 8000}, "channels last"),
        (None, {}, "not this NoneType"),
        ("absent.mp4", {}, "no such file"),
        ("tcp://127.0.0.1:9", {}, "robot"),
        ("shapes", {"seconds": -1}, "seconds should be"),
        ("shapes", {"size": (2000, 9)}, "1280x960"),
        ("shapes", {"resume": 7}, "resume should be"),
        ("shapes", {"settings": {"learning.speed": 1}}, "learning.speed"),
    ],
)
def test_bad_input_names_its_cause(source, options, cause):
    with pytest.raises(aginao.InputError, match=re.escape(cause)):
        aginao.learn(source, **options)


def test_ctrl_c_keeps_the_mind_in_a_script_with_no_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "import aginao\n"
        "class Announcing(aginao.Body):\n"
        "    def next_due_s(self): return 0\n"
        "    def sense(self, now_s):\n"
        "        if 1 <= now_s and not hasattr(self, 'said'): self.said = print('begun', flush=True)\n"
        f"print(aginao.learn(Announcing(), settings={SETTINGS}).overview()['seconds'])\n"
        "import signal; assert signal.getsignal(signal.SIGINT) is signal.default_int_handler"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "script.py"], cwd=tmp_path, **pipes) as process:
        assert process.stdout.readline() == "begun\n", process.communicate()
        process.send_signal(signal.SIGINT)
        seconds, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 0 and float(seconds) >= 1 and "keeps what it has learned" in errors


def test_a_users_text_stays_text_in_a_notebook(tmp_path):
    np.save(source := tmp_path / "<img src=x>.npy", FRAMES[:9])
    card = aginao.learn(source, fps=30, settings=SETTINGS)._repr_html_()
    assert "&lt;img src=x&gt;" in card and "<img src=x" not in card


def test_the_example_notebook_runs_and_classifies(tmp_path, unchecked):
    book = nbformat.read(ROOT / "examples" / "digits.ipynb", 4)
    for cell in book.cells:  # a smaller mind, to save time
        cell.source = cell.source.replace("seed=1)", "seed=1, settings={'selection.most_trials': 512})")
        cell.source = cell.source.replace("clips[:SEEN]", "clips[:400]")
    book.cells.append(nbformat.v4.new_code_cell("assert scores['pixels'] < 0.75 < 0.88 < scores['concepts']"))
    NotebookClient(book, timeout=PATIENCE_S, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [out for cell in book.cells for out in cell.get("outputs", [])]
    assert any(re.search(r"\rlearning: (\d+) of \1 s \|█+\|", out.get("text", "")) for out in outputs)
    shown = [out.get("data", {}).get("text/html", "") for out in outputs]
    for part in ("A mind of", "Concept ", "<img"):
        assert any(part in html for html in shown), part
    assert aginao.load(tmp_path / "digits.mind").overview()["max_level"] > 3
