"""A histogram of the time from a percept to the motor cycle that takes up a request that it led to.

Every request counts. Those that are carried out are never older than `motion.stale_ms`, whatever the load.
"""

import numpy as np

from aginao.compiler.jit import Array

_EDGES_MS = np.geomspace(1, 1_000_000, 190)  # 7.6% apart
BINS = len(_EDGES_MS) + 1


def count(histogram: Array, latencies_s: Array) -> None:
    histogram += np.bincount(np.searchsorted(_EDGES_MS, 1000 * latencies_s), minlength=BINS)


def percentiles_ms(histogram: Array) -> dict[str, float | None]:
    """Each is the upper edge of its bin."""
    rising = np.cumsum(histogram)
    edges = np.append(_EDGES_MS, _EDGES_MS[-1]).round(1)
    return {
        f"p{percent}": float(edges[np.searchsorted(rising, rising[-1] * percent / 100)])
        if rising[-1]
        else None
        for percent in (50, 90, 99, 100)
    }
