"""An agent that is fed frame by frame senses and learns as the whole arrays would have it."""

import numpy as np
import pytest
from scipy.io import wavfile

import aginao
from tests.numbering import Sense
from tests.product import here, summary_in
from tests.things import FPS, LIGHT, film_of, tones

pytestmark = pytest.mark.slow

FILM, ROWS = film_of(["ball", "ring", "bar", "cross"] * 10, 0.2, 0, size=(48, 36), radius=6)
FILM, SOUND = FILM[:-7], tones([300, 900, 2000, 900] * 2, 0)[: (len(FILM) - 7) * 16000 // FPS]
OPTIONS = {"settings": LIGHT, "seed": 3}


def digest(mind):
    return mind.overview()["mind_digest"]


def blocks_of(sound):
    return np.split(sound, np.arange(1, len(FILM)) * 16000 // FPS)


@pytest.fixture(scope="module")
def mind():
    return aginao.learn(FILM, fps=FPS, sound=SOUND, rate=16000, seconds=12, progress=False, **OPTIONS)


def test_frozen_each_steps_counts_are_those_of_features(mind):
    agent, features = aginao.Agent(mind, fps=FPS, learn=False), mind.features(FILM, fps=FPS, window=1 / FPS)
    moments = [agent.step(frame) for frame in FILM]
    assert features.counts[:, features.levels > 1].any() and np.array_equal(moments[-1].ids, features.ids)
    assert np.array_equal([now.counts for now in moments], features.counts)
    assert moments[0].surprise is None and moments[-1].surprise > 0
    assert digest(agent.mind) == digest(mind)


@pytest.mark.parametrize("sees", [True, False])
def test_with_sound_they_add_up_to_them(mind, sees):
    agent = aginao.Agent(mind, fps=FPS, learn=False)
    steps = [
        agent.step(frame if sees else None, sound=own)
        for frame, own in zip(FILM, blocks_of(SOUND), strict=True)
    ]
    source, options = (FILM, {"fps": FPS, "sound": SOUND}) if sees else (SOUND, {})
    wanted = mind.features(source, rate=16000, window=100, **options).counts[0]
    assert wanted[Sense.SOUND] and np.array_equal(sum(now.counts for now in [*steps, agent.close()]), wanted)


@pytest.mark.parametrize("rows", [None, ROWS[4:-4]])
def test_it_grows_the_mind_that_learn_does_even_if_that_is_looked_at_meanwhile(rows):
    agent = aginao.Agent(fps=FPS, **OPTIONS)
    for number, frame in enumerate(FILM):
        agent.step(
            frame,
            label=next(
                (name for start, end, name in rows or () if start <= (number + 0.5) / FPS < end), None
            ),
        )
        if number == 50:
            earlier = agent.mind
    whole = aginao.learn(FILM, fps=FPS, labels=rows, progress=False, **OPTIONS)
    assert digest(agent.mind) == digest(whole) != digest(earlier)
    assert (
        agent.mind.overview()["names"] == whole.overview()["names"] == [name for *_, name in (rows or ())[:4]]
    )


def test_so_it_does_with_sound_and_from_a_mind(mind):
    agent = aginao.Agent(mind, fps=FPS)
    for frame, block in zip(FILM, blocks_of(SOUND), strict=True):
        agent.step(frame, sound=block)
    whole = aginao.learn(FILM, fps=FPS, sound=SOUND, rate=16000, seconds=len(FILM) / FPS, resume=mind)
    assert digest(agent.mind) == digest(whole)


def test_an_iterator_gives_what_its_array_does(mind):
    def reusing(buffer):
        for frame in FILM:
            buffer[:] = frame
            yield buffer

    one, other = (
        aginao.learn(own, fps=FPS, progress=False, **OPTIONS) for own in (FILM, reusing(FILM[0].copy()))
    )
    assert digest(one) == digest(other)
    for whole, parts, options in ((FILM, FILM, {"fps": FPS}), (SOUND, blocks_of(SOUND), {"rate": 16000})):
        one, other = (mind.features(own, window=0.5, **options).counts for own in (whole, iter(parts)))
        assert one.any() and np.array_equal(one, other)
    with pytest.raises(aginao.InputError, match="empty"):
        mind.features(iter(()), fps=FPS, window=1)


def test_places_are_those_of_the_counted_matches_in_the_frame_as_it_was_given(mind):
    agent = aginao.Agent(mind, fps=FPS, learn=False, size=(48, 36))
    large, blocks = FILM.repeat(3, 1).repeat(3, 2), blocks_of(SOUND)
    moments = [agent.step(frame, sound=block) for frame, block in zip(large[:20], blocks, strict=False)]
    for now in moments[9:]:  # also later, and of sounds, whose joins look back
        matched = np.flatnonzero(now.counts)
        for column in (*matched[:: max(len(matched) // 12, 1)], int(now.counts.argmin())):
            assert len(now.places(now.ids[column])) == now.counts[column]
    rows, columns = moments[10].places(mind.concept(int(moments[10].ids[Sense.PIXEL]))).T
    changed = (large[10] != large[9]).any(axis=2)
    assert changed[rows, columns].mean() > 0.4 > 10 * changed.mean()
    with pytest.raises(aginao.InputError, match="no proven concept"):
        moments[10].places(10**9)


def test_a_sense_that_the_source_lacks_has_no_surprise(mind, tmp_path):
    mind.save(tmp_path / "a.mind")
    np.savez(tmp_path / "clip.npz", frames=FILM, fps=FPS)
    wavfile.write(tmp_path / "clip.wav", 16000, SOUND)
    for source, sees in (("clip.npz", True), ("clip.wav", False)):
        words = "--resume", tmp_path / "a.mind", "--source", tmp_path / source, "--seconds", 2, "--lockstep"
        assert here(*words, "--out", out := tmp_path / str(sees)).returncode == 0
        assert (summary_in(out)["senses"]["pixel"]["surprise"] is not None) == sees


def test_a_step_that_is_refused_changes_nothing(mind):
    agent, wanted = (
        aginao.Agent(mind, fps=FPS, learn=False),
        mind.features(FILM[:3], fps=FPS, window=1).counts[0],
    )
    total = agent.step(FILM[0]).counts
    for words, frame, options in [
        ("needs a frame", None, {}),
        ("shape", FILM[0, :9], {}),
        ("channels last", FILM[0].T, {}),
        ("ambiguous", FILM[0] * 1.0, {}),
        ("text or a whole number", FILM[0], {"label": 0.5}),
        ("control character", FILM[0], {"label": "a\x1b"}),
        ("3 values", FILM[0], {"readings": {"gyro": [1, 2]}}),
        ("ambiguous", FILM[0], {"sound": np.arange(9), "label": "cup"}),
    ]:
        with pytest.raises(aginao.InputError, match=words):
            agent.step(frame, **options)
    assert np.array_equal(total + agent.step(FILM[1]).counts + agent.step(FILM[2]).counts, wanted)
    assert agent.step(readings={"Gyro": [0, 0, 1]}).counts[Sense.GYRO] and not agent.mind.overview()["names"]
    with pytest.raises(aginao.InputError, match="prediction or novelty"):
        aginao.Agent(settings={"learning.reward": "paper"})
