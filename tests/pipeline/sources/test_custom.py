import numpy as np
import pytest

import aginao
from aginao.nao.anatomy import JOINTS
from tests.product import SPOT, finished, run_until
from tests.product import aginao as command
from tests.spot import Spot

SETTINGS = {"table.capacity": 4096, "worker.outputs_mb": 8}


@pytest.fixture
def spot(tmp_path):
    """In a module that leaves a mark when it is imported."""
    mark = f"\nopen({str(tmp_path / 'imported')!r}, 'w').close()"
    (tmp_path / "spot.py").write_text(SPOT.read_text() + mark)
    return f"{tmp_path}/spot:Spot"


@pytest.mark.slow
def test_a_body_with_a_naos_joint_senses_and_acts_live(spot, tmp_path):
    def moved(summary):
        return summary["commands"]["by_actuator"].get("LShoulderRoll") and summary["runtimes_executed"]

    summary = run_until(tmp_path / "run", moved, "--source", spot, "--set", "motion.stale_ms=1000")
    assert set(summary["commands"]["by_actuator"]) <= {"LShoulderRoll", "Fovea"}


@pytest.mark.slow
def test_only_the_command_line_imports_code(spot, tmp_path):
    run, take = tmp_path / "run", tmp_path / "take.mcap"
    summary = finished(run, "--source", spot, "--lockstep", "--seconds", 8, "--record", take)
    assert summary["commands"]["by_actuator"]["LShoulderRoll"]
    (tmp_path / "imported").unlink()
    for words in (("--resume", run, "--seconds", 1), ("evaluate", run)):
        result = command(*words, cwd=tmp_path)
        assert result.returncode == 2 and "--source" in result.stderr
    finished(tmp_path / "replay", "--source", take, "--lockstep", "--seconds", 1)
    assert command("inspect", run).returncode == 0
    assert not (tmp_path / "imported").exists()
    finished(run, "--resume", "--source", spot, "--lockstep", "--seconds", 1)
    assert (tmp_path / "imported").exists()


def test_an_instance_goes_on_from_where_it_was():
    body = Spot()
    mind = aginao.learn(body, seconds=2, settings=SETTINGS)
    aginao.learn(body, seconds=2, resume=mind)
    assert 118 <= body.frames <= 122


def giving(percept):
    class Faulty(aginao.Body):
        width, height = 8, 6

        def next_due_s(self):
            return 0.0

        def sense(self, now_s):
            yield percept()

    return Faulty


@pytest.mark.parametrize("angle", [0.0, np.nan])
def test_a_head_whose_angles_are_unknown_gets_a_warning(angle, caplog):
    reading = aginao.Reading(0, aginao.Sense.JOINT, np.full(len(JOINTS), angle))
    aginao.learn(type("Head", (giving(lambda: reading),), {"actuators": {"HeadYaw"}}), seconds=2.1)
    assert ("holds the head" in caplog.text) == np.isnan(angle)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (giving(lambda: 1 / 0), r"ZeroDivisionError.*test_custom.py, line \d+"),
        (giving(lambda: np.zeros((6, 8))), "gave a ndarray"),
        (giving(lambda: aginao.Frame(0, np.zeros((8, 6)))), r"the shape \(8, 6\)"),
        (giving(lambda: aginao.Frame(-1, np.zeros((6, 8)))), "times rise from 0"),
        (giving(lambda: aginao.Frame(0, np.full((6, 8), 255.0))), "floats from 0 to 1"),
        (giving(lambda: aginao.Reading(0, aginao.Sense.GYRO, [1])), "3 values, not 1"),
        (type("Lame", (giving(None),), {"actuators": {"Wheel"}}), "'Wheel' is no actuator"),
        (type("Vast", (giving(None),), {"width": 10**8}), "pixels"),
        (type("Bare", (aginao.Body,), {}), "lacks sense"),
        ("json:JSONDecoder", "not a subclass of aginao.Body"),
        ("json:Absent", "has no Absent"),
        ("absent_module:Name", "no module 'absent_module'"),
    ],
)
def test_a_mistake_in_a_body_is_named(body, cause):
    with pytest.raises(aginao.InputError, match=cause):
        aginao.learn(body, seconds=1, settings=SETTINGS)
