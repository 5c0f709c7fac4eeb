"""The names of a mind that is not running."""

from collections import Counter
from dataclasses import replace

import numpy as np

from aginao.compiler.bundle import record
from aginao.errors import InputError
from aginao.pipeline.mind.checkpoint import Checkpoint
from aginao.shm.channels import Channels
from aginao.shm.labels import Name
from aginao.shm.schema import MAX_HEIGHT, MAX_WIDTH
from aginao.shm.stage import StageContext, State
from aginao.stages.engine import Teachable
from aginao.stages.graph.tally import TALLY
from aginao.stages.naming.vocabulary import EXAMPLES, NAMES, Vocabulary, number_of


def has_examples(checkpoint: Checkpoint) -> bool:
    return bool(np.size(checkpoint.learner_state.get(f"{EXAMPLES}names", ())))


def caught_up(checkpoint: Checkpoint) -> Checkpoint:
    """With every concept tried on every example, which a running mind does only now and then."""
    if has_examples(checkpoint) and (listener := listener_of(checkpoint)).namer.catch_up():
        return with_teaching(checkpoint, listener.namer.state())
    return checkpoint


def for_naming(checkpoint: Checkpoint) -> Checkpoint:
    """Without its memories. One that was saved in mid-run may have examples that it has not been tried on."""
    behind = np.any(checkpoint.learner_state.get(f"{EXAMPLES}untrained", 0))
    return (caught_up(checkpoint) if behind else checkpoint).without_memories()


def reasons_for(checkpoint: Checkpoint, name: Name, count: int) -> dict[int, float]:
    """The ids of the concepts that add most to a name's score, with their shares of all that add to it."""
    if (number := number_of(name)) not in (names := Vocabulary(checkpoint.learner_state).names):
        raise InputError(
            f"this mind has no name {name!r}; it has {', '.join(map(repr, names.values())) or 'none'}"
        )
    shares = Counter[int]()
    for readout in listener_of(for_naming(checkpoint)).namer.fit().values():
        for column in np.flatnonzero(readout.names == number):
            own = readout.shares[1:, column] * readout.trust[column]  # the first is the sense
            shares.update(dict(zip(readout.ids[1:].tolist(), own.tolist(), strict=True)))
    return {concept_id: share / shares.total() for concept_id, share in shares.most_common(count) if share}


def with_teaching(checkpoint: Checkpoint, state: State) -> Checkpoint:
    """In place of what it had been taught."""
    kept = {
        key: own for key, own in checkpoint.learner_state.items() if not key.startswith((NAMES, EXAMPLES))
    }
    return replace(checkpoint, learner_state=kept | state)


def listener_of(checkpoint: Checkpoint) -> Teachable:
    """With no senses before it."""
    size = checkpoint.learner_state.get(f"{EXAMPLES}size", np.zeros(0))
    width, height = np.resize(size, 2).clip(2, (MAX_WIDTH, MAX_HEIGHT))
    table = checkpoint.mind.in_table(64)
    channels = Channels.private(table.schema, (int(width), int(height)), 2)
    listener = checkpoint.config.recogniser("naming").listener(StageContext(table, channels, record(TALLY)))
    listener.restore(checkpoint.learner_state)
    return listener
