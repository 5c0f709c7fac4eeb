"""Does surprise pick out seconds that do not belong? `python -m tests.bench.surprise CLIP CLIP...`

A mind grows on the first half of each clip. It then goes on with the second half, which it never met, played
forwards and with one second in ten replaced. The score is the area under the ROC curve of `metrics.jsonl`'s
surprise, for those seconds against all the untouched ones.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import av
import numpy as np
from sklearn.metrics import roc_auc_score

from tests.product import RUN

SIZE, EVERY = (160, 120), 10
KINDS = "backwards", "upside down", "another clip"


def seconds_of(path):
    """By second and frame."""
    with av.open(path) as file:
        fps = round(float(file.streams.video[0].average_rate))
        frames = [
            own.to_ndarray(format="rgb24", width=SIZE[0], height=SIZE[1]) for own in file.decode(video=0)
        ]
    return np.array(frames[: len(frames) // fps * fps]).reshape(-1, fps, *frames[0].shape)


def spliced(seconds, other, kind, first, random):
    film, marks = seconds.copy(), np.arange(len(seconds)) % EVERY == first
    for at in np.flatnonzero(marks):
        foreign = other[random.integers(len(other))]
        foreign = foreign[np.arange(film.shape[1]) * len(foreign) // film.shape[1]]
        film[at] = dict(zip(KINDS, (film[at, ::-1], film[at, :, ::-1], foreign), strict=True))[kind]
    return film, marks


def run(film, folder, *words):
    np.savez(clip := folder.with_suffix(".npz"), frames=film.reshape(-1, *film.shape[2:]), fps=film.shape[1])
    command = [sys.executable, RUN, "--source", clip, "--lockstep", "--out", folder, *words]
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return [json.loads(line)["surprise"] or 0 for line in (folder / "metrics.jsonl").read_text().splitlines()]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", nargs="+")
    parser.add_argument("--seconds", default=180, help="of growth")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    clips, random = list(map(seconds_of, arguments.clips)), np.random.default_rng(arguments.seed)
    for path, clip, other in zip(arguments.clips, clips, [*clips[1:], clips[0]], strict=True):
        with tempfile.TemporaryDirectory() as name:
            mind, (known, new) = Path(name, "mind"), np.array_split(clip, 2)
            run(known, mind, "--seconds", arguments.seconds, "--seed", arguments.seed)
            for number, kind in enumerate(KINDS):
                marks, surprises = [], []
                for first in (2, 5, 8):
                    film, own = spliced(new, other, kind, first, random)
                    logged = run(film, Path(name, f"{number}-{first}"), "--resume", mind)
                    marks, surprises = [*marks, *own[1:]], [*surprises, *logged[1 : len(own)]]
                area = roc_auc_score(marks, surprises)
                print(f"{Path(path).name}, {kind}: {area:.2f}, of {sum(marks)} seconds", flush=True)


if __name__ == "__main__":
    main()
