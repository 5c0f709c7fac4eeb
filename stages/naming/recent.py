"""The last seconds of each sense, and those of their moments that stand for a stretch of time."""

from collections import defaultdict, deque
from itertools import pairwise

from aginao.shm.events import Events
from aginao.shm.messages import Jump

SLACK_S = 0.002  # files round their times to milliseconds
_KEPT_S = 3.0
_FRAME_S = 0.1
_TIE_S = 0.01

Stretch = dict[int, list[Events]]  # by sense


class Recent:
    def __init__(self, sight: tuple[int, ...], glances: bool) -> None:
        """If it `glances`, one frame stands for sight: things move from window to window."""
        self.sight, self._glances = sight, glances
        self._moments = defaultdict[int, deque[Events]](deque)

    def extend(self, moments: list[Events]) -> None:
        for events in moments:
            self._moments[events.sense].append(events)

    def trim(self, now_s: float) -> None:
        for own in self._moments.values():
            while own and own[0].time_s < now_s - _KEPT_S:
                own.popleft()

    def between(self, senses: tuple[int, ...], start_s: float, end_s: float) -> Stretch:
        """Of the senses that had events. Sight is of the longest shot between cuts."""
        found = {
            sense: [own for own in self._moments[sense] if start_s <= own.time_s + SLACK_S < end_s]
            for sense in senses
        }
        if senses == self.sight and self._glances:
            found = dict(zip(senses, _glance(*found.values()), strict=True))
        elif senses == self.sight:
            over_s = _end_of_longest_shot(found[senses[0]], start_s, end_s)
            found = {
                sense: _since_cut([one for one in own if one.time_s < over_s]) for sense, own in found.items()
            }
        return {sense: own for sense, own in found.items() if own}


def _glance(changes: list[Events], still: list[Events]) -> tuple[list[Events], list[Events]]:
    for frame in still[-1:]:
        changes = [own for own in changes if 0 <= frame.time_s - own.time_s < _FRAME_S]
    return changes[-1:], still[-1:]


def _end_of_longest_shot(changes: list[Events], start_s: float, end_s: float) -> float:
    """Of two as long, the later. The last alone may show no more than a thing being taken away."""
    edges_s = [start_s, *(own.time_s for own in changes if own.jump == Jump.CUT), end_s]
    return max(pairwise(edges_s), key=lambda shot: (round((shot[1] - shot[0]) / _TIE_S), shot[1]))[1]


def _since_cut(moments: list[Events]) -> list[Events]:
    return moments[max((at for at, own in enumerate(moments) if own.jump == Jump.CUT), default=0) :]
