"""Links a new concept in. One that lacks inputs is pending until active concepts supply them."""

from aginao.compiler.jit import compiled, inlined
from aginao.shm.codelet import MAX_INPUTS
from aginao.shm.life import Cause
from aginao.shm.table import MAX_LEVEL, MAX_SOURCES, Kind, Origin, Table, is_live
from aginao.stages.codelet.demands import demands
from aginao.stages.economy.learner.learner import MAX_PENDING, Learner
from aginao.stages.economy.learner.removal import make_room_for_concept, make_room_for_link
from aginao.stages.economy.learner.values import appraise, most_trials
from aginao.stages.graph.editing import NONE, activate, add_concept, add_link, missing_input, remove_concept
from aginao.stages.rng import below, uniform

_PARTNER_TRIALS, _FUSION_TRIALS = 5, 8  # beyond a concept's own


@inlined
def can_be_source(table: Table, slot: int) -> bool:
    concept = table.concepts[slot]
    return not concept.pending and concept.kind != Kind.ACTUATOR and concept.level < MAX_LEVEL - 1


@compiled
def attach_draft(learner: Learner, source: int, first_input: int, inputs: int) -> int:
    """Enter the draft with `inputs` of its inputs linked from `source`. Returns its slot, or NONE."""
    table, search, source_id = learner.table, learner.search, learner.table.concepts[source].id
    incomplete = inputs < learner.draft[0].codelet.inputs
    if incomplete and search.pending >= MAX_PENDING:
        return NONE
    # A fusion goes to the source of a proven pair, which always has its fill of trials.
    trials = most_trials(learner) + (_FUSION_TRIALS if learner.draft[0].origin == Origin.FUSED else 0)
    if not make_room_for_link(learner, source, inputs, trials):
        return NONE
    make_room_for_concept(learner)
    if table.concepts[source].id != source_id:
        return NONE
    slot = add_concept(learner)
    for number in range(first_input, first_input + inputs):
        add_link(learner, source, slot, number)
    if incomplete:
        waiting = learner.pending[search.pending]
        waiting.id, waiting.slot = table.concepts[slot].id, slot
        search.pending += 1
    else:
        activate(learner, slot)
    return slot


@compiled
def supply(learner: Learner, source: int, slot: int, input_number: int) -> bool:
    """Link a concept to a missing input of a pending one."""
    table = learner.table
    source_id, target_id = table.concepts[source].id, table.concepts[slot].id
    # The busiest concepts always have their fill of trials, and are the partners worth having.
    trials = most_trials(learner) + _PARTNER_TRIALS
    if not can_be_source(table, source) or not make_room_for_link(learner, source, 1, trials):
        return False
    if table.concepts[source].id != source_id or table.concepts[slot].id != target_id:
        return False
    add_link(learner, source, slot, input_number)
    appraise(learner, source)
    if missing_input(table, slot) == NONE:
        learner.tally.completed += 1
        activate(learner, slot)
    return True


@compiled
def offer(learner: Learner, source: int) -> None:
    """An active concept offers its output to one of the pending concepts."""
    table, waiting = learner.table, learner.pending[below(learner.random, learner.search.pending)]
    concept = table.concepts[waiting.slot]
    if concept.id == waiting.id and concept.pending:
        number = missing_input(table, waiting.slot)
        demands(concept.codelet, learner.needs)
        if learner.needs[number] <= table.concepts[source].width:
            supply(learner, source, waiting.slot, number)


@compiled
def expire_pending(learner: Learner) -> None:
    table, search = learner.table, learner.search
    for index in range(search.pending - 1, -1, -1):
        waiting = learner.pending[index]
        concept = table.concepts[waiting.slot]
        if concept.id == waiting.id and concept.pending:
            if table.header.age_s - concept.born_s <= learner.exploration.pending_s:
                continue
            learner.tally.incomplete += 1
            remove_concept(learner, waiting.slot, Cause.INCOMPLETE.value)
        search.pending -= 1
        learner.pending[index] = learner.pending[search.pending]


@inlined
def share_inputs(learner: Learner, slot: int, original: int, original_id: int) -> None:
    """A pending concept takes its other inputs from where `original` does. Making room may remove either."""
    table = learner.table
    new, old = table.concepts[slot], table.concepts[original]
    for _ in range(new.codelet.inputs - 1):  # links lie in any order, so a pass may supply only one
        for number in range(original * MAX_SOURCES, (original + 1) * MAX_SOURCES):
            link = table.links[number]
            waiting = new.kind != Kind.FREE and new.pending and old.id == original_id
            if waiting and is_live(link) and link.input == missing_input(table, slot):
                supply(learner, link.source + 0, slot, link.input + 0)


@inlined
def aim(learner: Learner) -> None:
    settings, draft = learner.exploration, learner.draft[0]
    for number in range(MAX_INPUTS):
        own = draft.aims[number]
        own.rows = own.columns = own.lag = 0
        if 0 < number < draft.codelet.inputs:
            reach = below(learner.random, settings.join_reach + 1)
            own.rows = below(learner.random, 2 * reach + 1) - reach
            own.columns = below(learner.random, 2 * reach + 1) - reach
            own.lag = uniform(learner.random) < settings.lagged_join_share
