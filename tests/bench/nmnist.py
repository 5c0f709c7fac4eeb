"""N-MNIST in five folds. Each fold grows its own mind on its training recordings, with no labels.

usage: python -m tests.bench.nmnist FOLDER [SEED]

The folder has a folder of .bin files for each digit.
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.linear_model import RidgeClassifierCV
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline

import aginao
from aginao.pipeline.sources.events.files import read_events


def summed(path):
    """Each pixel's events of each polarity."""
    events = next(read_events(str(path))).events
    return np.sqrt(
        np.bincount((34 * events["y"].astype(int) + events["x"]) * 2 + events["p"], minlength=2312)
    )


def main(folder, seed="0"):
    paths = sorted(Path(folder).glob("*/*.bin"))
    labels, folds = (
        [path.parent.name for path in paths],
        StratifiedKFold(5, shuffle=True, random_state=int(seed)),
    )
    ridge = RidgeClassifierCV(np.logspace(-2, 4, 13))
    for name, model, items in (
        ("summed events", ridge, np.array([summed(path) for path in paths])),
        ("mind", make_pipeline(aginao.ConceptTransformer(random_state=int(seed)), ridge), paths),
    ):
        scores = 100 * cross_val_score(model, items, labels, cv=folds, error_score="raise")
        print(f"{name}: {scores.mean():.1f}% (folds: {' '.join(f'{own:.1f}' for own in scores)})", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
