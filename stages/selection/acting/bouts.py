"""The arbiter of bouts. A few deeds begin together, and then the body keeps still to sense what came of them.

Each deed is either an actuator concept's, drawn by weight, or a babble: a random move of a random
actuator. A babble has the weight 1 against the best concept that asks, so it gives way to what works.
"""

import math
from collections import deque

import numpy as np

from aginao.compiler.jit import Array, Record
from aginao.shm.arbiter import Arbiter, Effectors, Pace, fresh
from aginao.shm.messages import BABBLE, BOUT, COMMAND, COMMAND_WORDS
from aginao.shm.motor import SPREAD, aim, from_words
from aginao.shm.ring import Ring, count_drops, push
from aginao.shm.schema import GAZE, MAX_ACTUATORS, ActuatorKind
from aginao.stages.selection.settings import ActingSettings

_BABBLE_SPREADS = 0.06, 0.6  # of a range; small and large moves are alike common
_HEARD_CYCLES = 4  # two frames, so that a sense is not outvoted for being late once
_SETTLING_S = 0.12
_STIRRING = 0.01  # of a joint's range, between two readings: it is still under way
_LONGEST_OVERRUN_S = 0.3  # a joint that trembles, or a mind that stays behind, must not stall the rest


class Bouts(Arbiter):
    def __init__(self, ring: Ring, settings: ActingSettings, seed: int, pace: Pace) -> None:
        """A bout goes into the ring once the body has rested after it."""
        self._ring, self._pace = ring, pace
        self._feedback_s, self._least_babbling = settings.feedback_ms / 1000, settings.least_babbling
        self._random = np.random.default_rng([seed, *b"bouts"])
        self._postures = np.full((MAX_ACTUATORS, COMMAND_WORDS), 0.5)
        self._gaze = [own.name for own in pace.actuators].index(GAZE)
        self._latest = deque[Array](maxlen=_HEARD_CYCLES)  # the requests of each cycle that had any
        self._bouts = np.zeros(1, BOUT)
        self._bout = self._bouts[0]
        self._due_s = self._rest_s = -math.inf
        push(ring, self._bouts[:0])  # compiles

    def observe(self, postures: Array, now_s: float) -> None:
        """A real joint starts later and moves more gently than it was told."""
        known = self._postures[: len(postures), 0]
        if (abs(postures - known) > _STIRRING)[self._bout["ids"][: len(postures)] != 0].any():
            self._disturb(now_s)
        np.copyto(known, postures, where=np.isfinite(postures))

    def _disturb(self, now_s: float) -> None:
        """The rest has not begun yet."""
        self._rest_s = max(self._rest_s, min(now_s, self._due_s + _LONGEST_OVERRUN_S))

    def strike(self, actuator: int) -> None:
        """Its deed was not carried out, so it must teach nothing."""
        self._bout["ids"][actuator] = self._bout["senses"][actuator] = 0

    def begin_cycle(self, now_s: float) -> None:
        end_s = max(self._bout["start_s"] + self._pace.hold_s, self._rest_s + _SETTLING_S + self._feedback_s)
        if now_s >= end_s and self._bout["ids"].any():
            self._bout["end_s"] = now_s
            count_drops(self._ring, 1 - push(self._ring, self._bouts))
            self._bouts = np.zeros(1, BOUT)
            self._bout = self._bouts[0]

    def decide(self, requests: Array, late: bool, effectors: Effectors, now_s: float) -> tuple[int, int]:
        """Each concept takes part with its latest request, while that is fresh."""
        if late:  # the mind is behind, so its senses are dulled
            self._disturb(now_s)
        self._latest.append(requests)
        if not self._has_room(now_s):
            return 0, 0
        requests = fresh(np.concatenate(self._latest, dtype=COMMAND)[::-1], now_s, self._pace.stale_s)
        requests, done, refused = requests.take(np.unique(requests["id"], return_index=True)[1]), 0, 0
        self._latest.clear()
        usable = effectors.usable()
        self._open(requests, effectors.gaze(now_s))
        while self._has_room(now_s) and (drawn := self._draw(requests, usable)):
            index, actuator, levels, babbled = drawn
            deed = requests[index : index + 1]
            deed["actuator"], deed["levels"], deed["weight"] = actuator, np.rint(255 * levels), 0
            deed["id"] *= not babbled  # it only uses up that concept's request
            if effectors.carry_out(deed, now_s):
                self._begin(deed[0], babbled, now_s)
                done += 1
            else:
                usable[actuator], refused = False, refused + 1
        return done, refused

    def _has_room(self, now_s: float) -> bool:
        done = int(np.count_nonzero(self._bout["ids"]))
        return not done or (
            done < self._pace.concurrent and now_s <= self._bout["start_s"] + self._pace.joining_s
        )

    def _open(self, requests: Array, gaze: Array) -> None:
        """Note where each sense has a match, since a deed teaches the maps of every sense."""
        self._postures[self._gaze, :2] = gaze
        if not self._bout["ids"].any():
            self._bout["places"] = np.nan
            ranked = requests[np.argsort(requests["weight"], stable=True)]
            self._bout["places"][ranked["sense"]] = ranked["place"]

    def _draw(self, requests: Array, usable: Array) -> tuple[int, int, Array, bool] | None:
        """The request that is used up, the actuator, its levels, and whether it is a babble."""
        free, unused = (
            usable & (self._bout["ids"][: len(usable)] == 0),
            np.flatnonzero(requests["weight"] > 0),
        )
        if not (len(unused) and free.any()):
            return None
        weights = requests["weight"].astype(np.float64) * free[requests["actuator"]]
        if self._random.random() < max(self._least_babbling, 1 / (1 + weights.max())):
            actuator = int(self._random.choice(np.flatnonzero(free)))
            return int(unused[weights[unused].argmin()]), actuator, self._babble(actuator), True
        index = int(self._random.choice(len(weights), p=weights / weights.sum()))
        actuator, motor_map = int(requests[index]["actuator"]), from_words(requests[index]["map"])
        if not motor_map[:, SPREAD].any():
            return index, actuator, self._babble(actuator), False
        levels = aim(motor_map, requests[index]["place"], self._postures[actuator])
        levels += motor_map[:, SPREAD] * self._random.standard_normal(COMMAND_WORDS)
        return index, actuator, self._completed(levels.clip(0, 1), actuator), False

    def _begin(self, deed: Record, babbled: bool, now_s: float) -> None:
        """Of a deed that has passed the guard."""
        bout, actuator, levels = self._bout, deed["actuator"], deed["levels"] / 255
        if not bout["ids"].any():
            bout["start_s"], bout["postures"] = now_s, self._postures
        aimed, postures = not babbled and deed["map"].any(), self._postures[actuator]
        bout["ids"][actuator] = BABBLE if babbled else deed["id"]
        bout["senses"][actuator] = deed["sense"] if aimed else BABBLE
        if aimed:
            bout["places"][deed["sense"]] = deed["place"]
        distance = abs(levels - postures)[: self._pace.actuators[actuator].levels].max()
        self._due_s = max(
            self._due_s, now_s + self._pace.lasting_s[actuator] + distance * self._pace.crossing_s[actuator]
        )
        self._rest_s = max(self._rest_s, self._due_s)
        if not self._pace.crossing_s[actuator]:
            postures[:] = levels

    def _babble(self, actuator: int) -> Array:
        if self._pace.actuators[actuator].kind == ActuatorKind.CHOICE:  # whose options have no order
            return self._completed(self._random.random(COMMAND_WORDS), actuator)
        spread = math.exp(self._random.uniform(*np.log(_BABBLE_SPREADS)))
        width = self._pace.spans[actuator]
        least = (1 - width) / 2
        levels = (self._postures[actuator] - least) / width
        levels += spread * self._random.standard_normal(COMMAND_WORDS)
        levels = 1 - abs(1 - levels % 2)  # reflected, or it would stick at the ends
        return self._completed(least + width * levels, actuator)

    def _completed(self, levels: Array, actuator: int) -> Array:
        """A joint moves at its cap, since the senses wait for it."""
        levels[self._pace.actuators[actuator].levels :] = 1
        return levels
