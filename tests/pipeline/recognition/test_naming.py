"""A mind is taught names, and knows the things again."""

import csv
import dataclasses
import json

import av
import numpy as np
import pandas
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from PIL import Image

import aginao
from tests.product import here
from tests.things import FPS, LIGHT, film_of, shown, tones

pytestmark = pytest.mark.slow

THINGS = "ball", "ring", "cross"


def answers(mind, thing, seed=50):
    film, middles = shown(thing, 45, seed)
    names = mind.names(film, fps=FPS, window=0.3, progress=False)
    return list(names.labels), np.linalg.norm(names.places - middles[6::9], axis=1)


def teach(agent, thing, label=None):
    for frame in shown(thing, 3 * FPS, 7)[0]:
        agent.step(frame, label=label or thing)


@pytest.fixture(scope="module")
def untaught():
    film, _ = film_of([*THINGS, "bar", None] * 14, 0.2, 20)
    return aginao.learn(film, fps=FPS, seconds=14, settings=LIGHT, progress=False)


@pytest.fixture(scope="module")
def taught(untaught):
    film, rows = film_of(THINGS, 3, 0)
    return aginao.learn(film, fps=FPS, labels=rows, resume=untaught, progress=False)


def test_it_names_and_finds_things_in_new_places_and_no_others(taught, untaught):
    """Some minds place the ring on its rim, 9 pixels from its middle."""
    for thing in THINGS:
        labels, misses = answers(taught, thing)
        assert labels.count(thing) >= 4 and set(labels) <= {thing, None} and np.nanmedian(misses) < 12
    assert answers(taught, None)[0] == [None] * 5 and answers(taught, "bar")[0].count(None) >= 4
    assert "taught for 9 s: 'ball', 'ring', 'cross'" in repr(taught) and "taught" not in repr(untaught)
    with pytest.raises(aginao.InputError, match="no names"):
        answers(untaught, "ball")


def test_an_agent_knows_its_first_name_at_once_and_can_forget_it(untaught):
    agent = aginao.Agent(untaught, fps=FPS, learn=False)
    teach(agent, "ring", 7)
    film, middles = shown("ring", 20, 51)
    now = [agent.step(frame) for frame in film][-1]
    assert now.name == 7 and now.confidence > 0.4 and np.linalg.norm(now.where - middles[-1]) < 12
    assert [agent.step(frame) for frame in shown(None, 20, 0)[0]][-1].name is None
    agent.forget(7)
    assert [agent.step(frame) for frame in film][-1].name is None
    assert agent.mind.overview()["names"] == [] and "forgotten" in repr(agent.mind)


def test_a_lone_name_goes_to_the_thing_and_not_to_the_room():
    room = np.random.default_rng(1).integers(0, 256, (9, 12, 3), np.uint8).repeat(10, 0).repeat(10, 1)

    def furnished(thing, seconds, seed):
        film, middles = shown(thing, seconds * FPS, seed, size=(120, 90))
        bare = (film == shown(None, 1, seed, size=(120, 90))[0]).all(axis=3, keepdims=True)
        return np.where(bare, room, film), middles

    watched = np.concatenate([furnished(thing, 2, seed)[0] for seed, thing in enumerate(THINGS * 2)])
    mind = aginao.learn(watched, fps=FPS, settings=LIGHT, progress=False)
    agent = aginao.Agent(mind, fps=FPS, learn=False)
    for frame in furnished("ring", 5, 7)[0]:
        agent.step(frame, label="ring")
    film, middles = furnished("ring", 3, 50)
    places = [agent.step(frame).where or (-99, -99) for frame in film]
    # An answer is of the last look at the still picture, which may be six frames old.
    misses = [
        np.linalg.norm(middles[at - 6 : at + 1] - places[at], axis=1).min() for at in range(15, 3 * FPS)
    ]
    assert np.mean(np.less(misses, 12)) > 0.8
    assert [agent.step(frame).name for frame in furnished(None, 2, 0)[0]][FPS:] == [None] * FPS


def test_a_file_holds_no_examples_and_a_new_name_leaves_the_old_ones_known(taught, tmp_path):
    taught.save(tmp_path / "a.mind")
    assert taught.checkpoint.memories and not aginao.load(tmp_path / "a.mind").checkpoint.memories
    agent = aginao.Agent(tmp_path / "a.mind", fps=FPS)
    teach(agent, "bar")
    for thing in (*THINGS, "bar"):
        assert answers(agent.mind, thing)[0].count(thing) >= 4
    assert agent.mind.why("bar", count=1)[0]["portrait"].width > 100


def test_why_gives_concepts_that_match_the_thing_more_than_the_others(taught):
    reasons = taught.why("BALL", count=4)
    shares = [own["share"] for own in reasons]
    assert shares == sorted(shares, reverse=True) and 0 < sum(shares) < 1 and "<img" in reasons._repr_html_()
    assert all(own["sentence"] == taught.sentence(own["id"]) for own in reasons)
    features = taught.features(np.concatenate([shown(own, FPS, 60)[0] for own in THINGS]), fps=FPS, window=1)
    ball, *others = features.counts[:, np.isin(features.ids, [own["id"] for own in reasons])]
    assert (ball > np.mean(others, axis=0)).all()
    with pytest.raises(aginao.InputError, match="no name 'cup'; it has 'ball'"):
        taught.why("cup")


def test_sounds_are_named_and_labels_shape_the_concepts():
    pitches_hz, options = [300, 1500, 700] * 12, {"rate": 16000, "settings": LIGHT, "progress": False}
    table = pandas.DataFrame({"Label": pitches_hz, "start": range(36), "end": range(1, 37)})
    mind, alone = (aginao.learn(tones(pitches_hz, 0), labels=own, **options) for own in (table, None))
    names = mind.names(np.append(tones([700, 300, 1500], 1), np.zeros(32000, np.int16)), rate=16000, window=1)
    assert list(names.labels) == [700, 300, 1500, None, None] and np.isnan(names.places).all()
    assert mind.overview()["mind_digest"] != alone.overview()["mind_digest"]


def test_gauges_are_named_where_nothing_is_seen_or_heard():
    agent, random = aginao.Agent(fps=FPS, settings=LIGHT), np.random.default_rng(0)

    def shake(axis, label):
        for step in range(45):
            turning = np.eye(3)[axis] * np.sin(step) * random.uniform(1, 2)
            now = agent.step(readings={"gyro": turning}, label=label)
        return now.name

    for axis in (0, 1, 2) * 8:
        shake(axis, "xyz"[axis])
    agent = aginao.Agent(agent.mind, fps=FPS, learn=False)
    assert [shake(axis, None) for axis in (2, 0, 1)] == list("zxy")


@settings(max_examples=25, derandomize=True)
@given(data=st.data())
def test_a_damaged_state_never_reaches_compiled_code(taught, data):
    state = {
        key: own
        for key, own in taught.checkpoint.learner_state.items()
        if "names." in key or "examples." in key
    }
    state["memories.examples.untrained"] = np.ones(1)
    key = data.draw(st.sampled_from(sorted(state)))
    own = state[key].copy()
    spoiled = own.ravel()
    spoiled[data.draw(st.integers(0, min(own.size, 40) - 1))] = data.draw(st.sampled_from([0, 1, 200, 255]))
    state[key] = data.draw(
        st.sampled_from([own, own, own[1:], own.ravel()[:1].reshape(()), own.astype(float)])
    )
    try:
        labels, _ = answers(aginao.Mind(dataclasses.replace(taught.checkpoint, learner_state=state)), "ball")
    except aginao.InputError:
        return
    assert len(labels) == 5


@pytest.mark.parametrize(
    ("labels", "words"),
    [
        ([(0, 2, "a"), (1, 3, "b")], "'a' and 'b' overlap at 1 s"),
        ([(2, 1, "a")], "times rise"),
        (["cup"], "a row of labels is"),
        ([(0, 1, "")], "1 to 100 characters"),
        ([], "empty"),
        ([(at, at + 1, at) for at in range(101)], "up to 100 names"),
        ("folders", "the source must be the folder"),
    ],
)
def test_bad_labels_are_refused(labels, words):
    with pytest.raises(aginao.InputError, match=words):
        aginao.learn("shapes", seconds=200, labels=labels)


def test_the_commands_teach_name_and_draw(untaught, tmp_path):
    untaught.save(tmp_path / "a.mind", memories=True)
    np.savez(tmp_path / "lesson.npz", frames=film_of(THINGS[:2], 3, 0)[0], fps=FPS)
    np.savez(tmp_path / "test.npz", frames=film_of(["ring", None, "ball"], 1, 40)[0], fps=FPS)
    (tmp_path / "labels.csv").write_text("Label;Start;End\n=ball;0;3\nring;3;6\nring;8;9\n")
    done = here(
        "--resume",
        "a.mind",
        "--source",
        "lesson.npz",
        "--labels",
        "labels.csv",
        "--lockstep",
        "--out",
        "run",
        cwd=tmp_path,
    )
    assert done.returncode == 0 and "1 of the 3 labels start after" in done.stderr
    done = here("--resume", "run", "--reward", "paper", "--lockstep", "--seconds", 1, cwd=tmp_path)
    assert done.returncode == 2 and "would drop this mind's names" in done.stderr
    assert "taught for 6 s: '=ball', 'ring'" in here("inspect", "run", cwd=tmp_path).stdout
    done = here(
        "name",
        "run",
        "--source",
        "test.npz",
        "--window",
        1,
        "--out",
        "n.csv",
        "--film",
        "n.mp4",
        cwd=tmp_path,
    )
    rows = list(csv.DictReader((tmp_path / "n.csv").read_text().splitlines()))
    assert [(row["end"], row["label"], bool(row["row"])) for row in rows] == [
        ("1", "ring", True),
        ("2", "", False),
        ("3", "'=ball", True),
    ]
    with av.open(tmp_path / "n.mp4") as film:
        pictures = [frame.to_ndarray(format="rgb24").astype(int) for frame in film.decode(video=0)]
    amber = [np.count_nonzero(abs(own - (255, 193, 77)).max(axis=2) < 30) for own in pictures]
    assert len(pictures) == 3 * FPS and amber[10] > 200 and amber[40] == 0


def test_surprise_lists_the_moment_that_does_not_belong(untaught, tmp_path):
    untaught.save(tmp_path / "a.mind")
    film = shown("ball", 6 * FPS, 3)[0]
    film[4 * FPS : 4 * FPS + 8] = np.random.default_rng(0).integers(256, size=film[:8].shape)
    np.savez(tmp_path / "clip.npz", frames=film, fps=FPS)
    found = json.loads(here("surprise", "a.mind", "--source", "clip.npz", "--json", cwd=tmp_path).stdout)
    assert 3.9 < found["moments"][0]["start_s"] < 4.5 and len(found["surprise"]) == 30
    assert Image.open(tmp_path / "surprise.png").height > 500  # with a row of stills
