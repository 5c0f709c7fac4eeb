import json

import numpy as np
import pytest

from tests.product import finished_here

pytestmark = pytest.mark.slow
FPS = 30


def ball(seconds, seed):
    """It circles at a changing pace, before a wall with a pattern."""
    rows, columns = np.mgrid[:40, :40]
    paces = np.random.default_rng(seed).uniform(0.06, 0.16, seconds).repeat(FPS)
    angles = paces.cumsum()[:, None, None]
    inside = np.hypot(rows - 20 - 12 * np.sin(angles), columns - 20 - 12 * np.cos(angles)) < 5
    return np.where(inside, 190, 40 + 30 * (columns // 8 % 2))


def surprises(folder, film, *words):
    np.savez(clip := folder.with_suffix(".npz"), frames=film.astype(np.uint8), fps=FPS)
    finished_here(folder, "--source", clip, "--lockstep", *words)
    rows = map(json.loads, (folder / "metrics.jsonl").read_text().splitlines())
    return np.array([row.get("pixel_surprise") or 0 for row in rows])


@pytest.fixture(scope="module")
def mind(tmp_path_factory):
    surprises(folder := tmp_path_factory.mktemp("ball") / "mind", ball(30, 0), "--set", "selection.round_s=4")
    return folder


def test_a_cut_in_a_quiet_room_surprises_in_its_own_second(mind, tmp_path):
    film = ball(1, 0)[[0] * 6 * FPS]
    film[3 * FPS :] = 255 - film[0].T
    assert surprises(tmp_path / "run", film, "--resume", mind).argmax() == 3


def test_a_second_from_elsewhere_surprises_and_a_slow_change_of_the_light_does_not(mind, tmp_path):
    film = ball(8, 1)
    plain = surprises(tmp_path / "plain", film, "--resume", mind)[1:8]
    light = abs(np.arange(len(film)) % (2 * FPS) - FPS)[:, None, None] - FPS // 2
    faded = surprises(tmp_path / "faded", film + light, "--resume", mind)[1:8]
    film[5 * FPS : 6 * FPS] = 255 - film[5 * FPS : 6 * FPS].transpose(0, 2, 1)
    spliced = surprises(tmp_path / "spliced", film, "--resume", mind)
    assert np.median(faded) < 3 * np.median(plain) and spliced[5] > 3 * plain.max()
