"""The contrast reward: how far a link's match probability on real input lies from that on its shadow."""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.messages import Stream
from aginao.shm.table import MAX_SOURCES, outgoing
from aginao.stages.economy.learner.learner import Learner
from aginao.stages.economy.learner.values import approach, match_probability, self_information
from aginao.stages.graph.editing import publish_weight
from aginao.stages.graph.structure import divergence


@inlined
def contrast_link(learner: Learner, report: Record) -> float:
    """Learn from a report. Returns the immediate reward of each of its runtimes."""
    link, completed = learner.table.links[report.link], report.executed - report.failed
    if report.stream != Stream.ORDINARY:  # which has no shadow to be compared with
        pair, block = learner.pairs[report.link], int(learner.state.now_s / learner.block_s)
        if pair.generation != report.generation:
            late = learner.state.now_s / learner.block_s - block > 0.5
            pair.generation, pair.block, pair.missed_block = report.generation, block, block if late else -1
            _clear(pair.real)
            _clear(pair.shadow)
            _clear(pair.before)
        elif pair.block != block:
            _turn(learner, report.link, block)
        counts = pair.shadow if report.stream == Stream.CHANCE else pair.real
        counts.executed += report.executed
        counts.completed += completed
        counts.weight += min(completed, learner.contrast.report_runtimes)
        counts.matched += report.matched
        counts.unmet += report.unmet
    return link.structure * link.novelty * completed / max(report.executed, 1)


@compiled
def _turn(learner: Learner, number: int, block: int) -> None:
    """A block's shadow comes in the next. Only such a pair is compared, or a change of scene would pay."""
    pair = learner.pairs[number]
    if pair.before.executed or pair.before.unmet:
        _compare(learner, number, pair.before, pair.shadow)
    pair.before = pair.real
    if block != pair.block + 1 or pair.block == pair.missed_block:
        _clear(pair.before)
    pair.block = block
    _clear(pair.real)
    _clear(pair.shadow)


@inlined
def _compare(learner: Learner, number: int, real: Record, shadow: Record) -> None:
    settings, link = learner.contrast, learner.table.links[number]
    weight = min(real.weight, shadow.weight, settings.block_runtimes)
    fade = min(1.0, settings.memory_runtimes / max(link.runs + weight, 1))
    link.runs = (link.runs + weight) * fade
    link.matches = min((link.matches + weight * real.matched / max(real.completed, 1)) * fade, link.runs)
    matched = weight * shadow.matched / max(shadow.completed, 1)
    link.chance_matches = min((link.chance_matches + matched) * fade, link.runs)
    link.bits = self_information(match_probability(link))
    found = divergence(link.matches, link.runs, link.chance_matches, link.runs)
    # A newcomer's first blocks may be lucky ones, and must not put proven links out.
    trust = link.runs / (link.runs + settings.doubt_runtimes + 1)
    link.structure = trust * max(0.0, found - settings.caution / (link.runs + 1))
    reward = link.structure * link.novelty * real.completed / max(real.executed, 1)
    approach(learner, number, real.executed, real.unmet, reward)
    hopeless = weight == settings.block_runtimes and link.structure == 0
    link.trial_left = 0 if hopeless else max(0, link.trial_left - weight / settings.trial_runtimes)
    publish_weight(learner, number)


@inlined
def _clear(counts: Record) -> None:
    counts.executed = counts.completed = counts.weight = counts.matched = counts.unmet = 0


@compiled
def weigh_novelty(learner: Learner, slot: int) -> None:
    """A link earns less for each older sibling that matches as often, on both real input and shadow."""
    table, settings, count = learner.table, learner.contrast, learner.table.concepts[slot].links
    for position in range(count):
        number = outgoing(table, slot, position)
        link, novelty = table.links[number], 1.0
        for other in range(count if link.structure > 0 else 0):
            rival = outgoing(table, slot, other)
            older = table.concepts[rival // MAX_SOURCES].id < table.concepts[number // MAX_SOURCES].id
            if older and _difference(link, table.links[rival]) < settings.alike:
                novelty *= settings.duplicate_pay
        link.novelty = novelty


@inlined
def _difference(link: Record, rival: Record) -> float:
    """A test and its opposite are the same split."""
    real, other = match_probability(link), match_probability(rival)
    shadow = link.chance_matches / max(link.runs, 1e-9)
    other_shadow = rival.chance_matches / max(rival.runs, 1e-9)
    same = max(abs(real - other), abs(shadow - other_shadow))
    return min(same, max(abs(1 - real - other), abs(1 - shadow - other_shadow)))
