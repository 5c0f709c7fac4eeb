"""The algebra of ridge regressions that have more columns than rows, in short pieces of work."""

import functools
from collections.abc import Generator
from types import ModuleType
from typing import TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from aginao.compiler.jit import Array

Result = TypeVar("Result")
Work = Generator[None, None, Result]  # yields between the parts of long work, so that the learner can listen
_AT_ONCE = 2048  # columns


def gram_of(columns: Array, scales: Array, ridge: float) -> Work[Array]:
    gram = np.eye(len(columns), dtype=np.float32) * np.float32(ridge)
    for first in range(0, len(scales), _AT_ONCE):
        part = columns[:, first : first + _AT_ONCE] * scales[first : first + _AT_ONCE]
        gram += part @ part.T
        yield
    return gram


def inverted(gram: Array) -> Work[Array]:
    """Which it overwrites."""
    lapack = _lapack()
    lower = np.tril(lapack.spotri(lapack.spotrf(gram.T, lower=True, overwrite_a=True)[0], lower=True)[0])
    yield
    return lower + np.tril(lower, -1).T


@functools.cache
def _lapack() -> ModuleType:
    from scipy.linalg import lapack  # slow to load, and only names need it

    threadpool_limits(1)  # it brings a BLAS of its own
    return lapack


def completed(work: Work[Result]) -> Result:
    try:
        while True:
            next(work)
    except StopIteration as end:
        return end.value
