"""What a mind has learned outlives stops, noise and other scenes, whatever its rule for trials."""

import av
import numpy as np
import pytest

import aginao
from aginao.pipeline.experiments.classifier import guesses
from aginao.pipeline.experiments.labelled.scoring import held_out
from aginao.pipeline.features.counting import counted
from aginao.pipeline.mind import store
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.pipeline.mind.invariants import flaws
from tests.growing import SMALL
from tests.letters import FPS, ITEM_S, write_letters
from tests.product import finished_here, run_until

pytestmark = pytest.mark.slow

LIGHT = SMALL | {"lockstep.budget": 1_000_000, "lockstep.tick_ms": 33, "selection.round_windows": 100}


@pytest.fixture(scope="module")
def letters(tmp_path_factory):
    names = write_letters(path := tmp_path_factory.mktemp("clip") / "letters.mkv", 900, 0)
    with av.open(path) as file:
        frames = np.array([frame.to_ndarray(format="gray") for frame in file.decode(video=0)])
    return frames, np.unique(names, return_inverse=True)[1]


@pytest.fixture(scope="module")
def grown(letters):
    """For long enough to fill its worker."""
    return learn(letters[0], fps=FPS, seconds=100)


def learn(source, **options):
    return aginao.learn(source, settings=LIGHT, progress=False, **options)


def proven(mind):
    concepts = mind.mind.concepts[counted(mind.mind)]
    return concepts["id"][concepts["level"] > 0]


def accuracy(mind, letters):
    frames, labels = letters
    counts = mind.features(frames, fps=FPS, window=ITEM_S, progress=False).counts[: len(labels)]
    return np.mean(guesses(counts, labels, held_out(labels)) == labels[held_out(labels)])


@pytest.mark.parametrize("piece_s", [1, 5])
def test_short_pieces_learn_as_the_whole_does_through_saves_and_loads(letters, tmp_path, piece_s):
    frames, path = letters[0][: 30 * FPS], None
    for piece in np.split(frames, 30 // piece_s):
        learn(piece, fps=FPS, resume=path).save(path := tmp_path / "a.mind")
    assert len(proven(aginao.load(path))) >= 0.8 * len(proven(learn(frames, fps=FPS))) > 80


def test_a_live_run_goes_on_with_a_round_and_hands_it_on(tmp_path):
    def windows(path):
        return store.load(path).learner_state["windows"][0]

    finished_here(tmp_path, "--source", "shapes", "--size", "40x30", "--lockstep", "--seconds", 8)
    before = windows(tmp_path)
    words = "--resume", "--set", "checkpoints.every_s=0.3", "checkpoints.keep=1000"
    run_until(tmp_path, lambda _: len(store.checkpoints_in(tmp_path)) > 2, *words)
    _, *running, last = map(store.load, store.checkpoints_in(tmp_path))
    assert 100 < before <= max(own.learner_state.get("windows", [0])[0] for own in running)
    assert last.learner_state["windows"][0] > before or not last.mind.on_trial()[9:].all()


def test_noise_takes_nothing_and_the_mind_works_again_after_it(grown, letters):
    after = learn("noise", seconds=150, size=(80, 60), resume=grown)
    assert np.isin(proven(grown), proven(after)).mean() >= 0.9
    back, stayed = (
        learn(letters[0], fps=FPS, seconds=200, size=(40, 40), resume=own) for own in (after, grown)
    )
    working = [own.summary["concepts_by_state"]["working"] for own in (after, back, stayed)]
    assert 2 * working[0] < working[1] > 0.8 * working[2]


def test_another_scene_is_learned_and_the_old_task_is_kept(grown, letters):
    after = learn("shapes", seconds=300, resume=grown)
    assert np.isin(proven(grown), proven(after)).mean() >= 0.45
    assert np.isin(proven(after), proven(grown), invert=True).sum() > 50
    assert accuracy(after, letters) >= accuracy(grown, letters) - 0.02 > 0.85


def test_no_saved_state_harms_the_mind(grown, letters, tmp_path):
    past = grown.checkpoint
    for name, array in past.learner_state.items():
        for wrong in (np.full(array.shape, -7), np.full(array.shape, 1e30), array[1:], np.array(3)):
            with open(tmp_path / "a.mind", "wb") as file:
                Checkpoint(past.mind, past.config, past.origins, past.learner_state | {name: wrong}).write(
                    file
                )
            seconds = 8 if wrong.shape == array.shape else 1  # only what fits is used, until a round ends
            after = learn(letters[0][: seconds * FPS], fps=FPS, resume=tmp_path / "a.mind")
            assert flaws(after.mind) == [] and len(proven(after)) >= len(proven(grown))
