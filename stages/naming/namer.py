"""Takes in the user's labels, keeps the read-outs trained on them, and names the present."""

import math
from collections.abc import Callable

import numpy as np

from aginao.compiler.bundle import record
from aginao.shm.channels import Channels
from aginao.shm.episodes import UNNAMED
from aginao.shm.events import Tap, whole_moments
from aginao.shm.labels import NAMING, Lesson, decoded, encoded
from aginao.shm.ring import compile_consumer, consume, ready, waiting_index
from aginao.shm.schema import PIXEL
from aginao.shm.stage import State, part, under
from aginao.stages.naming.answering import Answer, Answerer
from aginao.stages.naming.examples import Examples
from aginao.stages.naming.lessons import Lessons
from aginao.stages.naming.readout import Readout, fit
from aginao.stages.naming.recent import Recent
from aginao.stages.naming.scanner import Scanner
from aginao.stages.naming.training import Memories, Trainer
from aginao.stages.naming.vocabulary import EXAMPLES, NAMES, Vocabulary, number_of
from aginao.stages.naming.windows import Windows
from aginao.stages.ridge import Work, completed
from aginao.stages.sensory.settings import SensorySettings
from aginao.stages.sensory.sight import eyes_of
from aginao.stages.sensory.stage import extents

NO_ANSWER = Answer(UNNAMED, 0.0, None)
# Training is counted in pieces and not timed, so that lockstep repeats.
_PIECES_PER_S, _MOST_SAVED_PIECES = 40, 4000
_FIRST_EXAMPLES, _TRAINING_GAP_S = 5, 5.0  # during a lesson: for a new name, and from then on
_OUTGROWN, _GROWTH_GAP_S = 0.1, 20.0
_NOTICE_S = 0.1


class Namer:
    def __init__(
        self,
        channels: Channels,
        settings: SensorySettings,
        rich: bool,
        new_scanner: Callable[[], Scanner],
        memories: Memories,
    ) -> None:
        """Scanners are made only for a mind that is taught."""
        self._channels, self._new_scanner, self._memories = channels, new_scanner, memories
        schema, eye = channels.schema, eyes_of(settings, channels, PIXEL)[PIXEL]
        self._windows = Windows(eye.height, eye.width, eye.step, schema.sight)
        places = extents(settings, channels)
        shapes = {
            sense: (*places[sense], width) for sense, width in schema.widths(rich).items() if sense in places
        }
        self.vocabulary, self._recent = Vocabulary({}), Recent(schema.sight, self._windows.several)
        self._tap, self._lessons = (
            Tap(channels.workers[0].packets),
            Lessons(self._recent, schema, self._windows.several),
        )
        self._examples = Examples(self._windows, shapes)
        self._trainer = Trainer(self._windows, new_scanner, memories)
        self._answerer: Answerer | None = None
        self._training: Work[None] | None = None
        self._untrained = 0  # examples, or other changes that the rows lack
        self._fitted, self._known = True, set[int]()  # whether the read-outs follow the rows; their names
        self._pieces, self._now_s = float(_MOST_SAVED_PIECES), 0.0
        self._trained_s = self._grown_s = self._noticed_s = -math.inf
        self._notice = record(NAMING)
        compile_consumer(channels.labels)
        channels.naming.publish(self._notice)

    def listen(self, now_s: float) -> None:
        """To the labels and the senses."""
        elapsed_s, self._now_s = now_s - self._now_s, now_s
        self._read_labels()
        if not self.vocabulary.names:
            self._tap.skip()
            return
        self._pieces = min(self._pieces + _PIECES_PER_S * elapsed_s, _MOST_SAVED_PIECES)
        self.vocabulary.seconds += elapsed_s * (self._lessons.name_at(now_s - elapsed_s / 2) != UNNAMED)
        self._recent.extend(self._tap.take(whole_moments))
        for example in self._lessons.cut(now_s):
            self._examples.add(example)
            self._untrained += 1
        self._recent.trim(now_s)
        if self._channels.watched[0] and not self._training and self._pieces > 0:
            self._training = self._due_training(now_s)

    def advance(self, now_s: float) -> bool:
        """By a short piece of work. Returns whether there is more to do at once."""
        if self._training:
            self._pieces -= 1
            if next(self._training, self) is self:
                self._training = None
        return bool(self._training)

    def announce(self, now_s: float) -> None:
        """The name of the present, for other processes."""
        if self._channels.watched[0] and self.vocabulary.names and now_s >= self._noticed_s + _NOTICE_S:
            self._noticed_s = now_s
            self._publish(self.answer(now_s))

    def taught_during(self, start_s: float, end_s: float) -> int:
        name = self._lessons.name_at(start_s)
        return name if name == self._lessons.name_at(end_s) else UNNAMED

    def answer(self, end_s: float) -> Answer:
        """For the stretch that ends then."""
        if not (answerer := self.answerer):
            return NO_ANSWER
        return answerer.decide([answerer.scores(end_s)])

    @property
    def answerer(self) -> Answerer | None:
        """With all that has been sensed so far."""
        if self._answerer:
            self._recent.extend(self._tap.take(whole_moments))
        return self._answerer

    def fit(self) -> dict[int, Readout]:
        """The read-outs by sense, from the rows as they are."""
        return completed(self._fit())

    def catch_up(self) -> bool:
        """Try every concept on every example. Returns whether that has changed the rows."""
        if stale := any(self._examples.by_group.values()) and bool(self._untrained or self._outgrown()):
            completed(self._trainer.train(self._examples.by_group, anew=True))
            self._untrained = 0
        return stale

    def state(self) -> State:
        if not (self.vocabulary.names or self.vocabulary.seconds):
            return {}
        if self.vocabulary.names:
            self._recent.extend(self._tap.take(whole_moments))
        unfinished = self._lessons.unfinished(self._now_s + 0.05)
        untrained = np.array([self._untrained + len(unfinished) + bool(self._training)])
        size = np.array([self._channels.width, self._channels.height])
        examples = self._examples.state(unfinished) | {"untrained": untrained, "size": size}
        return self.vocabulary.state() | under(NAMES, self._trainer.state()) | under(EXAMPLES, examples)

    def restore(self, state: State) -> None:
        """Examples are of use only in a picture of their own size."""
        self.vocabulary, examples = Vocabulary(state), part(EXAMPLES, state)
        size, untrained = (examples.pop(key, np.zeros(0)) for key in ("size", "untrained"))
        same = size.tolist() == [self._channels.width, self._channels.height]
        has_examples = same and self._examples.restore(examples, self.vocabulary.names)
        self._trainer.restore(part(NAMES, state), self.vocabulary.names, has_examples)
        self._untrained, self._fitted = int(has_examples and untrained.any()), False
        self._publish(NO_ANSWER)

    def _read_labels(self) -> None:
        ring, before = self._channels.labels, [*self.vocabulary.names]
        for _ in range(ready(ring)):
            start_s, end_s, lesson, text = ring.records[waiting_index(ring, 0)].tolist()
            consume(ring, 1)
            number = number_of(name := decoded(text))
            if lesson == Lesson.IS_FORGOTTEN:
                self._forget(number)
            elif self.vocabulary.add(name):
                (self._lessons.begin if lesson == Lesson.BEGINS else self._lessons.go_on)(
                    number, start_s, end_s
                )
        if before != [*self.vocabulary.names]:
            self._publish(NO_ANSWER)

    def _forget(self, number: int) -> None:
        if self.vocabulary.names.pop(number, None) is not None:
            for holder in (self._lessons, self._examples, self._trainer, self._memories):
                holder.forget(number)
            self._training, self._answerer, self._fitted = None, None, False
            self._untrained, self._pieces = self._untrained + 1, max(self._pieces, 1)

    def _due_training(self, now_s: float) -> Work[None] | None:
        if not self._fitted:
            return self._train(fits_only=True)
        taught = self._lessons.name_at(now_s - 0.25)
        is_new = taught not in self._known and self._untrained >= _FIRST_EXAMPLES
        if self._untrained and (taught == UNNAMED or is_new or now_s >= self._trained_s + _TRAINING_GAP_S):
            return self._train()
        if now_s >= self._grown_s + _GROWTH_GAP_S and any(self._examples.by_group.values()):
            self._grown_s = now_s
            if self._outgrown() > _OUTGROWN:
                return self._train()
        return None

    def _outgrown(self) -> float:
        return self._trainer.outgrown(self._examples.by_group)

    def _train(self, fits_only: bool = False) -> Work[None]:
        if not fits_only:
            self._untrained, self._trained_s = 0, self._now_s
            yield from self._trainer.train(self._examples.by_group, self._outgrown() > _OUTGROWN)
        yield from self._fit()

    def _fit(self) -> Work[dict[int, Readout]]:
        """The read-outs get a scanner of their own, in whose copy no concept is ever retired."""
        scanner, readouts = self._new_scanner(), {}
        ids = scanner.refresh()
        for sense, rows in self._trainer.rows().items():
            if rows.ids[0] in ids:
                readouts[sense] = yield from fit(
                    rows.of_concepts(ids), self._windows.several and sense in self._windows.sight
                )
        self._answerer = Answerer(readouts, scanner, self._recent, self._windows) if readouts else None
        self._fitted, self._known = True, {name for own in readouts.values() for name in own.names.tolist()}
        return readouts

    def _publish(self, answer: Answer) -> None:
        notice, names = self._notice, self.vocabulary.names
        notice["confidence"] = answer.confidence
        notice["place"] = math.nan if answer.place is None else answer.place
        notice["name"], notice["names"] = encoded(names.get(answer.name)), encoded([*names.values()])
        notice["being_taught"] = encoded(names.get(self._lessons.name_at(self._now_s)))
        self._channels.naming.publish(notice)
