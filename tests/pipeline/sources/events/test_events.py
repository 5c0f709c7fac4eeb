import faery
import numpy as np
import pytest
from faery.file_encoder import events_to_file
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.linear_model import RidgeClassifier
from sklearn.pipeline import make_pipeline

import aginao
from aginao.nao.body import CAMERA_EVENT
from tests.growing import BRISK, SMALL
from tests.pipeline.sources.clips import refusal
from tests.pipeline.sources.recording.takes import opened, play
from tests.product import finished_here, here

SIZE = 34, 34
FORMATS = "a.aedat4", "evt2.raw", "evt3.raw", "a.bin", "a.npy"


def random_events(count=5000, seconds=0.5, size=SIZE, seed=0):
    events, random = np.zeros(count, CAMERA_EVENT), np.random.default_rng(seed)
    events["t"], events["p"] = np.sort(random.integers(1e6 * seconds, size=count)), random.random(count) < 0.5
    events["x"], events["y"] = (random.integers(side, size=count) for side in size)
    events["t"] -= events["t"][0]
    return events


def write(path, events, size=SIZE):
    if path.suffix == ".npy":
        np.save(path, events)
    elif path.suffix == ".bin":
        stamps = (events["t"] | events["p"].astype(int) << 23).astype(">u4").view(np.uint8).reshape(-1, 4)
        np.column_stack((events["x"], events["y"], stamps[:, 1:])).astype(np.uint8).tofile(path)
    else:
        pieces = np.array_split(events.astype(faery.EVENTS_DTYPE), 8)
        version = path.stem if path.suffix == ".raw" else None
        events_to_file(pieces, path, dimensions=size, version=version)
    return path


def played(body):
    percepts = play(body)
    assert all((own.events["t"] <= own.end_us).all() for own in percepts)
    return np.concatenate([own.events for own in percepts])


@pytest.mark.parametrize("name", FORMATS)
def test_each_format_keeps_every_time_and_polarity(tmp_path, name):
    body = opened(write(tmp_path / name, events := random_events()))
    assert body.declared().senses[-1].size == SIZE and np.array_equal(played(body), events)


def test_a_file_loops_and_shrinks(tmp_path):
    body = opened(write(tmp_path / "a.npy", events := random_events()), size=(17, 40), loop=True)
    first, second = np.concatenate([own.events for own in play(body, 1.2)]).reshape(2, -1)
    assert np.array_equal(second["t"], events["t"] + 600_000) and np.array_equal(first["x"], events["x"] // 2)


def test_an_array_as_tonic_gives_it_grows_the_mind_that_its_file_does(tmp_path):
    events = random_events()
    tonics = np.zeros(len(events), [(name, int) for name in "xytp"])
    tonics["x"], tonics["y"], tonics["t"] = events["x"], events["y"], events["t"] + 10**15
    tonics["p"] = 2 * events["p"].astype(int) - 1
    minds = [
        aginao.learn(own, seconds=1, settings=SMALL, progress=False)
        for own in (tonics, write(tmp_path / "a.bin", events))
    ]
    assert minds[0].mind.digest() == minds[1].mind.digest() and minds[0].summary["sensory_events"] > 8000


@pytest.mark.slow
def test_a_flood_is_thinned_to_the_allowance_and_counted(tmp_path):
    path = write(tmp_path / "evt3.raw", random_events(1_500_000, 1, (640, 480)), (640, 480))
    summary = finished_here(
        tmp_path / "run", "--source", path, "--lockstep", "--set", "sensory.event_rate=60000"
    )
    events, thinned = (summary["senses"]["events"][key] for key in ("events", "thinned"))
    assert 55_000 < events < 70_000 and 1_420_000 < thinned <= 1_500_000 - events
    assert summary["stages"]["sensory"]["dropped"] == thinned and summary["stages"]["body"]["dropped"] == 0


@pytest.mark.slow
def test_items_of_events_are_told_apart_by_how_they_move(tmp_path):
    """Both kinds have the same places and polarities. Only the times differ."""
    random, items = np.random.default_rng(0), []
    for number in range(120):
        events = random_events(2500, 0.3, (20, 20), number)
        events["p"] = True
        events["x" if number % 2 else "y"] = events["t"] // 15_000
        events["x"] += np.uint16(random.integers(10))
        (tmp_path / str(number % 2)).mkdir(exist_ok=True)
        items.append(write(tmp_path / str(number % 2) / f"{number}.bin", events) if number % 3 else events)
    labels = np.arange(120) % 2
    model = make_pipeline(aginao.ConceptTransformer(12, settings=SMALL | BRISK), RidgeClassifier())
    assert model.fit(items[:80], labels[:80]).score(items[80:], labels[80:]) > 0.95
    mind = aginao.learn(tmp_path, labels="folders", seconds=16, settings=SMALL | BRISK, progress=False)
    for number in (0, 3):
        assert str(mind.names(items[number], window=0.3, progress=False).labels[0]) == str(number % 2)


@pytest.mark.parametrize(
    ("name", "spoil", "cause"),
    [
        ("a.bin", lambda data: data[:-2], "truncated, or not N-MNIST's"),
        ("a.bin", lambda data: b"", "holds no events"),
        ("a.bin", lambda data: data[5000:] + data[:5000], "its times go back"),
        ("a.npy", lambda data: data[:-9], "truncated or damaged"),
        (
            "a.npy",
            lambda data: data.replace(b"'x'", b"'q'", 1),
            "the fields t, x, y and p, not the fields t, q",
        ),
        ("a.aedat4", lambda data: data[:40], "truncated or damaged"),
        ("a.aedat4", lambda data: data[:18] + b"\xff" * 3 + data[21:], "damaged (range"),  # faery panics
        (
            "a.aedat4",
            lambda data: data.replace(b"events</", b"events<\xe5", 1),
            "decoder crashed",
        ),  # and aborts
        ("a.aedat4", lambda data: data[:17] + b"\xff" + data[18:], "decoder crashed"),  # and wants 4 GiB
        ("a.aedat4", lambda data: data[3:], "header is damaged"),
        ("a.aedat4", lambda data: data.replace(b"DAT4.0", b"DAT3.1", 1), "older AEDAT"),
    ],
)
def test_a_damaged_file_is_refused_with_its_cause(tmp_path, name, spoil, cause, capfd):
    path = write(tmp_path / name, random_events())
    path.write_bytes(spoil(path.read_bytes()))
    assert cause in refusal(path) and not capfd.readouterr().err


@pytest.mark.slow
def test_a_file_that_is_damaged_further_on_costs_one_line_and_the_mind_is_saved(tmp_path):
    path = write(tmp_path / "a.aedat4", random_events(50_000))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    result = here("--source", path, "--lockstep", "--seconds", 1, "--out", tmp_path / "run")
    assert result.returncode == 0 and result.stderr.count("truncated or damaged") == 1
    assert aginao.load(tmp_path / "run").origins.seconds == 1


@settings(max_examples=150)
@given(st.sampled_from(FORMATS), st.lists(st.tuples(st.floats(0, 0.999), st.integers(0, 255)), max_size=3))
def test_any_damage_is_refused_or_plays_within_the_camera(tmp_path_factory, name, changes):
    path = write(tmp_path_factory.mktemp("damaged") / name, random_events(200, 0.05))
    data = bytearray(path.read_bytes())
    for share, value in changes:
        data[int(share * len(data))] = value
    path.write_bytes(data)
    try:
        body = opened(path)
    except aginao.InputError as error:
        assert changes and "\n" not in str(error)
        return
    width, height = body.declared().senses[-1].size
    events = np.concatenate([own.events for own in play(body, 0.3)])
    assert (events["x"] < width).all() and (events["y"] < height).all() and (np.diff(events["t"]) >= 0).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"t": 0.25}, "whole microseconds"), ({"x": -1}, "x = -1"), ({"y": np.nan}, "whole numbers")],
)
def test_a_bad_array_is_refused(change, cause):
    events = np.zeros(3, [(name, float) for name in "txyp"])
    for name, value in change.items():
        events[name][1] = value
    with pytest.raises(aginao.InputError, match=cause):
        aginao.learn(events)
