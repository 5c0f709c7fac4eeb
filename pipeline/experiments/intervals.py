"""Student's 95% confidence interval of a mean."""

import math
import statistics

from scipy.special import stdtrit


def interval(values: list[float]) -> tuple[float, float]:
    """The mean and half the interval's width, which one value leaves as NaN."""
    mean, count = statistics.fmean(values), len(values)
    if count < 2:
        return mean, math.nan
    variance = sum((value - mean) ** 2 for value in values) / (count - 1)
    return mean, float(stdtrit(count - 1, 0.975)) * math.sqrt(variance / count)
