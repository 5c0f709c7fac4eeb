"""What a probe reads in each window: the activity of concepts, or a histogram of the raw events."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from aginao.compiler.jit import Array
from aginao.pipeline.experiments.histogram import BINS, bins_of, spans_of
from aginao.pipeline.experiments.probing.episode import Episode, play, window_at
from aginao.pipeline.mind.checkpoint import Checkpoint

MOST_COLUMNS = 1536  # more than a histogram has
_DOUBT_TOTAL = 8


class Counts(NamedTuple):
    """Sparse, with a row for each window, and a column for each concept or bin."""

    hits: Any
    totals: Any


def activity(episode: Episode, checkpoint: Checkpoint) -> Counts:
    """Each concept's matches, and its runtimes."""
    mind, hits, totals = checkpoint.mind, [], []
    for reports in play(episode, checkpoint):
        concepts = mind.targets[reports["link"]]
        hits.append(np.column_stack((concepts, reports["matched"])))
        totals.append(np.column_stack((concepts, reports["executed"])))
    return Counts(_summed(hits, len(mind.slots)), _summed(totals, len(mind.slots)))


def histogram(episode: Episode, checkpoint: Checkpoint) -> Counts:
    """For each sense and word, the events in each bin, and all the events of that sense."""
    spans = spans_of(checkpoint.mind.schema, episode.size, checkpoint.config.sensory)
    hits = np.zeros((episode.windows, spans.size * BINS))
    for packet in episode.packets:
        hits[window_at(packet.sent_s)] += bins_of(packet.head["sense"], packet.words, spans)
    by_word = hits.reshape(episode.windows, -1, BINS)
    totals = np.broadcast_to(by_word.sum(axis=-1, keepdims=True), by_word.shape)
    return Counts(*(sparse.csr_array(part.reshape(episode.windows, -1)) for part in (hits, totals)))


def features(episodes: list[Counts], training: int) -> list[Array]:
    """For each episode, an array by summary, window and column. Only the first `training` shape it."""
    active = np.asarray(sum((counts.hits > 0).sum(axis=0) for counts in episodes[:training]))
    columns = np.argsort(-active, stable=True)[: min(MOST_COLUMNS, np.count_nonzero(active))]
    dense = np.array([[part[:, columns].toarray() for part in counts] for counts in episodes])
    all_hits, all_totals = dense[:training].sum(axis=(0, 2))
    return [_summaries(hits, totals, all_hits / all_totals) for hits, totals in dense]


def _summaries(hits: Array, totals: Array, usual: Array) -> Array:
    """The log of the hits; their rate; and its excess over the usual rate, near 0 if the total is small."""
    excess = (hits - usual * totals) / (totals + _DOUBT_TOTAL)
    return np.stack((np.log1p(hits), hits / np.maximum(totals, 1), excess))


def _summed(windows: list[Array], columns: int) -> Any:
    """From each window's pairs of a column and a count."""
    rows, pairs = np.repeat(np.arange(len(windows)), list(map(len, windows))), np.concatenate(windows)
    return sparse.csr_array((pairs[:, 1].astype(float), (rows, pairs[:, 0])), (len(windows), columns))
