"""Student's 95% confidence interval of a mean."""

import math
import statistics

from scipy import stats


def interval(values: list[float]) -> tuple[float, float]:
    """The mean and half the interval's width, which one value leaves as NaN."""
    half = stats.t.ppf(0.975, len(values) - 1) * stats.sem(values) if len(values) > 1 else math.nan
    return statistics.fmean(values), float(half)
