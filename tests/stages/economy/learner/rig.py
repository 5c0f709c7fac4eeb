"""The real learner on a private table, with the test in the place of the workers and the generator."""

from collections import defaultdict

import numpy as np

from aginao.compiler.bundle import record
from aginao.nao.anatomy import NAO
from aginao.pipeline.config.config import Config
from aginao.pipeline.mind.invariants import violations
from aginao.shm.channels import Channels
from aginao.shm.codelet import CODELET
from aginao.shm.memory import Memory
from aginao.shm.messages import EXPLORATION, REPORT
from aginao.shm.ring import push
from aginao.shm.stage import StageContext
from aginao.shm.table import MAX_LINKS, MAX_SOURCES, Kind, Table
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.graph.editing import add_link
from aginao.stages.graph.tally import TALLY
from tests.numbering import CHANGE_SENSES
from tests.stages.codelet.samples import FIGURE_13, program

SENSOR = 0
BRIGHT = program("MOV A,var1[02] / CMPI A,128 / EXITM / APPEND A / RET")
ODD = program("MOV A,var1[00] / FLAGS A / EXITZ / APPEND A / RET")
PAIR = program(FIGURE_13)
TRIPLE = program("MOV A,var1[00] / ADD A,var2[00] / CMP A,var3[00] / EXITM / APPEND A / RET")
CALLER = program("sources:1 / CALL / RET")
SLEEPER = program("MOV A,var1[00] / WAIT A / APPEND A / RET")

_KEYS = {
    key.partition(".")[2]: key
    for key in Config().by_key()
    if key.startswith(("learning.", "exploration.", "removal."))
}
_RINGS = defaultdict(lambda: 16)
# Nothing is random, and nothing is removed for its value, unless a test asks for it.
_PLAIN = dict(
    copy_share=0, link_share=0, fusion_share=0, own_join_share=0, partner_matches=1e9, low_value_share=0
)


class Rig:
    def __init__(self, capacity=64, seed=1, actuators=None, contrast=None, **settings):
        """`capacity` leaves out the senses other than SENSOR, as `alive` does."""
        settings = _PLAIN | {"tend_ms": 0, "least_offers": 0} | settings
        changes = {_KEYS[name]: value for name, value in settings.items()}
        for title, own in {"actuators": actuators, "contrast": contrast}.items():
            changes |= {f"{title}.{name}": value for name, value in (own or {}).items()}
        self._settings = Config().changed({"learning.reward": "paper", "shadow.block_ms": 1000} | changes)
        capacity += CHANGE_SENSES - 1
        self.table, self.channels = (
            Table.carve(Memory(), capacity, NAO),
            Channels(Memory(), NAO, (2, 2), 1, _RINGS),
        )
        self.concepts, self.links = self.table.concepts, self.table.links
        self.tally, self.now_s, self._seed = record(TALLY), 0.0, seed
        self.restart()

    def restart(self):
        self.stage = self._settings.engine.learner(
            StageContext(self.table, self.channels, self.tally, self._seed), None
        )

    def step(self, seconds=0.0):
        self.now_s += seconds
        self.stage.step(self.now_s)
        assert not (found := violations(self.table)), found

    def live(self, seconds):
        """Let time pass, with input."""
        for _ in range(round(seconds / 0.2)):
            self.sense()
            self.step(0.2)

    def sense(self, events=1):
        self._send(REPORT, link=-1 - SENSOR, matched=events)

    def report(self, link, executed=0, matched=0, **fields):
        usual = dict(generation=self.links[link]["generation"], initiated=executed, width=1)
        self._send(REPORT, link=link, executed=executed, matched=matched, **usual | fields)

    def prove(self, link, matched=12):
        """Use up a link's credit, with `matched` in every 32 runtimes."""
        while self.links[link]["trial_left"] > 0:
            self.report(link, 32, matched)

    def explore(self, slot, *codelets, **fields):
        """Returns the slot of the new concept, if there is one."""
        push(self.channels.codelets, np.array([codelet.to_record() for codelet in codelets], CODELET))
        last_id = self.table.header["last_id"]
        usual = dict(id=self.concepts[slot]["id"], width=5 if slot == SENSOR else 1)
        self._send(EXPLORATION, slot=slot, **usual | fields)
        return next(iter(np.flatnonzero(self.concepts["id"] > last_id).tolist()), None)

    def chain(self, length, source=SENSOR):
        return [source := self.explore(source, ODD) for _ in range(length)]

    def connect(self, source, target, input_number=0):
        add_link(self.stage.learner, source, target, input_number)
        return self.link(source, target)

    def into(self, slot):
        numbers = range(slot * MAX_SOURCES, (slot + 1) * MAX_SOURCES)
        return [number for number in numbers if self.links[number]["generation"] & 1]

    def feeds(self, slot):
        """Its (source, input) pairs."""
        return sorted((int(self.links[n]["source"]), int(self.links[n]["input"])) for n in self.into(slot))

    def link(self, source, target):
        return next(number for number in self.into(target) if self.links[number]["source"] == source)

    def weight(self, number):
        """What a worker draws the link by."""
        link = self.links[number]
        return self.table.fanout[link["source"] * MAX_LINKS + link["position"]] & 0xFFFF

    def code(self, slot):
        return Codelet.from_record(self.concepts[slot]["codelet"])

    def alive(self):
        """Without the senses other than SENSOR."""
        return {SENSOR, *np.flatnonzero(self.concepts["kind"] > Kind.SENSOR).tolist()}

    def _send(self, dtype, **fields):
        rings, message = self.channels.workers[0], np.zeros(1, dtype)
        for name, value in fields.items():
            message[name] = value
        assert push(rings.reports if dtype is REPORT else rings.explorations, message) == 1
        self.step()


def one_link(**settings):
    rig = Rig(**settings)
    slot = rig.explore(SENSOR, ODD)
    return rig, slot, rig.link(SENSOR, slot)


def siblings(rig, values, source=SENSOR):
    """Children of one concept, over links that are off credit and have these values."""
    slots = []
    for value in values:
        slots.append(rig.explore(source, ODD))
        link = rig.links[rig.link(source, slots[-1])]
        link["value"], link["trial_left"] = value, 0
    return slots
