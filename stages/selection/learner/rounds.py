"""A round: one sense's memories go to every worker, and its concepts' matches in them come back."""

import numpy as np

from aginao.compiler.bundle import Bundle, layout
from aginao.compiler.jit import Array, compiled
from aginao.shm.channels import WorkerRings
from aginao.shm.episodes import Episode
from aginao.shm.ring import Ring, consume, publish, ready, room, vacant_index, waiting
from aginao.shm.stage import State
from aginao.shm.table import Table

_CHANCE_EPISODES = 128
_ROW_BITS = 16  # of a ticket. The rest tell one round from those before it

_TOTALS = layout(
    chance_runs=np.float32, chance_matches=np.float32, cost=np.float32, failed=np.bool_, interpreted=np.bool_
)


class Answers(Bundle):
    mark: int  # of its tickets
    columns: Array  # by slot, or -1
    counts: Array  # by half, episode and column
    totals: Array  # by column
    done: Array  # by worker: episodes

    @classmethod
    def new(cls, mark: int, slots: Array, episodes: int, workers: int) -> "Answers":
        columns = np.full(slots.max() + 1, -1, np.int32)
        columns[slots] = np.arange(len(slots))
        counts = np.zeros((2, episodes, len(slots)), np.uint16)
        return cls(mark, columns, counts, np.zeros(len(slots), _TOTALS), np.zeros(workers, np.int64))


class Round:
    def __init__(
        self, table: Table, sense: int, proven: Array, trials: Array, episodes: list[Episode], workers: int
    ) -> None:
        """Its columns are the sense, the panel and the trials."""
        self.sense, self.episodes, self.first_trial = sense, episodes, 1 + len(proven)
        self.slots = np.concatenate([[sense], proven, trials]).astype(np.int64)
        self.ids, self._edition = table.concepts["id"][self.slots], int(table.header["edition"])
        self.families = table.concepts["codelet"]["family"][self.slots]
        self.answers = Answers.new(self._edition % (1 << 31 - _ROW_BITS), self.slots, len(episodes), workers)
        self._sent, self.screened = [0] * workers, False

    @property
    def done(self) -> int:
        return int(self.answers.done.min())

    def send(self, workers: list[WorkerRings]) -> None:
        for number, (ring, first) in enumerate(
            zip((own.replays for own in workers), self._sent, strict=True)
        ):
            self._sent[number] = min(first + room(ring), len(self.episodes))
            for row in range(first, self._sent[number]):
                self.episodes[row].fill(stored := ring.records[vacant_index(ring, row - first)])
                stored["edition"], stored["ticket"] = self._edition, self.answers.mark << _ROW_BITS | row
                stored["for_chance"] = row % -(-len(self.episodes) // _CHANCE_EPISODES) == 0
            publish(ring, self._sent[number] - first)

    def state(self) -> State:
        totals = self.answers.totals
        return {
            "ids": self.ids,
            "episodes": np.array([len(self.episodes)]),
            "counts": self.answers.counts[:, : self.done],
            "totals": np.array([totals[name] for name in _TOTALS.names or ()], np.float32),
        }

    def restore(self, state: State) -> None:
        """Unless it is of other concepts or episodes. Some of its trials may have gone since."""
        own = self.state()
        if state.keys() != own.keys() or any(state[name].ndim != own[name].ndim for name in own):
            return
        ids, counts, totals = state["ids"], state["counts"], state["totals"]
        kept, done = np.isin(ids, self.ids), counts.shape[1]
        shaped = counts.shape == (2, done, len(ids)) and totals.shape == (len(own["totals"]), len(ids))
        same = np.array_equal(ids[kept], self.ids) and state["episodes"].tolist() == [len(self.episodes)]
        if shaped and same and done <= len(self.episodes) and counts.dtype == np.uint16:
            self.answers.counts[:, :done] = counts[..., kept]
            self.answers.done[:], self._sent = done, [done] * len(self._sent)
            for name, values in zip(_TOTALS.names or (), totals[:, kept].clip(0, 1e12), strict=True):
                self.answers.totals[name] = values


@compiled
def collect(answers: Answers, ring: Ring, worker: int) -> int:
    """Returns the runtimes that measured chance."""
    count, chance_runs = ready(ring), 0
    for offset in range(count):
        answer = waiting(ring, offset)
        row = answer.ticket & (1 << _ROW_BITS) - 1
        if answer.ticket >> _ROW_BITS != answers.mark or answer.slot >= len(answers.columns):
            continue
        column = answers.columns[answer.slot]
        if column < 0 or row >= answers.counts.shape[1]:
            continue
        answers.counts[0, row, column], answers.counts[1, row, column] = answer.matches[0], answer.matches[1]
        totals = answers.totals[column]
        totals.chance_runs += answer.chance_runs
        totals.chance_matches += answer.chance_matches
        totals.cost += answer.cost
        totals.failed, totals.interpreted = totals.failed | answer.failed, answer.interpreted
        chance_runs += answer.chance_runs
        if column == 0:
            answers.done[worker] = row + 1
    consume(ring, count)
    return chance_runs
