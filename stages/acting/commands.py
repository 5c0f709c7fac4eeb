"""What an actuator concept asks of the body: some words of its input, as levels."""

from aginao.compiler.jit import Array, Record, inlined
from aginao.shm.messages import COMMAND_WORDS

_LEAST_WEIGHT = 1e-3


@inlined
def fill_command(
    command: Record, concept: Record, slot: int, value: float, vector: Array, stride: int
) -> None:
    """`vector` starts with its size, and has a word every `stride`."""
    size = vector[0]
    for number in range(COMMAND_WORDS):
        word = (concept.word + number) % max(size, 1)
        command.levels[number] = vector[(1 + word) * stride] & 0xFF if size else 0
    command.id, command.slot, command.actuator = concept.id, slot, concept.device
    command.weight = max(value, _LEAST_WEIGHT)
