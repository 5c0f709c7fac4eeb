"""Follows the user's labels, and cuts the time that they cover into examples."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from aginao.shm.episodes import UNNAMED
from aginao.shm.schema import PIXEL, Schema, SenseKind
from aginao.stages.naming.examples import Example
from aginao.stages.naming.recent import SLACK_S, Recent

_SIGHT_S, _GLANCE_S, _OTHER_S = 0.3, 0.2, 1.5  # the longest examples
_LEAST_SHARE = 1 / 3  # of that, for what is left over at a lesson's end
_DELAY_S = 0.2  # by then a moment has come through the senses
_KEPT_S = 2.0  # after its end, for the episodes that are still on their way
_MOST_FRAMES = 10  # of an example


@dataclass
class _Lesson:
    name: int
    start_s: float
    end_s: float
    cut_s: dict[tuple[int, ...], float] = field(default_factory=dict)  # by group: up to where


class Lessons:
    def __init__(self, recent: Recent, schema: Schema, glances: bool) -> None:
        self._gauges = [(sense,) for sense in schema.of_kind(SenseKind.GAUGE)]
        others = schema.of_kind(SenseKind.SOUND, SenseKind.CHANGE, SenseKind.STILL, SenseKind.EVENTS)
        others = [sense for sense in others if sense not in (*recent.sight, *schema.coarse)]
        self._eyes_and_ears = [recent.sight, *((sense,) for sense in others)]
        self._pictures = {sense for sense, own in enumerate(schema.senses) if own.is_picture}
        self._recent, self._sight_s = recent, _GLANCE_S if glances else _SIGHT_S
        self._lessons: deque[_Lesson] = deque()
        self._sees_or_hears = False

    def begin(self, name: int, start_s: float, end_s: float) -> None:
        """It ends any that is under way."""
        if self._lessons:
            self._lessons[-1].end_s = min(self._lessons[-1].end_s, start_s)
        self._lessons.append(_Lesson(name, start_s, end_s))

    def go_on(self, name: int, start_s: float, end_s: float) -> None:
        if self._lessons and self._lessons[-1].name == name:
            self._lessons[-1].end_s = end_s
        else:
            self.begin(name, start_s, end_s)

    def forget(self, name: int) -> None:
        self._lessons = deque(own for own in self._lessons if own.name != name)

    def name_at(self, time_s: float) -> int:
        return next(
            (own.name for own in self._lessons if own.start_s <= time_s + SLACK_S < own.end_s), UNNAMED
        )

    def cut(self, now_s: float) -> list[Example]:
        """The examples that have become whole."""
        examples = [own for lesson in self._lessons for own in self._cut(lesson, now_s - _DELAY_S)]
        while self._lessons and self._lessons[0].end_s < now_s - _KEPT_S:
            self._lessons.popleft()
        return examples

    def unfinished(self, now_s: float) -> list[Example]:
        """Those that would be left if all ended now."""
        ended = (
            _Lesson(own.name, own.start_s, min(own.end_s, now_s), dict(own.cut_s)) for own in self._lessons
        )
        return [own for lesson in ended for own in self._cut(lesson, now_s)]

    def _cut(self, lesson: _Lesson, until_s: float) -> Iterator[Example]:
        """Gauges count only where nothing is seen or heard: a posture would else pass for a name."""
        for senses in self._eyes_and_ears + self._gauges * (not self._sees_or_hears):
            most_s = (
                self._sight_s if senses[0] == PIXEL else _SIGHT_S if senses[0] in self._pictures else _OTHER_S
            )
            while (start_s := lesson.cut_s.get(senses, lesson.start_s)) < lesson.end_s - SLACK_S:
                if (end_s := min(start_s + most_s, lesson.end_s)) > until_s:
                    break
                lesson.cut_s[senses], stretch = end_s, self._recent.between(senses, start_s, end_s)
                self._sees_or_hears |= bool(stretch) and senses in self._eyes_and_ears
                wanted = senses in self._eyes_and_ears or not self._sees_or_hears
                if (
                    stretch
                    and wanted
                    and (start_s == lesson.start_s or end_s - start_s >= _LEAST_SHARE * most_s)
                ):
                    if senses[0] == PIXEL:  # neighbouring frames tell much the same
                        stretch = {
                            sense: own[:: -(-len(own) // _MOST_FRAMES)] for sense, own in stretch.items()
                        }
                    yield Example.of(lesson.name, end_s - start_s, stretch)
