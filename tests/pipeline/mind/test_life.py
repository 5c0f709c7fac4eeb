"""A mind's log, its score against age, and what two minds share."""

import json

import numpy as np
import pandas
import pytest
from PIL import Image

import aginao
from aginao.pipeline.experiments.comparison import alike
from aginao.pipeline.mind import store
from tests.growing import BRISK, PAPER, SMALL
from tests.letters import write_labels, write_letters
from tests.product import finished_here, here

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """In two parts, and too crowded to keep all that passes."""
    folder = tmp_path_factory.mktemp("life")
    write_labels(folder / "labels.csv", write_letters(folder / "clip.mkv", 120, 0))
    settings = (
        "selection.round_s=2",
        "selection.most_concepts=300",
        "checkpoints.every_s=2",
        "checkpoints.keep=2",
    )
    finished_here(folder / "run", *settings, "--source", folder / "clip.mkv", "--lockstep", "--seconds", 9)
    finished_here(folder / "run", "--resume", "--lockstep", "--seconds", 5)
    return folder / "run"


def living_by(log):
    admitted, retired = (log["id"][log["event"] == event] for event in ("admitted", "retired"))
    assert admitted.is_unique and retired.is_unique and set(retired) <= set(admitted)
    return set(admitted) - set(retired)


def grown_in(mind):
    table = mind.concepts()
    return set(table["id"][(table["level"] > 0) & ~table["on_trial"]])


def test_the_log_accounts_for_every_concept_across_runs(run):
    mind, log = aginao.load(run), pandas.read_json(run / "concepts.jsonl", lines=True)
    assert living_by(log) == grown_in(mind) and log["age_s"].is_monotonic_increasing
    assert {"passed", "linked", "displaced"} <= set(log["cause"])
    assert [row["id"] for row in mind.log()] == log["id"].tolist()


def test_the_papers_economy_keeps_the_log_too():
    mind = aginao.learn("shapes", seconds=8, size=(64, 48), settings=SMALL | PAPER, progress=False)
    log = pandas.DataFrame(mind.log())
    assert living_by(log) >= grown_in(mind) and living_by(log) <= set(mind.concepts()["id"])
    assert {"passed", "orphaned"} < set(log["cause"])


def test_a_concept_says_when_and_why_it_came_and_went(run):
    mind = aginao.load(run)
    gone = next(row for row in mind.log() if row["cause"] == "displaced")
    result = here("inspect", run, "--concept", gone["id"])
    assert result.returncode == 2 and "any more: it was admitted at " in result.stderr
    assert f"retired at {gone['age_s']:.0f} s" in result.stderr and "least for its cost" in result.stderr
    assert "as it passed its trial." in here("inspect", run, "--concept", mind.best(1)[0]).stdout


def test_probe_draws_the_score_of_each_checkpoint_against_age(run):
    source = "--source", run.parent / "clip.mkv", "--labels", run.parent / "labels.csv"
    ages = json.loads(here("probe", run, *source, "--ages", "--json").stdout)["ages"]
    assert [round(own["seconds"]) for own in ages] == [2, 4, 8, 13, 14]
    assert (
        ages[-1]["scores"]["mind"] > 2 * ages[-1]["scores"]["chance"] and Image.open(run / "ages.png").width
    )
    refused = here("probe", run / "kept-000001.mind", *source, "--ages")
    assert refused.returncode == 2 and "two checkpoints" in refused.stderr


def test_pruning_never_overwrites_a_kept_mind(run, tmp_path):
    (tmp_path / "kept-000001.mind").write_text("an earlier one")
    for _ in range(3):
        store.save(tmp_path, store.load(run, memories=False), keep=1)
    assert (tmp_path / "kept-000001.mind").read_text() == "an earlier one"
    assert [own.stem for own in store.every_age_in(tmp_path)][1:] == ["kept-000002", "checkpoint-000003"]


def test_concepts_that_meet_in_a_single_window_are_not_alike():
    counts = np.random.default_rng(0).poisson(9, (40, 3))
    counts[:, 2] = np.arange(40) == 7
    own = aginao.Features(counts, np.arange(3), np.array([0, 1, 1]), np.arange(40) / 5, 8.0, 0)
    assert alike(own, own)["alike"] == [1, 1]


def test_compare_tells_what_is_built_alike_from_what_only_matches_alike(run, tmp_path):
    def compared(other):
        result = here("compare", run, other, "--source", run.parent / "clip.mkv", "--seconds", 12, "--json")
        return json.loads(result.stdout)

    same, younger = compared(run), compared(run / "kept-000004.mind")
    assert same["identical"] == same["concepts"][0] and same["on_source"]["cka"] == pytest.approx(1)
    assert same["on_source"]["alike"] == same["on_source"]["matching"]
    ids = [grown_in(aginao.load(own)) for own in (run, run / "kept-000004.mind")]
    table = aginao.load(run).concepts()
    assert younger["identical"] == len(ids[0] & ids[1] & set(table["id"][table["kind"] == "codelet"])) > 0
    stranger = aginao.learn(
        run.parent / "clip.mkv", seconds=8, seed=1, settings=SMALL | BRISK, progress=False
    )
    stranger.save(tmp_path / "other.mind")
    other = compared(tmp_path / "other.mind")
    assert other["identical"] < 10 < other["on_source"]["alike"][0] < other["on_source"]["matching"][0]
    assert np.array_equal(other["settings"]["selection.most_concepts"], [300, 32768])
    assert "senses: both have pixel, fovea" in here("compare", run, tmp_path / "other.mind").stdout
