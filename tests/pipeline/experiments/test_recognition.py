"""Learning with no labels, measured as a user would: `run`, then `features` and `probe`."""

import json

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from aginao.pipeline.experiments.classifier import guesses
from aginao.pipeline.experiments.labelled.scoring import held_out
from aginao.pipeline.library.mind import load
from tests.letters import ITEM_S, write_labels, write_letters
from tests.product import ROOT, finished_here, here

pytestmark = pytest.mark.slow

ITEMS = 400
LIGHT = ("--lockstep", "--seed", 1, "--set", "lockstep.budget=1000000", "lockstep.tick_ms=33")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A mind grown on some letters, and others that it has not seen."""
    home = tmp_path_factory.mktemp("letters")
    write_letters(home / "seen.mkv", 600, 1)
    write_labels(home / "labels.csv", write_letters(home / "unseen.mkv", ITEMS, 2))
    finished_here(home / "mind", "--source", home / "seen.mkv", *LIGHT)
    return home


def features(mind, source, out, *words):
    result = here("features", mind, "--source", source, "--out", out, *words)
    assert result.returncode == 0, result.stderr
    return np.load(out) if out.suffix == ".npz" else pd.read_csv(out)


def accuracy(home, mind):
    labels = np.unique(pd.read_csv(home / "labels.csv")["label"], return_inverse=True)[1]
    counts = features(mind, home / "unseen.mkv", mind / "counts.npz", "--window", ITEM_S)["counts"]
    assert len(counts) == ITEMS
    return np.mean(guesses(counts, labels, held_out(labels)) == labels[held_out(labels)])


def test_letters_at_any_place_are_told_apart_and_not_in_the_papers_economy(home):
    finished_here(home / "paper", "--source", home / "seen.mkv", "--reward", "paper", *LIGHT)
    assert accuracy(home, home / "paper") < 0.7 < 0.9 < accuracy(home, home / "mind")


def test_probe_scores_labels_beside_the_control_and_the_baselines(home):
    result = here(
        "probe", home / "mind", "--source", home / "unseen.mkv", "--labels", home / "labels.csv", "--json"
    )
    assert result.returncode == 0, result.stderr
    found = json.loads(result.stdout)
    assert found["labels"] == list("EFHLT") and found["control_concepts"] == found["concepts"]
    scores = found["accuracy"]
    assert scores["mind"] > 0.9 and scores["kmeans"] > 0.8 and scores["chance"] < scores["control"]
    assert min(scores["histogram"], scores["two_levels"]) > 0.8  # edges' directions alone tell these letters
    assert all(1 < cost < found["concepts"] for cost in found["runtimes_per_event"].values())
    assert np.trace(found["confusion"]) == round(scores["mind"] * found["test_segments"])
    assert Image.open(home / "mind" / "confusion.png").width > 300


def test_counts_do_not_depend_on_the_window_or_the_format(home, tmp_path):
    given = home / "mind", home / "unseen.mkv"
    fine = features(*given, tmp_path / "fine.npz", "--window", 0.1, "--seconds", 3)
    coarse = features(*given, tmp_path / "coarse.CSV", "--window", 1, "--seconds", 3)
    assert np.allclose(fine["start_s"], np.arange(30) / 10) and coarse.pop("start_s").tolist() == [0, 1, 2]
    assert np.array_equal(fine["counts"].reshape(3, 10, -1).sum(axis=1), coarse) and coarse.to_numpy().any()
    concepts = pd.DataFrame(load(home / "mind").concepts()).query("~on_trial and kind != 'actuator'")
    assert list(coarse) == [f"c{row.id}_level{row.level}" for row in concepts.itertuples()]
    assert np.array_equal(fine["ids"], concepts["id"]) and np.array_equal(fine["levels"], concepts["level"])


def test_a_released_mind_is_counted_by_the_time_of_the_event(home, tmp_path):
    mind = ROOT / "tests/fixtures/mind-1.mind"
    found = features(mind, home / "unseen.mkv", tmp_path / "old.npz", "--window", 1 / 60, "--seconds", 2)
    events, matches = (
        found["counts"][:, own].sum(axis=1) for own in (found["levels"] == 0, found["levels"] > 0)
    )
    assert matches.any() and (events == 0).sum() >= 60 and not matches[events == 0].any()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("features --source noise --window 1 --out a.npz", "never ends"),
        ("features --source ../unseen.mkv --window 1 --out a.txt", ".npz or .csv"),
        ("features --source ../unseen.mkv --window 1 --out ../labels.csv/a.csv", "cannot write"),
        ("probe --source ../unseen.mkv", "go together"),
        ("probe --source ../unseen.mkv --labels late.csv", "after the source has ended"),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(home, words, cause):
    (folder := home / str(len(words) + len(cause))).mkdir()
    (folder / "late.csv").write_text("".join(f"{20 * at},{20 * at + 1},{at % 2}\n" for at in range(6)))
    command, *options = words.split()
    result = here(command, home / "mind", *options, cwd=folder)
    assert result.returncode == 2 and cause in result.stderr.splitlines()[-1]
    assert [path.name for path in folder.iterdir()] == ["late.csv"]
