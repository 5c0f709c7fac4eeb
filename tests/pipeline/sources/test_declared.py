"""Bodies that declare their own senses and actuators."""

import json
import math
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import aginao
from aginao.nao.body import CAMERA_EVENT
from aginao.nao.declarations import declared
from aginao.nao.safety.guard import Guard
from aginao.nao.settings import MotionSettings
from aginao.shm.schema import Schema
from tests import product
from tests.growing import BRISK, PAPER, SMALL
from tests.product import ROOT, example_in, finished_here, here, run_until

FORCE = {"force": aginao.Gauge(channels=6, low=-40, high=40)}


def learn(source, settings=None, **options):
    return aginao.learn(source, settings=SMALL | BRISK | (settings or {}), progress=False, **options)


def rover_in(folder):
    (folder / "rover.py").write_text(example_in("guides/bodies.md"))
    return f"{folder}/rover:Rover"


class Crane(aginao.Body):
    """Has one of each kind."""

    senses = {  # noqa: RUF012
        "force": aginao.Gauge(["fx", "fy", "fz"], -10, 10),
        "wrist": aginao.Camera(70, 20),
        "dvs": aginao.EventCamera(90, 41),
    }
    actuators = {"hoist": aginao.Motor(2, 4, step=0.25), "grip": aginao.Choice(["open", "shut"], gap_s=2)}  # noqa: RUF012

    def __init__(self):
        self.commands = []

    def sense(self, now_s):
        yield aginao.Reading(now_s, "force", 9 * np.sin(now_s * (2 + np.sin(now_s)) + np.arange(3)))
        column, tall = int(40 * now_s) % 60, 4 + int(now_s * 2) % 14
        pixels = np.zeros((20, 70), np.uint8)
        pixels[1:tall, column : column + 6] = 200
        yield aginao.Frame(now_s, pixels, camera="wrist")
        events = np.zeros(2 * tall + 16, CAMERA_EVENT)
        events["t"], events["y"], events["p"] = round(1e6 * now_s), np.arange(len(events)) % 41, column % 2
        events["x"] = column + 25 + np.arange(len(events)) * (int(now_s * 2) % 3) // 20
        yield aginao.CameraEvents(now_s, "dvs", events)

    def act(self, command, now_s):
        self.commands.append((now_s, command))


@pytest.fixture(scope="module")
def crane():
    return (body := Crane()), learn(body, seconds=20)


@pytest.mark.slow
def test_the_guides_rover_grows_concepts_of_force_and_moves_its_wheel(tmp_path):
    source, take = rover_in(tmp_path), tmp_path / "take.mcap"
    summary = finished_here(
        tmp_path / "run", "--source", source, "--lockstep", "--seconds", 25, "--record", take
    )
    assert [*summary["senses"]] == ["pixel", "fovea", "sound", "force", "still"]
    assert summary["growth"]["admitted"] > 20 and summary["commands"]["by_actuator"]["left_wheel"] > 20
    mind = aginao.load(tmp_path / "run")
    sentences = [mind.sentence(own) for own in mind.concepts()["id"]]
    assert any("force reading (force 1" in own for own in sentences)
    assert any(re.search(r"change over -?\d+ levels", own) for own in sentences)
    assert any(own.startswith("When pattern") and "left_wheel" in own for own in sentences)
    replayed = finished_here(tmp_path / "again", "--source", take, "--lockstep")
    assert replayed["senses"]["force"]["events"] == summary["senses"]["force"]["events"]


@pytest.mark.slow
def test_the_guides_rover_runs_live(tmp_path):
    def has_learned(summary):
        return summary["growth"]["admitted"] and summary["commands"]["by_actuator"].get("left_wheel", 0) > 3

    assert has_learned(run_until(tmp_path / "run", has_learned, "--source", rover_in(tmp_path)))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mistake", "status", "cause"),
    [("yield aginao.Reading(now_s, 'farce', [0])", 2, "not 'farce'"), ("yield 1 / 0", 1, "rover.py, line")],
)
def test_live_a_body_is_restarted_after_an_exception_but_not_after_a_wrong_percept(
    tmp_path, mistake, status, cause
):
    source = rover_in(tmp_path)
    with (tmp_path / "rover.py").open("a") as file:
        file.write(f"\n    def sense(self, now_s):\n        if now_s > 0.3:\n            {mistake}\n")
    settings = *product.SMALL, "supervision.most_restarts=1"
    result = product.aginao("--source", source, "--out", tmp_path / "run", *settings)
    assert result.returncode == status and aginao.load(tmp_path / "run").overview()["runs"] == 1
    assert result.stderr.count("restarting it") == (status == 1) and "Traceback" not in result.stderr
    assert cause in result.stderr.splitlines()[-1] and (status == 1 or result.stderr.count(cause) == 1)


@pytest.mark.slow
def test_every_kind_of_sense_grows_concepts_that_can_be_read_and_drawn(crane):
    mind = crane[1]
    assert [*mind.summary["senses"]][3:] == ["force", "wrist", "dvs", "still", "wrist_still"]
    for sense, noun in ("force", "force reading"), ("wrist", "edge in wrist"), ("dvs", "event in dvs"):
        table = mind.concepts()
        ids = table["id"][
            (table["senses"] == sense)
            & (table["level"] == 1)
            & (table["kind"] == "codelet")
            & ~table["on_trial"]
        ]
        assert len(ids) > 3 and noun in mind.sentence(ids[0])
        assert len(mind.gallery(Crane, sense=sense, seconds=3, progress=False).getcolors(1 << 20)) > 100


@pytest.mark.slow
def test_commands_keep_to_the_declarations(crane):
    hoists = [2, *(own.value for _, own in crane[0].commands if own.actuator == "hoist")]
    assert (
        len(set(hoists)) > 5
        and min(hoists) >= 2
        and max(hoists) <= 4
        and abs(np.diff(hoists)).max() <= 0.2501
    )
    grips = [(time_s, own.value) for time_s, own in crane[0].commands if own.actuator == "grip"]
    assert {value for _, value in grips} == {"open", "shut"} and np.diff([own[0] for own in grips]).min() >= 2


@pytest.mark.slow
def test_a_recording_gives_every_kind_of_sense_back(crane, tmp_path):
    source, take = f"{__file__.removesuffix('.py')}:Crane", tmp_path / "take.mcap"
    finished_here(tmp_path / "run", "--source", source, "--lockstep", "--seconds", 3, "--record", take)
    live, played = (crane[1].features(own, window=0.5, seconds=2, progress=False) for own in (Crane, take))
    assert np.array_equal(live.counts, played.counts) and live.counts[:, [3, 4, 5, 7]].all()
    stored = crane[1].features(ROOT / "tests/fixtures/recording-2.mcap", window=0.5, progress=False)
    assert np.array_equal(stored.counts[0], live.counts[0])


@pytest.mark.slow
def test_a_mind_carries_over_to_a_body_with_some_of_its_senses(crane, tmp_path, caplog):
    class Lift(Crane):
        senses = {"heat": aginao.Gauge(1, 0, 1), "force": Crane.senses["force"]}  # noqa: RUF012
        actuators = {"door": aginao.Choice(2), "hoist": aginao.Motor(-1, 0)}  # noqa: RUF012

        def sense(self, now_s):
            yield next(super().sense(now_s))
            yield aginao.Reading(now_s, "heat", now_s % 1)

    crane[1].save(tmp_path / "crane.mind", memories=True)
    before = aginao.load(tmp_path / "crane.mind").features(Lift, window=1, seconds=3, progress=False)
    assert "never had the source's heat" in caplog.text and before.counts[:, before.levels > 0].any()
    mind = learn(lift := Lift(), seconds=8, resume=tmp_path / "crane.mind")
    assert mind.overview()["actuators"] == ["hoist", "grip", "Fovea", "door"]
    assert mind.summary["senses"]["heat"]["events"] and mind.summary["senses"]["dvs"]["memories"] > 10
    assert {own.actuator for _, own in lift.commands} == {"door", "hoist"}
    assert all(own.value <= 0 for _, own in lift.commands if own.actuator == "hoist")
    after = mind.features(Lift, window=1, seconds=3, progress=False)
    kept, old, new = np.intersect1d(before.ids, after.ids, return_indices=True)
    table = mind.concepts()
    alone = np.isin(kept, table["id"][table["senses"] == "force"])
    assert len(kept) == len(before.ids) and np.array_equal(
        before.counts[:, old[alone]], after.counts[:, new[alone]]
    )


@pytest.mark.slow
def test_a_declared_body_runs_in_the_papers_economy():
    mind = learn(body := Crane(), PAPER | {"learning.reward": "contrast"}, seconds=4)
    assert (
        all(mind.overview()["concepts_by_sense"][name] for name in ("force", "wrist", "dvs"))
        and body.commands
    )


def test_an_agent_takes_readings_of_its_own_gauges():
    with aginao.Agent(senses=FORCE, settings=SMALL) as agent:
        counts = [agent.step(readings={"force": np.full(6, step)}).counts[3] for step in range(0, 40, 4)]
        assert counts == [6] * 10
        with pytest.raises(aginao.InputError, match="is of one of force, not 'gyro'"):
            agent.step(readings={"gyro": [0, 0, 0]})


@given(st.lists(st.floats(), max_size=20), st.floats(-5, 5), st.floats(0.01, 20))
def test_the_guard_holds_a_motor_to_its_range_and_step(wanted, low, step):
    schema = declared({}, {"wheel": aginao.Motor(low, low + 3, step=step)})
    guard, before = Guard(MotionSettings(), ["wheel"], schema=schema), np.clip(0, low, low + 3)
    for now_s, value in enumerate(wanted):
        passed = guard.check(aginao.Setpoint("wheel", value), now_s)
        assert (passed is not None) == math.isfinite(value)
        if passed:
            assert low <= passed.value <= low + 3 and abs(passed.value - before) <= step + 1e-9
            before = passed.value


@pytest.mark.parametrize(
    ("allow", "allowed"),
    [
        (None, {"hoist", "grip"}),
        ("HOIST", {"hoist"}),
        ("Fovea", set()),
        ([], set()),
        ([*MotionSettings().allow, "LLeg"], {"hoist", "grip"}),
    ],
)
def test_only_the_default_list_allows_what_it_does_not_name(allow, allowed):
    settings, schema = (
        MotionSettings(**{} if allow is None else {"allow": allow}),
        declared({}, Crane.actuators),
    )
    assert Guard(settings, Crane.actuators, schema=schema).allowed == allowed


def test_a_schema_comes_back_from_its_text():
    schema = declared(Crane.senses, {"mode": aginao.Choice([True, 2, 2.5, "2"])}).with_still()
    assert repr(Schema.stored(json.loads(json.dumps(schema.to_stored())))) == repr(schema)


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"senses": ["force"]}, "senses should be a dict"),
        ({"senses": {"force": 6}}, "the sense 'force': it should be aginao.Gauge"),
        ({"senses": {"force": aginao.Gauge}}, "it should be aginao.Gauge"),
        ({"senses": {"force": aginao.Gauge(0, 0, 1)}}, "has 0 channels"),
        ({"senses": {"force": aginao.Gauge(10**9, 0, 1)}}, "not 1 to 512"),
        ({"senses": {"force": aginao.Gauge(2.5, 0, 1)}}, "channels should be a whole number"),
        ({"senses": {"force": aginao.Gauge("xyz", 0, 1)}}, "channels should be a list"),
        ({"senses": {"force": aginao.Gauge(["x", "x"], 0, 1)}}, "its own name"),
        ({"senses": {"force": aginao.Gauge([[*map(str, range(33))]], 0, 1)}}, "32 channels in a row"),
        ({"senses": {"force": aginao.Gauge(2, 1, 1)}}, "'force' runs from 1 to 1"),
        ({"senses": {"force": aginao.Gauge(2, 0, math.inf)}}, "both finite"),
        ({"senses": {"force": aginao.Gauge(2, [0] * 3, 1)}}, "2 channels, but 3 values"),
        ({"senses": {"force": aginao.Gauge(2, "0", 1)}}, "should be a number"),
        ({"senses": {"my force": FORCE["force"]}}, "'my force' is no name"),
        ({"senses": {"Sound": FORCE["force"]}}, "'sound' is taken"),
        ({"senses": {"eye": aginao.Camera(4, 4), "eye_still": FORCE["force"]}}, "two senses would be called"),
        (
            {"senses": {f"g{number}": FORCE["force"] for number in range(29)}},
            "33 senses, and the limit is 32",
        ),
        ({"senses": {"eye": aginao.Camera(5, 4)}}, "odd width"),
        ({"senses": {"eye": aginao.EventCamera(5000, 4)}}, "5000x4, which is outside"),
        ({"senses": {"torque": FORCE["force"]}}, "a Reading is of one of torque, not 'force'"),
        ({"senses": {"force": aginao.Gauge(5, -40, 40)}}, "has 5 values, not 6"),
        ({"actuators": {"left_wheel"}}, "declare it, as in {'left_wheel': aginao.Motor"),
        ({"actuators": {"wheel": aginao.Motor(1, -1)}}, "'wheel' runs from 1 to -1"),
        ({"actuators": {"wheel": aginao.Motor(0, math.nan)}}, "both finite"),
        ({"actuators": {"wheel": aginao.Motor(0, 1, step=0)}}, "the step 0"),
        ({"actuators": {"wheel": FORCE["force"]}}, "it should be aginao.Motor"),
        ({"actuators": {"mode": aginao.Choice(["on"])}}, "2 to 256 options"),
        ({"actuators": {"mode": aginao.Choice(10**9)}}, "2 to 256 options"),
        ({"actuators": {"mode": aginao.Choice([None, 1])}}, "should be a number"),
        ({"actuators": {"fovea": aginao.Choice(2)}}, "two actuators would be called"),
        ({"rate_hz": 0}, "rate_hz should be from"),
    ],
)
def test_a_bad_declaration_is_named_in_one_line(members, cause):
    def sense(self, now_s):
        yield aginao.Reading(now_s, "force", np.zeros(6))

    with pytest.raises(aginao.InputError) as raised:
        learn(type("Bad", (aginao.Body,), {"senses": FORCE, "sense": sense} | members), seconds=0.1)
    assert cause in str(raised.value) and str(raised.value).startswith("the body <Bad>: ")


def test_a_misspelt_actuator_in_the_allow_list_is_refused_with_the_bodys_own(tmp_path):
    result = here("--source", rover_in(tmp_path), "--set", "motion.allow=wheel", "--out", tmp_path / "run")
    assert result.returncode == 2 and "should list left_wheel or Fovea, not 'wheel'" in result.stderr
