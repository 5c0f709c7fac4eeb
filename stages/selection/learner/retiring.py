"""What has to go: the proven concepts that give least for their cost."""

import numpy as np
from sortedcontainers import SortedList

from aginao.compiler.jit import Array
from aginao.stages.selection.learner.population import MODALITIES, NO_SOURCE, Population, modalities_of

# Of a worker's means, for each modality. Values run higher in some, and sight would crowd hearing out.
_RESERVED_SHARE = 0.2


def surplus(population: Population, costs: Array, worker: int, most_cost: float, most_count: int) -> Array:
    """Slots, the worst first. What feeds no proven concept or actuator can go, and then its inputs."""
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
    yields = values / np.sqrt(prices)
    modalities = modalities_of(population.schema)[population.senses]
    held = [runs & (modalities == modality) for modality in MODALITIES]
    spent, counts = [float(costs[slots].sum()) for slots in held], [int(slots.sum()) for slots in held]
    leaves = [np.flatnonzero(slots & own & (fed == 0)) for slots in held]
    leaves = [slots[np.argsort(yields[slots], stable=True)] for slots in leaves]  # quicker than tuples
    rankings = [SortedList(zip(yields[slots].tolist(), slots.tolist(), strict=True)) for slots in leaves]

    def turn(modality: int) -> tuple[bool, float, int]:
        """A modality within its reserve comes last."""
        worst, slot = rankings[modality][0]
        over = (cost > most_cost and spent[modality] > _RESERVED_SHARE * most_cost) or (
            count > most_count and counts[modality] > _RESERVED_SHARE * most_count
        )
        return not over, worst, slot

    found: list[int] = []
    while (cost > most_cost or count > most_count) and any(rankings):
        *_, slot = min(turn(modality) for modality in MODALITIES if rankings[modality])
        found.append(rankings[modality := modalities[slot]].pop(0)[1])
        cost, count = cost - costs.item(slot), count - 1
        spent[modality], counts[modality] = spent[modality] - costs.item(slot), counts[modality] - 1
        for source in population.sources[slot].tolist():
            if source != NO_SOURCE:
                fed[source] -= 1
                if fed[source] == 0 and own[source]:
                    rankings[modalities[source]].add((float(yields[source]), source))
    return np.array(found, np.int64)


def even_out(population: Population) -> None:
    """Each sense's values are shares of its own error, so they are compared as multiples of its median."""
    for sense in np.unique(population.senses[population.proven]):
        own = population.proven & (population.senses == sense)
        population.values[own] /= np.median(population.values[own]) + 1e-9


def to_retire(population: Population, spare: Array, newcomers: int) -> Array:
    """Of the surplus, those that go for good: one for each newcomer, from the mind's younger half.

    So noise takes nothing from a mind, and a new scene cannot take all of an old one.
    """
    ids = population.concepts["id"]
    return spare[ids[spare] >= np.median(ids[population.proven])][:newcomers] if len(spare) else spare
