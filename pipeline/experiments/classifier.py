"""The linear classifier that every kind of feature gets: ridge regression on standardised columns."""

from typing import Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.linear_model import Ridge, RidgeClassifierCV
from sklearn.metrics import recall_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.class_weight import compute_sample_weight

from aginao.compiler.jit import Array

_MOST_COLUMNS = 4000
_PENALTIES = 10.0 ** np.arange(5, -2, -1)  # a tie goes to the strongest
Examples = tuple[Array, Array]  # features, by summary, window and column; and each window's label


def guesses(counts: Array, labels: Array, tested: Array) -> Array:
    """For the tested segments. Only the others choose the columns, their scales and the penalty."""
    known = counts[~tested]
    varied = np.flatnonzero(known.max(axis=0) > known.min(axis=0))
    if not len(varied):
        return np.full(tested.sum(), np.bincount(labels[~tested]).argmax())
    columns = varied[np.argsort(-np.count_nonzero(known, axis=0)[varied], stable=True)[:_MOST_COLUMNS]]
    roots = np.sqrt(counts[:, columns], dtype=np.float64)
    model = _pipeline(RidgeClassifierCV(10.0 ** np.arange(-1, 5)), padding=0.1)
    return model.fit(roots[~tested], labels[~tested]).predict(roots[tested])


def accuracy(training: list[Examples], test: list[Examples]) -> float:
    """Balanced, with the summaries and penalty that do best when each training episode is left out."""
    (known, labels), (unknown, truth) = (map(np.hstack, zip(*part, strict=True)) for part in (training, test))
    if not known.size:
        return balanced_accuracy(truth, np.full(len(truth), min(labels)))
    episodes = np.repeat(range(len(training)), [len(own) for _, own in training])
    choices = [[number] for number in range(len(known))] + [list(range(len(known)))]
    model, scores = _pipeline(_Ridges()), np.zeros((len(choices), len(_PENALTIES)))
    if np.ptp(episodes):  # short episodes may leave only one with labels
        for row, choice in zip(scores, choices, strict=True):
            features = np.hstack([*known[choice]])
            tried = cross_val_predict(model, features, labels, groups=episodes, cv=LeaveOneGroupOut())
            row[:] = [balanced_accuracy(labels, guess) for guess in tried.T]
    best, penalty = np.unravel_index(scores.argmax(), scores.shape)
    model.fit(np.hstack([*known[choices[best]]]), labels)
    return balanced_accuracy(truth, model.predict(np.hstack([*unknown[choices[best]]]))[:, penalty])


def balanced_accuracy(truth: Array, guessed: Array) -> float:
    """scikit-learn's function of this name warns of a guess that is no true label."""
    return float(recall_score(truth, guessed, labels=np.unique(truth), average="macro"))


def _pipeline(ridge: BaseEstimator, padding: float = 0.0) -> Pipeline:
    return make_pipeline(_Scaler(padding), ridge)


class _Scaler(StandardScaler):
    """Pads each deviation, so that a column that hardly varies is not blown up."""

    def __init__(self, padding: float) -> None:
        super().__init__()
        self.padding = padding

    def fit(self, features: Array, labels: Array | None = None) -> Self:
        super().fit(features).scale_ += self.padding
        return self


class _Ridges(BaseEstimator):
    """A guess for each penalty from one fit, which is far quicker than a RidgeClassifier for each."""

    def fit(self, features: Array, labels: Array) -> Self:
        self.classes_ = np.unique(labels)
        targets = np.tile(labels[:, None] == self.classes_, len(_PENALTIES)).astype(float)
        ridge = Ridge(np.repeat(_PENALTIES, len(self.classes_)))
        self.ridge_ = ridge.fit(features, targets, compute_sample_weight("balanced", labels))
        return self

    def predict(self, features: Array) -> Array:
        scores = self.ridge_.predict(features).reshape(len(features), len(_PENALTIES), -1)
        return self.classes_[scores.argmax(axis=2)]
