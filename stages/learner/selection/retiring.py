"""Keeps a worker's proven concepts within its means, by retiring those that give least for their cost."""

import numpy as np
from sortedcontainers import SortedList

from shm.jit import Array
from stages.learner.selection.population import NO_SOURCE, Population


def to_retire(
    population: Population, costs: Array, worker: int, most_cost: float, most_count: int, least_value: float
) -> list[int]:
    """Only what feeds nothing proven can go, but its inputs may then follow it. Trials on it fall with it."""
    runs, values, fed = (
        population.runs_on[worker],
        population.link_field("q"),
        population.fed(population.proven),
    )
    own, cost, count = population.proven & (population.homes == worker), costs[runs].sum(), int(runs.sum())
    # A place in the mind has a price too, or it would fill with concepts that cost little by seldom running.
    prices = costs + cost / max(count, 1) + 1
    yields = np.where(values < least_value, -1, values / np.sqrt(prices))
    leaves = np.flatnonzero(own & (fed == 0))
    ranking, retired = SortedList(zip(yields[leaves].tolist(), leaves.tolist(), strict=True)), []
    while ranking and (cost > most_cost or count > most_count or ranking[0][0] < 0):
        retired.append(slot := ranking.pop(0)[1])
        cost, count = cost - costs[slot], count - 1
        for source in population.sources[slot].tolist():
            if source != NO_SOURCE:
                fed[source] -= 1
                if fed[source] == 0 and own[source]:
                    ranking.add((float(yields[source]), source))
    return retired
