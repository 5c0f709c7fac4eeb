"""Concepts whose meaning is known, on bars whose places are known."""

import numpy as np
import pytest
from PIL import Image

import aginao
from aginao.errors import InputError
from aginao.pipeline.commands.cli import main
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.inspection.anatomy import anatomy
from aginao.pipeline.inspection.gallery import COLUMNS, gallery
from aginao.pipeline.inspection.mind_view import MindView
from aginao.pipeline.inspection.playback import excerpt_of, own_plan
from aginao.pipeline.inspection.portraits import portraits_of
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.web.pictures import overlay
from aginao.stages.economy import sandbox as trial
from tests.growing import BRISK, SMALL
from tests.letters import write_grey, write_letters
from tests.numbering import Sense
from tests.stages.economy.worker import rig as paper
from tests.stages.economy.worker.rig import PIXEL
from tests.stages.selection.worker.rig import ABSENT, THERE, Rig

BRIGHT = "MOV A,var1[2] | CMPI A,100 | EXITM | APPENDV var1 | RET"
BARS, LENGTH = 40, 9  # half lie, and half stand


def bars():
    random = np.random.default_rng(0)
    for number in range(BARS):
        picture, (row, column) = np.zeros((48, 48), np.uint8), random.integers(10, 30, 2)
        yield picture.copy()
        picture[row, column : column + LENGTH] = 255
        yield picture.T.copy() if number % 2 else picture


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    write_grey(clip := tmp_path_factory.mktemp("bars") / "bars.mkv", bars(), 48)
    rig = Rig()
    bright = rig.concept(BRIGHT, PIXEL)
    slots = {
        "lying": (lying := rig.join(THERE, bright, bright, (0, 3, 0))),
        "standing": rig.join(THERE, bright, bright, (3, 0, 0)),
        "end": rig.join(ABSENT, lying, bright, (0, -1, 0)),
        "never": rig.join(THERE, bright, bright, (3, 3, 0)),
    }
    saved = MindView(Checkpoint(Snapshot.of(rig.table), Config(), Origins(source=str(clip))))
    ids = {name: int(rig.table.concepts["id"][slot]) for name, slot in slots.items()}
    return saved, ids, excerpt_of(saved, own_plan(saved, None, {"seconds": 2 * BARS / 30}))


def test_the_mean_shows_what_a_concept_matches(known):
    saved, ids, excerpt = known
    lying, standing, end, never = portraits_of(saved, list(ids.values()), excerpt)
    assert (lying.matches, standing.matches, end.matches) == (20 * (LENGTH - 3), 20 * (LENGTH - 3), 20)
    assert np.flatnonzero(lying.mean.any(axis=(1, 2))).tolist() == [lying.anchor[0]]
    assert np.array_equal(standing.mean, lying.mean.transpose(1, 0, 2))
    row, column = end.anchor
    assert np.argwhere(end.mean[..., 0] > 128).tolist() == [[row, column + at] for at in range(LENGTH)]
    assert len(lying.examples) == 6 and all((own[..., 0] > 128).sum() == LENGTH for own in lying.examples)
    assert (never.matches, never.mean, never.examples) == (0, None, [])


def test_parts_lie_at_their_offsets(known):
    saved, ids, excerpt = known
    whole, (first, second) = anatomy(saved, ids["end"], excerpt)
    row, column = whole.anchor
    assert (first.portrait.id, second.absent, second.where) == (ids["lying"], True, "1 to the left")
    assert np.array(second.box) * len(whole.mean) == pytest.approx([column - 1, row, column, row + 1])


def test_the_overlay_is_of_one_frame(known):
    saved, ids, excerpt = known
    times_s = [own.time_s for own in excerpt.moments([Sense.PIXEL]) if own.sight.pixels[..., 0].max() > 128]
    found = [overlay(saved, ids["lying"], excerpt, time_s)["matches"] for time_s in times_s[:4]]
    assert found == [LENGTH - 3, 0] * 2


@pytest.fixture(scope="module")
def papers(known):
    rig = paper.Rig()
    bright = rig.concept(BRIGHT, PIXEL)
    config = Config().changed({"learning.reward": "paper"})
    saved = MindView(Checkpoint(Snapshot.of(rig.table), config, known[0].origins))
    excerpt = excerpt_of(saved, own_plan(saved, None, {"seconds": 2 * BARS / 30}))
    return saved, int(rig.table.concepts["id"][bright]), excerpt


def test_in_the_papers_economy_a_sense_has_only_its_own_events(papers):
    saved, bright, excerpt = papers
    eyes = Sense.PIXEL, Sense.FOVEA
    lit, *senses = portraits_of(saved, [bright, *(eye + 1 for eye in eyes)], excerpt)
    events = [sum(own.packets["events"].sum() for own in excerpt.moments([eye])) for eye in eyes]
    assert [own.matches for own in senses] == events and min(events) > 0
    assert lit.matches == BARS * LENGTH
    assert all(own[lit.anchor][0] > 128 and (own[..., 0] > 128).sum() == LENGTH for own in lit.examples)


def test_a_trial_that_is_cut_short_says_so(papers, monkeypatch):
    saved, bright, excerpt = papers
    moments = excerpt.moments([Sense.PIXEL])
    (whole,) = portraits_of(saved, [bright], excerpt)
    assert whole.seconds == moments[-1].time_s - moments[0].time_s
    assert sum(overlay(saved, bright, excerpt, own.time_s)["matches"] for own in moments[-2:]) == LENGTH
    monkeypatch.setattr(trial, "_MOST_COHORTS", 20)
    (part,) = portraits_of(saved, [bright], excerpt)
    assert part.seconds / whole.seconds == pytest.approx(part.matches / whole.matches, abs=0.03)
    assert part.matches < whole.matches / 2
    with pytest.raises(InputError, match="too long to run"):
        overlay(saved, bright, excerpt, moments[-1].time_s)


def test_a_sounds_portrait_is_of_the_spectrogram():
    beeps = np.sin(np.arange(160_000) * 0.4) * (np.arange(160_000) % 16_000 > 12_000) / 2
    mind = aginao.learn(beeps, rate=16_000, settings=SMALL | BRISK)
    (portrait,) = portraits_of(mind, [Sense.SOUND + 1], mind._excerpt_of(None, {}))
    before, during = portrait.halves[0, portrait.anchor[0], [0, portrait.anchor[1]]]
    assert portrait.sense == Sense.SOUND and during > before + 10


@pytest.mark.slow
def test_the_command_and_the_library_draw_the_same_pictures(tmp_path):
    write_letters(tmp_path / "letters.mkv", 100, 0)
    mind = aginao.learn(tmp_path / "letters.mkv", settings=SMALL | BRISK | {"selection.most_trials": 256})
    mind.save(path := tmp_path / "a.mind")
    shelves = gallery(mind, Sense.PIXEL, mind._excerpt_of(None, {}))
    assert [shelf.level for shelf in shelves[:3]] == [1, 2, 3] and len(shelves[1].portraits) == COLUMNS
    best = mind.best(1)[0]
    for words, drawn in (
        (["--sense", "Pixel"], mind.gallery(sense="pixel")),
        (["--concept", str(best)], mind.portrait(best)),
    ):
        assert main(["inspect", str(path), "--gallery", str(tmp_path / "a.png"), *words]) == 0
        assert np.array_equal(Image.open(tmp_path / "a.png"), drawn)
