"""The rule `novelty`: a concept is worth much if it has structure, lasts, varies, and is unlike any other."""

import numpy as np

from aginao.stages.selection.learner.valuing import Replayed, Valuation, beyond_busyness, unit

_STRUCTURE_POWER = 0.25
_CAUTION = 3.0  # standard errors, which are taken off the persistence as thousands of trials compete


def by_novelty(replayed: Replayed) -> Valuation:
    roots, episodes = np.vstack((replayed.early, replayed.late)), len(replayed.early)
    news = beyond_busyness(roots, roots[:, 0])
    signatures, cover = unit(news), np.count_nonzero(roots, axis=0) / len(roots)
    persistence = 2 * np.einsum("ij,ij->j", signatures[:episodes], signatures[episodes:])
    # Where things last, a concept of their brief beginnings tells of them too.
    persistence = np.maximum(persistence + persistence.mean() - _CAUTION / len(roots) ** 0.5, 0)
    merits = replayed.bits**_STRUCTURE_POWER * persistence * np.sqrt(cover * news.std(axis=0))
    return Valuation(merits, signatures)
