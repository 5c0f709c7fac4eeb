"""Does surprise pick out seconds that do not belong? `python -m tests.bench.surprise CLIP CLIP...`

A mind grows on the first half of each clip. It then goes on with the second half, which it never met, played
forwards and with one second in ten replaced. The score is the area under the ROC curve of `metrics.jsonl`'s
surprise, for those seconds against all the untouched ones. A second in which nothing moves is the same
backwards, so the score is also given without those.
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


def moves(seconds):
    """By second: whether a hundredth of the picture differs between its first frame and its last."""
    return (abs(seconds[:, 0].astype(int) - seconds[:, -1]).max(axis=-1) > 20).mean(axis=(1, 2)) > 0.01


def report(name, marks, surprises):
    print(f"{name}: {roc_auc_score(marks, surprises):.2f}, of {marks.sum()} seconds", flush=True)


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
            found = []  # by kind: marks, surprises and moving
            for number, kind in enumerate(KINDS):
                parts = []
                for first in (2, 5, 8):
                    film, marks = spliced(new, other, kind, first, random)
                    logged = run(film, Path(name, f"{number}-{first}"), "--resume", mind)
                    parts.append(np.array([marks, logged[: len(marks)], moves(new)])[:, 1:])
                found.append(np.hstack(parts))
        for kind, (marks, surprises, _) in zip((*KINDS, "all"), (*found, np.hstack(found)), strict=True):
            report(f"{Path(path).name}, {kind}", marks > 0, surprises)
        marks, surprises, _ = found[0][:, found[0][0] <= found[0][2]]
        report(f"{Path(path).name}, backwards and moving", marks > 0, surprises)


if __name__ == "__main__":
    main()
