"""The README's and the tutorial's commands run, and the manual's links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas
import pytest
from PIL import Image

from tests.letters import write_labels, write_letters
from tests.product import PATIENCE_S, ROOT, RUN, SMALL, example_in

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
SETTING_UP = "python3 -m venv", "pip install", "make test"  # test_install.py has the installing
_FRAMES = "import numpy\nframes = numpy.random.randint(256, size=(3, 40, 40), dtype='u1')\n"


def commands_in(page):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)
    return [line for line in "".join(blocks).splitlines() if not line.startswith(SETTING_UP)]


def shortened(line):
    program, *words = shlex.split(re.sub(r"--seconds \d+", "--seconds 4", line), comments=True)
    if program == "make":
        recipe = subprocess.check_output(["make", "--dry-run", "-s", *words], cwd=ROOT, text=True)
        _, script, *words = shlex.split(recipe.splitlines()[-1])
        return [sys.executable, ROOT / script, *words, "0", "--seconds", "1", *SMALL]
    if program == "python":
        return [sys.executable, ROOT / words[0], *words[1:]]
    assert program == "aginao"
    grows = "--seconds" in words
    return [sys.executable, RUN, *words, *[*SMALL, "selection.round_s=1"] * grows]


def run(command, folder):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert done.returncode == 0, (command, done.stderr)
    return done.stdout


@pytest.mark.slow
def test_the_tutorial_gives_a_gallery_a_score_and_names(tmp_path):
    making, *others = commands_in("docs/tutorial.md")
    run(shortened(making), tmp_path)
    film, labels = dict(np.load(tmp_path / "digits.npz")), (tmp_path / "labels.csv").read_text().splitlines()
    assert len(film["frames"]) == 6 * (len(labels) - 1)
    np.savez(tmp_path / "digits.npz", frames=film["frames"][: 6 * 90], fps=film["fps"])
    (tmp_path / "labels.csv").write_text("\n".join(labels[:91]))
    *_, listing, scores, _, _ = [run(shortened(line), tmp_path) for line in others]
    assert "An edge" in listing and Image.open(tmp_path / "gallery.png").getcolors() is None  # over 256
    assert float(re.search(r"^accuracy +([\d.]+)%", scores, re.MULTILINE)[1]) > 30
    taught, named = (pandas.read_csv(tmp_path / name)["label"][:20] for name in ("labels.csv", "names.csv"))
    assert (taught == named).mean() > 0.8 and (tmp_path / "names.mp4").stat().st_size
    assert "An edge" in run([sys.executable, "-c", example_in("tutorial.md")], tmp_path)


@pytest.mark.slow
def test_the_readmes_commands_run(tmp_path):
    write_labels(tmp_path / "labels.csv", write_letters(tmp_path / "clip.mkv", 40, 0))
    (tmp_path / "clip.mkv").rename(tmp_path / "other.mp4")
    write_letters(tmp_path / "clip.mkv", 40, 1)
    (tmp_path / "clip.mkv").rename(tmp_path / "clip.mp4")
    for line in commands_in("README.md"):
        run(shortened(line), tmp_path)
    script = example_in("../README.md").replace("seconds=60", "seconds=2")
    run([sys.executable, "-c", f"{_FRAMES}{script}assert counts.any() and now.counts.any()"], tmp_path)
    made = "gallery.png", "runs/first/confusion.png", "runs/eyes/film.mp4"
    assert all((tmp_path / name).stat().st_size for name in made)


@pytest.mark.slow
def test_the_readmes_animation_is_made_by_its_command(tmp_path):
    script = re.search(r"Made by `python (\S+)`", (ROOT / "README.md").read_text())[1]
    said = run([sys.executable, ROOT / script, "--seconds", "5", "--rounds", "0"], tmp_path)
    assert Image.open(tmp_path / "teaching.gif").n_frames > 50 and said.startswith("ball, ")


def anchors_in(page):
    headings = re.findall(r"^#+ (.+)", page.read_text(), re.MULTILINE)
    return {"", *(re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings)}


def test_every_link_leads_somewhere_and_every_page_and_picture_has_one():
    reached, broken = {PAGES[0]}, []
    for page in PAGES:
        for link in re.findall(r"\]\(((?!http)[^)]+)\)", page.read_text()):
            file, _, anchor = link.partition("#")
            reached.add(target := Path(os.path.normpath(page.parent / file)) if file else page)
            if not target.exists() or (target.suffix == ".md" and anchor not in anchors_in(target)):
                broken.append((page.name, link))
    assert broken == []
    assert {*PAGES, *(ROOT / "docs").rglob("*.png")} - reached == set()
