"""Structure: how far a link's rate of matching lies from chance."""

import math

from aginao.compiler.jit import inlined

RAREST = 1 / 256  # no probability counts as nearer to 0 or 1, which bounds the divergence at 8 bits


@inlined
def divergence(matches: float, runs: float, chance_matches: float, chance_runs: float) -> float:
    """Binary Kullback-Leibler, in bits. One real runtime is added to those of chance, so none gives 0."""
    real = min(max(matches / max(runs, 1e-9), RAREST), 1 - RAREST)
    chance = min(max((chance_matches + real) / (chance_runs + 1), RAREST), 1 - RAREST)
    return real * math.log2(real / chance) + (1 - real) * math.log2((1 - real) / (1 - chance))
