"""Adding and removing concepts and links, with the avalanches that follow.

Every input of a complete concept is grounded: it has a link from a lower level. Other links may
close cycles, but cannot keep a concept alive, so nothing floats free of the senses.
"""

from aginao.compiler.jit import Record, compiled, inlined
from aginao.shm.atomics import fence_release, store_relaxed, store_release
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.life import Cause
from aginao.shm.table import (
    MAX_LEVEL,
    MAX_LINKS,
    MAX_SOURCES,
    UNLISTED,
    WEIGHT_PER_BIT,
    Kind,
    Table,
    announce_change,
    begin_write,
    end_write,
    fanout_entry,
    is_live,
    outgoing,
)
from aginao.stages.graph.editor import Editor

NONE = -1


def open_table(editor: Editor, rich: bool = False) -> None:
    """Give an empty table its senses, and a loaded one the weights of its links."""
    draft = editor.draft[0]
    for number, sense in () if editor.table.header["concepts"] else enumerate(editor.table.schema.senses):
        draft["kind"], draft["device"], draft["width"] = Kind.SENSOR, number, sense.width(rich)
        add_concept(editor)
    _publish_weights(editor)


@compiled
def _publish_weights(editor: Editor) -> None:
    for number in range(editor.table.header.end * MAX_SOURCES):
        if is_live(editor.table.links[number]):
            publish_weight(editor, number)


@compiled
def add_concept(editor: Editor) -> int:
    """Enter the draft, pending and without links, in a free slot."""
    table, state, draft = editor.table, editor.state, editor.draft[0]
    state.free -= 1
    slot = editor.free[state.free]
    table.header.end = max(table.header.end, slot + 1)
    table.header.last_id += 1
    begin_write(table, slot)
    draft.version, draft.id = table.concepts[slot].version, table.header.last_id
    draft.pending, draft.admitted = draft.kind != Kind.SENSOR, draft.kind == Kind.SENSOR
    draft.links = draft.level = draft.uses = 0
    draft.value = draft.failure_share = 0
    draft.explore_probability = editor.explore_probability
    draft.born_s = draft.used_s = draft.tended_s = table.header.age_s
    table.concepts[slot] = draft
    for word in range(MAX_MEMORY_WORDS):
        store_relaxed(table.memory, slot * MAX_MEMORY_WORDS + word, 0)
    end_write(table, slot)
    table.header.concepts += 1
    table.header.levels[0] += 1
    return slot


@inlined
def vacant_link(table: Table, slot: int) -> int:
    for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
        if not is_live(table.links[number]):
            return number
    return NONE


@compiled
def add_link(editor: Editor, source: int, target: int, input_number: int) -> None:
    """Both ends must have room, unless the source is a sense."""
    table = editor.table
    number, parent = vacant_link(table, target), table.concepts[source]
    link = table.links[number]
    begin_write(table, target)
    link.source, link.input = source, input_number
    link.position = parent.links if parent.links < MAX_LINKS else UNLISTED
    link.bits = link.value = link.runs = link.matches = 0
    link.chance_matches = link.structure = 0
    link.novelty, link.trial_left, link.born_s = 1, 1, int(table.header.age_s)
    fence_release()
    link.generation += 1
    end_write(table, target)
    publish_weight(editor, number)
    fence_release()
    parent.links += link.position != UNLISTED
    table.header.links += 1


@compiled
def admit(table: Table, slot: int) -> None:
    """Log that a concept's trial is over, once it has all its inputs."""
    concept = table.concepts[slot]
    if not (concept.pending or concept.admitted):
        concept.admitted = True
        _log(table, slot, Cause.LINKED.value if concept.kind == Kind.ACTUATOR else Cause.PASSED.value)


@compiled
def _log(table: Table, slot: int, cause: int) -> None:
    concept, entry = table.concepts[slot], table.log[table.header.logged % len(table.log)]
    entry.id, entry.age_s, entry.level, entry.cause = concept.id, table.header.age_s, concept.level, cause
    entry.value = concept.value if concept.kind == Kind.ACTUATOR else table.links[slot * MAX_SOURCES].value
    fence_release()
    table.header.logged += 1


@inlined
def worth(editor: Editor, link: Record) -> float:
    """A new link's value is 0, so without credit it would never be tried."""
    return link.value + link.trial_left * editor.credit_bits


@inlined
def publish_weight(editor: Editor, number: int) -> None:
    table, link = editor.table, editor.table.links[number]
    if link.trial_left == 0 and not table.concepts[number // MAX_SOURCES].admitted:
        admit(table, number // MAX_SOURCES)
    if link.position == UNLISTED:
        return
    weight = min(max(int(worth(editor, link) * WEIGHT_PER_BIT), 1), 0xFFFF)
    if table.concepts[number // MAX_SOURCES].pending:
        weight = 0
    store_release(
        table.fanout, link.source * MAX_LINKS + link.position, fanout_entry(number, link.generation, weight)
    )


@compiled
def missing_input(table: Table, slot: int) -> int:
    """The first input that lacks a link, or in a complete concept, a link from a lower level."""
    concept, grounded = table.concepts[slot], 0
    for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
        link = table.links[number]
        if is_live(link) and (concept.pending or table.concepts[link.source].level < concept.level):
            grounded |= 1 << link.input
    for input_number in range(concept.codelet.inputs):
        if not grounded >> input_number & 1:
            return input_number
    return NONE


@compiled
def settle_level(table: Table, slot: int) -> None:
    """One more than the highest of the levels that ground it."""
    concept, level = table.concepts[slot], 0
    below = MAX_LEVEL if concept.pending else concept.level
    for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
        link = table.links[number]
        if is_live(link) and table.concepts[link.source].level < below:
            level = max(level, table.concepts[link.source].level + 1)
    table.header.levels[concept.level] -= 1
    table.header.levels[level] += 1
    concept.level = level


@compiled
def activate(editor: Editor, slot: int) -> None:
    """A pending concept has all its inputs: let workers choose it."""
    table = editor.table
    settle_level(table, slot)
    table.concepts[slot].pending = False
    for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
        if is_live(table.links[number]):
            publish_weight(editor, number)
    announce_change(table)


@compiled
def remove_link(editor: Editor, number: int, cause: int) -> None:
    _cut(editor, number)
    editor.tally.orphaned += _avalanche(editor, cause)


@compiled
def remove_concept(editor: Editor, slot: int, cause: int) -> None:
    _doom(editor, slot)
    editor.tally.orphaned += _avalanche(editor, cause) - 1


@compiled
def _cut(editor: Editor, number: int) -> None:
    table, target = editor.table, number // MAX_SOURCES
    link = table.links[number]
    parent = table.concepts[link.source]
    begin_write(table, target)
    link.generation += 1
    end_write(table, target)
    if link.position != UNLISTED:
        last = table.fanout[link.source * MAX_LINKS + parent.links - 1]
        table.links[outgoing(table, link.source, parent.links - 1)].position = link.position
        store_release(table.fanout, link.source * MAX_LINKS + link.position, last)
        parent.links -= 1
    table.header.links -= 1
    if not editor.is_doomed[target] and missing_input(table, target) != NONE:
        _doom(editor, target)


@inlined
def _doom(editor: Editor, slot: int) -> None:
    editor.is_doomed[slot] = True
    editor.doomed[editor.state.doomed] = slot
    editor.state.doomed += 1


@compiled
def _avalanche(editor: Editor, cause: int) -> int:
    """`cause` is that of the first to go."""
    table, state, removed = editor.table, editor.state, 0
    while state.doomed:
        state.doomed -= 1
        slot = editor.doomed[state.doomed]
        concept = table.concepts[slot]
        if concept.admitted:
            _log(table, slot, Cause.ORPHANED.value if removed else cause)
        for number in range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES):
            if is_live(table.links[number]):
                _cut(editor, number)
        while concept.links:
            _cut(editor, outgoing(table, slot, concept.links - 1))
        begin_write(table, slot)
        concept.kind, concept.id = Kind.FREE.value, 0
        end_write(table, slot)
        table.header.concepts -= 1
        table.header.levels[concept.level] -= 1
        editor.is_doomed[slot] = False
        editor.free[state.free] = slot
        state.free += 1
        removed += 1
    announce_change(table)
    return removed


@inlined
def is_disused(editor: Editor, concept: Record) -> bool:
    idle_s, settings = editor.table.header.age_s - concept.used_s, editor.removal
    return idle_s > settings.disuse_s + settings.disuse_per_use_s * concept.uses
