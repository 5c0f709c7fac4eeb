"""Puts a concept on the scalar machine, with the concepts that it calls."""

from aginao.compiler.jit import Array, compiled
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.table import Table, read_concept
from aginao.stages.codelet import scalar
from aginao.stages.codelet.scalar import MAX_CALL_DEPTH, Machine


@compiled
def load_with_callees(machine: Machine, table: Table, copies: Array, slot: int) -> None:
    """`copies` holds the concept and has room for one more. A CALL to a concept that is gone will fault."""
    concept = copies[0]
    for depth in range(MAX_CALL_DEPTH + 1):
        scalar.load(machine, depth, concept.codelet, slot * MAX_MEMORY_WORDS)
        slot, wanted = concept.callee, concept.callee_id
        concept = copies[1]
        if wanted == 0 or not read_concept(table, slot, copies, 1) or concept.id != wanted:
            return
