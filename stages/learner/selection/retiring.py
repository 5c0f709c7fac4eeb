"""Keeps a worker's proven concepts within its means, by retiring those that give least for their cost."""

import numpy as np
from sortedcontainers import SortedList

from shm.devices import PICTURES, Sense
from shm.jit import Array
from stages.learner.selection.population import NO_SOURCE, Population

_SIGHT, _HEARING, _BODY = _MODALITIES = range(3)
_MODALITY_OF = np.array([_SIGHT if s in PICTURES else _HEARING if s == Sense.SOUND else _BODY for s in Sense])
# Of a worker's means, for each modality. Values run higher in some, and sight would crowd hearing out.
_RESERVED_SHARE = 0.2


def to_retire(
    population: Population, costs: Array, worker: int, most_cost: float, most_count: int, least_value: float
) -> list[int]:
    """What feeds no proven concept or actuator can go, and then its inputs. Trials on it fall with it."""
    runs, values, fed = (
        population.runs_on[worker],
        population.values,
        population.fed(population.proven | population.actuators),
    )
    own, cost, count = (
        population.proven & (population.homes == worker),
        float(costs[runs].sum()),
        int(runs.sum()),
    )
    # A place in the mind has a price too, or it would fill with concepts that cost little by seldom running.
    prices = costs + cost / max(count, 1) + 1
    yields = np.where(values < least_value, -1, values / np.sqrt(prices))
    modalities = _MODALITY_OF[population.senses]
    held = [runs & (modalities == modality) for modality in _MODALITIES]
    spent, counts = [float(costs[slots].sum()) for slots in held], [int(slots.sum()) for slots in held]
    leaves = [np.flatnonzero(slots & own & (fed == 0)) for slots in held]
    leaves = [slots[np.argsort(yields[slots], stable=True)] for slots in leaves]  # quicker than tuples
    rankings = [SortedList(zip(yields[slots].tolist(), slots.tolist(), strict=True)) for slots in leaves]

    def turn(modality: int) -> tuple[bool, float, int]:
        """A modality within its reserve comes last, unless its worst concept is worthless."""
        worst, slot = rankings[modality][0]
        over = (cost > most_cost and spent[modality] > _RESERVED_SHARE * most_cost) or (
            count > most_count and counts[modality] > _RESERVED_SHARE * most_count
        )
        return worst >= 0 and not over, worst, slot

    retired: list[int] = []
    while turns := [turn(modality) for modality in _MODALITIES if rankings[modality]]:
        _, worst, slot = min(turns)
        if cost <= most_cost and count <= most_count and worst >= 0:
            break
        retired.append(rankings[modality := modalities[slot]].pop(0)[1])
        cost, count = cost - costs.item(slot), count - 1
        spent[modality], counts[modality] = spent[modality] - costs.item(slot), counts[modality] - 1
        for source in population.sources[slot].tolist():
            if source != NO_SOURCE:
                fed[source] -= 1
                if fed[source] == 0 and own[source]:
                    rankings[modalities[source]].add((float(yields[source]), source))
    return retired
