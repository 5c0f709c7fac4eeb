import json

import av
import pytest
from PIL import Image

from tests.product import SMALL, aginao, here

pytestmark = pytest.mark.slow

CONTROLS = {
    "mobile": ["yoked", "senses alone"],
    "noisy-tv": ["paper's reward", "random commands", "senses alone"],
    "reaching": ["shuffled commands", "senses alone"],
}


@pytest.mark.parametrize("name", CONTROLS)
def test_it_gives_figures_by_seed_a_plot_and_a_film(tmp_path, name):
    seeds = [4, 5] if name == "mobile" else [4]
    words = "--seed", 4, "--seeds", len(seeds), "--seconds", 4, "--out", tmp_path, "--json"
    done = (aginao if seeds[1:] else here)(
        "experiment", name.upper(), *words, *SMALL, "lockstep.budget=500000"
    )
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert json.loads((tmp_path / "result.json").read_text()).items() > result.items()
    assert [row["seed"] for row in result["seeds"]] == seeds and list(result["controls"]) == CONTROLS[name]
    for key in ("score", "control"):
        assert result[key] == pytest.approx(sum(row[key] for row in result["seeds"]) / len(seeds))
        bounds = result[f"{key}_interval"]
        assert bounds[0] < result[key] < bounds[1] if len(seeds) > 1 else bounds is None
    assert Image.open(tmp_path / "plot.png").width > 500
    with av.open(tmp_path / "film.mp4") as film:
        assert len(list(film.decode(video=0))) >= 40


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["peekaboo"], "peekaboo"),
        (["mobile", "--seeds", 0], "--seeds"),
        (["mobile", "--set", "a.b=1"], "a.b"),
    ],
)
def test_bad_input_gets_one_line(tmp_path, words, cause):
    done = here("experiment", *words, "--out", tmp_path / "out")
    assert done.returncode == 2 and cause in done.stderr and len(done.stderr.splitlines()) == 1
    assert not (tmp_path / "out").exists()
