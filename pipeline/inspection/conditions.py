"""What a concept tests, in words. A word that its ancestors hand on unchanged keeps its sense's name."""

import itertools
import re

import numpy as np

from aginao.pipeline.inspection.symbolic import Path, TooIntricateError, comparison, matching_paths, text
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.codelet import MAX_WORDS
from aginao.shm.schema import SenseSpec
from aginao.shm.table import MAX_SOURCES, Kind
from aginao.stages.codelet.codelet import Codelet
from aginao.stages.engine import Traits

_PLAIN = {"Y": "brightness", "U": "blueness", "V": "redness", "col": "column"}
_SUBSCRIPTS = "₁₂₃₄"
_MOST_READ, _MOST_ALTERNATIVES, _MOST_LETTERS, _LONGEST_FORMULA = 100, 3, 400, 50

Names = list[str | None]


class Conditions:
    def __init__(self, mind: Snapshot, traits: Traits) -> None:
        self._mind, self._traits = mind, traits
        self._known: dict[int, tuple[list[Path] | None, Names]] = {}

    def sentence(self, index: int) -> str:
        concept = self._mind.concepts[index]
        if concept["kind"] == Kind.SENSOR:
            return f"Passes on every {self.test(index)} event: {', '.join(map(str, self._read(index)[1]))}."
        if concept["kind"] == Kind.ACTUATOR and self._traits.action_values:
            return "It tells the action values how often its input matches, and where."
        if concept["kind"] == Kind.ACTUATOR:
            return f"Commands {self.test(index)} from word {concept['word']} on, when its input matches."
        if not (test := self.test(index)):
            return "Its test is too intricate for one line; the trace follows it step by step."
        return f"It {test} matches." if test in ("always", "never") else f"Matches when {test}."

    def test(self, index: int) -> str:
        """Empty if it cannot be put briefly."""
        concept = self._mind.concepts[index]
        if concept["kind"] != Kind.CODELET:
            senses, actuators = self._mind.schema
            return (senses if concept["kind"] == Kind.SENSOR else actuators)[concept["device"]].name
        if (paths := self._read(index)[0]) is None:
            return ""
        ways = [" and ".join(comparison(*test) for test in path.tests) or "always" for path in paths]
        words = ", or ".join(ways) or "never"
        return words if len(ways) <= _MOST_ALTERNATIVES and len(words) <= _MOST_LETTERS else ""

    def glossary(self, index: int) -> list[str]:
        """What the words are that its test calls only by their places."""
        lines = []
        own = re.sub(r"\[.*?]", "", self.test(index))  # without its ancestors' words
        for at, mark in dict.fromkeys(re.findall(rf"word (\d+)([{_SUBSCRIPTS}]?)", own)):
            offers = [names[int(at) :] or [None] for names in self._offers(index, _SUBSCRIPTS.index(mark))]
            names = dict.fromkeys(offer[0] or "another word" for offer in offers)
            if list(names) != ["another word"]:
                lines.append(f"Word {at}{mark} is {', or '.join(list(names)[:_MOST_ALTERNATIVES])}.")
        return lines

    def whereabouts(self, index: int) -> list[str]:
        """Where a join looks for its further inputs."""
        concept, parts = self._mind.concepts[index], []
        for number, aim in enumerate(concept["aims"][1 : concept["codelet"]["inputs"]], 2):
            offsets = (int(aim["rows"]), "up", "down"), (int(aim["columns"]), "left", "right")
            place = ", ".join(f"{abs(by)} {ways[by > 0]}" for by, *ways in offsets if by)
            place = f"{place} from" if place else "at" if self._traits.exact_joins else "next to"
            time = ", and earlier" * bool(aim["lag"])
            if self._traits.exact_joins:
                time = f", {counted(aim['lag'], 'moment')} earlier" * bool(aim["lag"])
                spans = (concept["tolerance"], "place"), (concept["lag_tolerance"], "moment")
                within = " and ".join(counted(*span) for span in spans if span[0])
                time += f", give or take {within}" * bool(within)
            verb = "counted" if int(concept["codelet"]["counted"]) >> number - 1 & 1 else "sought"
            parts.append(f"Input {number} is {verb} {place} input 1{time}.")
        return parts

    def _read(self, index: int) -> tuple[list[Path] | None, Names]:
        """Its matching paths, and the names of its output's words."""
        concept = self._mind.concepts[index]
        if concept["kind"] == Kind.SENSOR:
            return None, list(word_names(self._mind.schema.senses[concept["device"]])[: concept["width"]])
        if index not in self._known:
            self._known[index] = None, [None] * (int(concept["width"]) or MAX_WORDS)
            if len(self._known) <= _MOST_READ:
                self._known[index] = self._follow(index)
        return self._known[index]

    def _follow(self, index: int) -> tuple[list[Path] | None, Names]:
        concept, inputs = self._mind.concepts[index], []
        codelet, known = Codelet.from_record(concept["codelet"]), dict[str, str | None]()
        for number in range(codelet.inputs):
            names, mark = _shared(self._offers(index, number)), _SUBSCRIPTS[number] * (codelet.inputs > 1)
            names = ["count"] if int(concept["codelet"]["counted"]) >> number & 1 else names
            symbols = [_symbol(names, at) + mark for at in range(len(names))]
            known |= dict(zip(symbols, names, strict=True))
            inputs.append(symbols)
        try:
            paths = matching_paths(codelet.code, inputs, self._traits.exact_joins)
        except TooIntricateError:
            return self._known[index]
        outputs = [
            [known.get(text(word), f"{text(word)} in #{concept['id']}") for word in path.vectors[0]]
            for path in paths
        ]
        return paths, _shared(outputs)

    def _offers(self, index: int, number: int) -> list[Names]:
        """The names of one input's words, over each link into it, the most valuable first."""
        mind, first = self._mind, self._mind.slots[index] * MAX_SOURCES
        links = np.arange(*np.searchsorted(mind.link_numbers, [first, first + MAX_SOURCES]))
        links = links[mind.links["input"][links] == number]
        return [self._read(int(at))[1] for at in mind.sources[links[np.argsort(-mind.links["value"][links])]]]


def word_names(sense: SenseSpec) -> list[str]:
    return [_PLAIN.get(word, word) for word in sense.words]


def _symbol(names: Names, at: int) -> str:
    """A word that an ancestor computed is named by its formula, if that is short."""
    if not (name := names[at]) or names.count(name) > 1 or len(name) > _LONGEST_FORMULA or "[" in name:
        return f"word {at}"
    return name if name.isalpha() else f"[{name}]"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun if count == 1 else 'axes' if noun == 'axis' else noun + 's'}"


def _shared(alternatives: list[Names]) -> Names:
    return [names[0] if len(set(names)) == 1 else None for names in itertools.zip_longest(*alternatives)]
