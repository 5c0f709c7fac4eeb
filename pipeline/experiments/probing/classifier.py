"""The one linear classifier that every kind of feature gets."""

import numpy as np
from sklearn.linear_model import Ridge
from sklearn.preprocessing import StandardScaler
from sklearn.utils.class_weight import compute_sample_weight

from aginao.compiler.jit import Array

_PENALTIES = 10.0 ** np.arange(5, -2, -1)  # a tie goes to the strongest
Examples = tuple[Array, Array]  # features, by summary, window and column; and each window's label


def accuracy(training: list[Examples], test: list[Examples]) -> float:
    """Balanced accuracy, with the summaries and penalty that do best on the training episodes."""
    count = len(training[0][0])
    choices = [[number] for number in range(count)] + [list(range(count))]
    scores = np.array([_validated(training, summaries) for summaries in choices])
    choice, penalty = np.unravel_index(scores.argmax(), scores.shape)
    known, (features, labels) = (_joined(part, choices[choice]) for part in (training, test))
    return _balanced(labels, _guesses(known, features, _PENALTIES[[penalty]])[0])


def _validated(episodes: list[Examples], summaries: list[int]) -> list[float]:
    """The score of each penalty, with each episode left out in turn."""
    guesses = [
        _guesses(
            _joined(episodes[:number] + episodes[number + 1 :], summaries),
            _joined([left_out], summaries)[0],
            _PENALTIES,
        )
        for number, left_out in enumerate(episodes)
    ]
    labels = _joined(episodes, summaries)[1]
    return [_balanced(labels, guess) for guess in np.hstack(guesses)]


def _guesses(known: tuple[Array, Array], unknown: Array, penalties: Array) -> Array:
    """Ridge regression on one-hot labels: a row of guesses for each penalty."""
    features, labels = known
    classes = np.unique(labels)
    if not (features.size and unknown.size and len(classes) > 1):
        return np.full((len(penalties), len(unknown)), classes[0] if len(classes) else "")
    scaler = StandardScaler().fit(features)
    # Ridge takes a penalty for each target, so one fit serves them all.
    ridge = Ridge(np.repeat(penalties, len(classes)), solver="svd").fit(
        scaler.transform(features),
        np.tile(labels[:, None] == classes, len(penalties)).astype(float),
        compute_sample_weight("balanced", labels),
    )
    scores = ridge.predict(scaler.transform(unknown)).reshape(len(unknown), len(penalties), len(classes))
    return classes[scores.argmax(axis=2).T]


def _balanced(labels: Array, guesses: Array) -> float:
    return float(np.mean([np.mean(guesses[labels == label] == label) for label in np.unique(labels)]))


def _joined(episodes: list[Examples], summaries: list[int]) -> tuple[Array, Array]:
    """A row for each window, with the summaries side by side."""
    features, labels = zip(*episodes, strict=True)
    return np.vstack([np.hstack(own[summaries]) for own in features]), np.concatenate(labels)
