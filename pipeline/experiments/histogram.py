"""The histogram of raw events: for each sense and word, how many fall in each bin."""

import numpy as np

from aginao.compiler.jit import Array
from aginao.shm.devices import PICTURES, Sense
from aginao.shm.messages import MAX_EVENT_WORDS
from aginao.stages.sensory.settings import SensorySettings

BINS, _LEVELS = 32, 256
COLUMNS = len(Sense) * MAX_EVENT_WORDS * BINS


def spans_of(size: tuple[int, int], sensory: SensorySettings) -> Array:
    """What the bins of each sense and word cover. Each band, joint or pad has a bin of its own."""
    spans = np.full((len(Sense), MAX_EVENT_WORDS), _LEVELS)
    spans[:, :2] = BINS
    for sense in PICTURES:
        share = sensory.fovea_size if sense == Sense.FOVEA else 1 / sensory.periphery_step
        spans[sense, :2] = np.ceil(share * np.array(size[::-1])).clip(1)
    return spans


def bins_of(sense: int, words: Array, spans: Array) -> Array:
    """`words` has a row for each word and a column for each event."""
    bins = (words.astype(np.int64) * BINS // spans[sense, : len(words), None]).clip(0, BINS - 1)
    bins += BINS * (int(sense) * MAX_EVENT_WORDS + np.arange(len(words))[:, None])
    return np.bincount(bins.ravel(), minlength=COLUMNS)
