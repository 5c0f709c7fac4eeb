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

LIGHT = SMALL | {
    "lockstep.budget": 1_000_000,
    "lockstep.tick_ms": 33,
    "selection.round_s": 6,
    "selection.most_trials": 512,
    "selection.most_concepts": 600,
}


@pytest.fixture(scope="module")
def letters(tmp_path_factory):
    names = write_letters(path := tmp_path_factory.mktemp("clip") / "letters.mkv", 900, 0)
    with av.open(path) as file:
        frames = np.array([frame.to_ndarray(format="gray") for frame in file.decode(video=0)])
    return frames, np.unique(names, return_inverse=True)[1]


@pytest.fixture(scope="module")
def grown(letters):
    """For long enough to fill its worker."""
    return learn(letters[0], fps=FPS, seconds=50)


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
        learn(piece, fps=FPS, resume=path).save(path := tmp_path / "a.mind", memories=True)
    assert len(proven(aginao.load(path))) >= 0.8 * len(proven(learn(frames, fps=FPS))) > 80


def test_a_round_that_is_longer_than_a_piece_goes_on_in_the_next(grown, letters):
    mind, slow, rounds = grown, LIGHT | {"lockstep.budget": 500_000}, []
    for piece in np.split(letters[0][: 15 * FPS], 15):
        mind = aginao.learn(piece, fps=FPS, resume=mind, settings=slow, progress=False)
        rounds.append(mind.summary["rounds"])
    assert 0 < sum(rounds) < 8 and proven(mind).max() > grown.mind.last_id


def test_a_live_run_takes_the_memories_and_hands_them_on(tmp_path):
    def memories():
        return len(store.load(tmp_path).memories["memories.senses"])

    finished_here(tmp_path, "--source", "shapes", "--size", "40x30", "--lockstep", "--seconds", 20)
    before, words = memories(), ("--resume", "--set", "checkpoints.every_s=0.5")
    run_until(tmp_path, lambda _: len(store.checkpoints_in(tmp_path)) > 3, *words)
    assert 50 < before < memories()


def test_noise_takes_little_and_the_mind_works_again_after_it(grown, letters):
    after = learn("noise", seconds=60, size=(48, 36), resume=grown)
    assert np.isin(proven(grown), proven(after)).mean() >= 0.8
    assert accuracy(after, letters) >= accuracy(grown, letters) - 0.02
    back = learn(letters[0], fps=FPS, seconds=60, size=(40, 40), resume=after)
    assert back.summary["concepts_by_state"]["working"] > 0.8 * grown.summary["concepts_by_state"]["working"]


def test_another_scene_is_learned_and_the_old_task_is_kept(grown, letters):
    after = learn("shapes", seconds=60, size=(48, 36), resume=grown)
    assert np.isin(proven(grown), proven(after)).mean() >= 0.45
    assert np.isin(proven(after), proven(grown), invert=True).sum() > 50
    assert accuracy(after, letters) >= accuracy(grown, letters) - 0.02 > 0.85


def test_no_saved_state_harms_the_mind(grown, letters, tmp_path):
    past = grown.checkpoint
    for name, array in past.learner_state.items():
        wrongs = (
            np.full(array.shape, -7).astype(array.dtype),
            np.full(array.shape, 1e30),
            array[1:],
            np.array(3),
        )
        for wrong in wrongs[:3] if array.size < 1e5 else wrongs[:1]:
            with open(tmp_path / "a.mind", "wb") as file:
                Checkpoint(past.mind, past.config, past.origins, past.learner_state | {name: wrong}).write(
                    file
                )
            after = learn(letters[0][:10], fps=FPS, resume=tmp_path / "a.mind")
            assert flaws(after.mind) == [] and len(proven(after)) >= 0.9 * len(proven(grown))
