"""The histogram of raw events: for each sense and word, how many fall in each bin."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.messages import MAX_EVENT_WORDS
from aginao.shm.schema import COARSE_STEP, FOVEA, Schema
from aginao.stages.sensory.settings import SensorySettings

BINS, _LEVELS = 32, 256


def spans_of(schema: Schema, size: tuple[int, int], sensory: SensorySettings) -> Array:
    """What the bins of each sense and word cover. Each band, joint or pad has a bin of its own."""
    spans = np.full((len(schema.senses), MAX_EVENT_WORDS), _LEVELS)
    spans[:, :2] = BINS
    for sense, own in enumerate(schema.senses):
        share = sensory.fovea_size if sense == FOVEA else 1 if own.size else 1 / sensory.periphery_step
        share = 1 / COARSE_STEP if sense in schema.coarse else share
        if own.is_picture:
            spans[sense, :2] = np.ceil(share * np.array((own.size or size)[::-1])).clip(1)
    return spans


def bins_of(sense: int, words: Array, spans: Array) -> Array:
    """`words` has a row for each word and a column for each event."""
    bins = (words.astype(np.int64) * BINS // spans[sense, : len(words), None]).clip(0, BINS - 1)
    bins += BINS * (int(sense) * MAX_EVENT_WORDS + np.arange(len(words))[:, None])
    return np.bincount(bins.ravel(), minlength=spans.size * BINS)
