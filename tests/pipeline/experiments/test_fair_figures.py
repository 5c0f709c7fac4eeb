"""A frozen mind is measured on what it never met, at its own size, and with nothing lost."""

import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import aginao
from aginao.errors import InputError, RunError
from aginao.pipeline.config.footage import met_s
from aginao.pipeline.config.plan import Plan
from aginao.pipeline.experiments import evaluation
from aginao.pipeline.experiments.labelled.scoring import held_out
from aginao.pipeline.experiments.probing import probes
from aginao.pipeline.features import counting
from aginao.pipeline.mind import store
from tests.growing import SMALL
from tests.letters import write_labels, write_letters
from tests.pipeline.sources.bags import KINDS, Bag
from tests.product import ROOT, here

LIGHT = SMALL | {"lockstep.budget": 300_000, "lockstep.tick_ms": 33, "selection.round_s": 2}


def learn(source, settings=None, **options):
    return aginao.learn(source, settings=LIGHT | (settings or {}), progress=False, **options)


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    """Of 18 s."""
    folder = tmp_path_factory.mktemp("clip")
    write_labels(folder / "labels.csv", write_letters(folder / "clip.mkv", 90, 0))
    return folder / "clip.mkv"


@pytest.fixture(scope="module")
def mind():
    return learn("shapes", seconds=20, size=(48, 36))


def test_a_mind_knows_its_footage_after_other_sources_and_under_another_name(clip, tmp_path):
    write_letters(tmp_path / "other.mkv", 90, 1)
    grown = learn("shapes", seconds=1, resume=learn(clip, seconds=1, resume=learn(clip, seconds=2)))
    sources = shutil.copy(clip, tmp_path / "copy.mkv"), tmp_path / "other.mkv", "shapes"
    found = [met_s(grown.origins, Plan(source=str(source))) for source in sources]
    assert found == pytest.approx([2, 0, 1], abs=0.05)
    assert met_s(grown.origins, Plan(source="shapes", seed=1)) == 0
    from_array = learn(np.zeros((2, 8, 8), np.uint8), fps=30, resume=grown)
    assert met_s(from_array.origins, Plan(source=str(tmp_path / "other.mkv"))) is None


def test_a_released_mind_knows_its_last_source(clip):
    origins = store.load(ROOT / "tests/fixtures/mind-2.mind").origins
    assert [met_s(origins, Plan(source=source)) for source in ("sim", str(clip))] == [20, 0]
    assert met_s(origins.model_copy(update={"source": str(clip)}), Plan(source=str(clip))) == 20
    assert met_s(origins.model_copy(update={"runs": 2}), Plan(source=str(clip))) is None


def test_the_test_leaves_out_what_was_met_while_enough_remains():
    labels = np.tile([0, 1], 15)
    assert np.flatnonzero(held_out(labels, np.arange(30) < 23)).tolist() == list(range(23, 30))
    assert np.flatnonzero(held_out(labels, np.arange(30) < 27)).tolist() == list(range(20, 30))


@pytest.mark.slow
def test_probe_keeps_to_what_was_never_met_or_says_so(clip, tmp_path):
    def probed(seconds, *words):
        learn(clip, seconds=seconds).save(tmp_path / "a.mind")
        labels = clip.with_name("labels.csv")
        return here("probe", tmp_path / "a.mind", "--source", clip, "--labels", labels, *words).stdout

    found = json.loads(probed(13, "--json"))
    assert found["test_segments_grown_on"] == 0 and 16 <= found["test_segments"] <= 25
    assert "NOT HELD OUT" in probed(18)


def test_a_mind_gets_the_events_that_it_grew_on_and_no_fewer_than_the_papers_economy():
    rates = 5000, 60_000, 200_000
    grown = (learn("noise", {"sensory.event_rate": rate}, seconds=0.1) for rate in rates)
    sums = [own.features("noise", window=1, seconds=1, progress=False).counts.sum() for own in grown]
    assert sums[0] == sums[1] > 50_000 and sums[2] == pytest.approx(200_000, rel=0.15)


@pytest.mark.slow
def test_evaluate_and_the_simulators_probes_take_the_size_that_it_grew_at(mind, monkeypatch):
    own, given = (evaluation.evaluate(mind.checkpoint, "shapes", 2, 5, size) for size in (None, (48, 36)))
    assert own == given and own["grown_on"] is False
    sizes, tape = set(), probes.tape
    monkeypatch.setattr(probes, "tape", lambda *given: sizes.add((episode := tape(*given)).size) or episode)
    monkeypatch.setattr(probes, "unselected", lambda own, _: own)
    probes.probe([mind.checkpoint], seconds=2)
    assert sizes == {(48, 36)}


@pytest.mark.slow
def test_lost_matches_end_a_measurement(monkeypatch):
    grown = learn(
        "shapes",
        {
            "lockstep.budget": 8_000_000,
            "joins.lag_share": 1,
            "selection.most_passes": 512,
            "joins.cross_share": 0.5,
            "selection.round_s": 1,
        },
        seconds=20,
        size=(48, 36),
    ).checkpoint
    cramped = replace(grown, config=grown.config.changed({"worker.outputs_mb": 1}))
    monkeypatch.setattr("aginao.stages.selection.engine._PASSIVE_OUTPUTS_MB", 1)
    with pytest.raises(RunError, match="would be missing"):
        evaluation.score(cramped, Plan(source="noise", seconds=2))
    with pytest.raises(RunError, match="would be missing"):
        probes.probe([cramped], seconds=2, size=(320, 240))


def test_a_result_past_the_limit_is_refused_before_anything_plays(mind, clip, tmp_path, monkeypatch):
    frames = np.zeros((20, 8, 8), np.uint8)
    np.save(tmp_path / "a.npy", frames)
    (tmp_path / "pictures").mkdir()
    for number, frame in enumerate(frames):
        Image.fromarray(frame).save(tmp_path / "pictures" / f"{number}.png")
    bags = []
    for kind in KINDS:
        (tmp_path / kind).mkdir()
        bag = Bag(kind)
        for number, frame in enumerate(frames):
            bag.image("/camera", number / 5, frame, "mono8")
        bags.append(bag.write(tmp_path / kind))
    sources = [(own, {"fps": 5}) for own in (frames, tmp_path / "a.npy", tmp_path / "pictures")]
    sources += [(own, {}) for own in (clip, ROOT / "tests/fixtures/recording-1.mcap", *bags)]
    monkeypatch.setattr(counting, "MOST_COUNTS", 30 * len(counting.counted(mind.mind)))
    monkeypatch.setattr(counting, "_count", lambda *_: pytest.fail("it began to play"))
    for source, options in [*sources, ("noise", {"seconds": 4})]:
        with pytest.raises(InputError, match="would pass the limit"):
            mind.features(source, window=0.005, **options)
    counting.check_windows(mind.checkpoint, Plan(source=str(clip), seconds=1e6), 1)
