"""A concept in one sentence: "An edge (brighter than 119), with an edge 3 to the right"."""

from aginao.compiler.jit import Record
from aginao.pipeline.config.config import Config
from aginao.pipeline.inspection.conditions import Conditions, counted, word_names
from aginao.pipeline.inspection.parts import Part, filter_of, parts_of
from aginao.pipeline.inspection.votes import vote_of
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.codelet import Family
from aginao.shm.messages import SOUND_RATE_HZ
from aginao.shm.schema import SenseKind, SenseSpec
from aginao.shm.table import Kind
from aginao.stages.codelet.demands import added_words
from aginao.stages.codelet.filters import NO_WORD
from aginao.stages.sensory.cochlea import HOP_SAMPLES

_COMPARATIVES = {
    "brightness": ("darker", "brighter"),
    "blueness": ("yellower", "bluer"),
    "redness": ("greener", "redder"),
}
_CENTRED = "change", "surround", "prominence", "slope", "peak", "trend", "swell", "tilt", "trace"
_DEGREES = {"direction": 360, "orientation": 180, "wide orientation": 180}  # over a word's range
_MOST_CLAUSES, _TOP, _NO_CHANGE = 3, 255, 128
_LEVEL, _MOST_NAMED = 2, 3  # the word of a gauge; and its channels

Ranges = dict[int, tuple[int, int]]  # by word


class Sentences:
    def __init__(self, mind: Snapshot, config: Config) -> None:
        self._mind, self._traits = mind, config.engine.traits

    def of(self, index: int) -> str:
        """Code that does more than filter events is put as its conditions."""
        if self._traits.action_values and self._mind.concepts["kind"][index] == Kind.ACTUATOR:
            return vote_of(self._mind, index)
        if not (self._traits.exact_joins and self._filter(index)):
            return Conditions(self._mind, self._traits).sentence(index) + self._inputs(index)
        root, ranges, joins = self._unfold(index, _MOST_CLAUSES)
        clauses = [f"with {self._clause(join)}" for join in joins]
        clauses[1:] = [*clauses[1:-1], *(f"and {last}" for last in clauses[1:][-1:])]
        words = ", ".join([self._thing(root, _qualities(self._sense(root), ranges)), *clauses])
        return f"{words[0].upper()}{words[1:]}."

    def _sense(self, index: int) -> SenseSpec:
        return self._mind.schema.senses[self._mind.sense_of(index)]

    def _filter(self, index: int) -> Record | None:
        """Its tests, if the words that they read are an event's."""
        parts = parts_of(self._mind, index)
        if not (parts and (tests := filter_of(self._mind, index))):
            return None
        read = (0, tests["own"]["word"]), (0, tests["partner"]["minus"]), (1, tests["partner"]["word"])
        return (
            tests if all(word == NO_WORD or self._is_sensed(parts[n].at, word) for n, word in read) else None
        )

    def _is_sensed(self, index: int, word: int) -> bool:
        concepts = self._mind.concepts
        while (parts := parts_of(self._mind, index)) and added_words(concepts[index]["codelet"]) >= 0:
            index = parts[0].at
        return concepts[index]["kind"] == Kind.SENSOR and word < concepts[index]["width"]

    def _inputs(self, index: int) -> str:
        """What they are, and where, for a codelet of the grammar."""
        codelet, parts = self._mind.concepts[index]["codelet"], parts_of(self._mind, index)
        if not (self._traits.exact_joins and codelet["family"] and parts):
            return ""
        words = [f" Input 1 is {self._thing(parts[0].at, [])}"]
        for number, part in enumerate(parts[1:], 1):
            verb = "counts" if int(codelet["counted"]) >> number & 1 else "is"
            where = whereabouts(part, self._sense(index))
            words.append(f"input {number + 1} {verb} {self._thing(part.at, [])}, {where}")
        return "; ".join(words) + "." + " It puts out what it tests." * bool(codelet["family"] == Family.WORD)

    def _unfold(self, index: int, most: int) -> tuple[int, Ranges, list[int]]:
        """A match is one of its first input too, so the tests along that chain all concern one event."""
        ranges, joins = Ranges(), list[int]()
        while tests := self._filter(index):
            first, *partners = parts_of(self._mind, index)
            if partners and len(joins) == most:
                break
            if (word := int(tests["own"]["word"])) != NO_WORD:
                low, high = ranges.get(word, (0, _TOP))
                ranges[word] = max(low, int(tests["own"]["low"])), min(high, int(tests["own"]["high"]))
            joins, index = [index] * bool(partners) + joins, first.at
        return index, ranges, joins

    def _thing(self, index: int, qualities: list[str], absent: bool = False) -> str:
        concept, words = self._mind.concepts[index], f" ({', '.join(qualities)})" * bool(qualities)
        if concept["kind"] != Kind.SENSOR:
            return f"{'no ' * absent}pattern #{concept['id']}{words}"
        noun = self._sense(index).noun
        return f"{'no' if absent else 'an' if noun[0].lower() in 'aeio' else 'a'} {noun}{words}"

    def _clause(self, index: int) -> str:
        (_, partner, *others), tests = parts_of(self._mind, index), self._filter(index)
        assert tests
        root, ranges, _ = self._unfold(partner.at, 0)
        own, other = self._sense(index), self._sense(root)
        qualities, (word, minus, _, low, high) = _qualities(other, ranges), tests["partner"].tolist()
        if word != NO_WORD and minus == NO_WORD:
            qualities += _qualities(other, {word: (low, high)})
        elif word != NO_WORD:
            name, less = _name(other, word), _name(own, minus)
            name += " difference" if name == less else f" less the first's {less}"
            qualities.append(_range(name, low, high, -_TOP, _TOP) + _unit(other, word))
        thing, where = self._thing(root, qualities, partner.absent), whereabouts(partner, own)
        for part in others:
            root, ranges, _ = self._unfold(part.at, 0)
            second = self._thing(root, _qualities(self._sense(root), ranges), partner.absent)
            thing += f" {'and' if partner.absent else 'or'} {second}"
        return f"{thing}{' at' * (thing[-1] + where[0]).isdigit()} {where}"  # so that two numbers do not meet


def whereabouts(part: Part, sense: SenseSpec) -> str:
    """Relative to a first input of that sense."""
    if part.foreign:
        return "just now"
    if sense.is_picture:
        time = counted(part.lag, "moment" if sense.kind == SenseKind.EVENTS else "frame")
        rows = f"{abs(part.rows)} {'below' if part.rows > 0 else 'above'}"
        columns = f"{abs(part.columns)} to the {'right' if part.columns > 0 else 'left'}"
    else:
        milliseconds = 1000 * part.lag * HOP_SAMPLES // SOUND_RATE_HZ
        time = f"{milliseconds} ms" if sense.kind == SenseKind.SOUND else counted(part.lag, "reading")
        rows, columns = (
            f"{counted(abs(by), name)} {'higher' if by > 0 else 'lower'}"
            for by, name in zip((part.rows, part.columns), word_names(sense), strict=False)
        )
    place = " and ".join([rows] * bool(part.rows) + [columns] * bool(part.columns))
    if not part.lag:
        return place or "there"
    return f"{place} ({time} earlier)" if place else f"there {time} earlier"


def _qualities(sense: SenseSpec, ranges: Ranges) -> list[str]:
    found: list[str] = []
    if sense.kind == SenseKind.GAUGE:
        found, ranges = _in_own_words(sense, ranges)
    for word, (low, high) in sorted(ranges.items()):
        name = _name(sense, word)
        less, more = (
            ("quieter", "louder")
            if (sense.kind, name) == (SenseKind.SOUND, "level")
            else _COMPARATIVES.get(name, ("", ""))
        )
        shift = _NO_CHANGE * (name in _CENTRED)
        if more and (low > 0) != (high < _TOP):
            found.append(f"{more} than {low - 1}" if low > 0 else f"{less} than {high + 1}")
        elif name == "polarity" and (low > 0) != (high < _TOP):
            found.append("brightening" if low > 0 else "darkening")
        elif name in _DEGREES and (low > 0 or high < _TOP):
            first, last = (end * _DEGREES[name] // 256 for end in (max(low, 0), min(high, _TOP) + 1))
            found.append(f"{name} {first}° to {last}°")
        elif low > 0 or high < _TOP:
            found.append(_range(name, low - shift, high - shift, -shift, _TOP - shift) + _unit(sense, word))
    return found


def _in_own_words(gauge: SenseSpec, ranges: Ranges) -> tuple[list[str], Ranges]:
    """Its channels by name, and a level in their units if they share a range. With the ranges left."""
    (top, bottom), (left, right), (low, high) = (ranges.get(word, (0, _TOP)) for word in range(_LEVEL + 1))
    if not (
        channels := [
            own for own in gauge.channels if top <= own.row <= bottom and left <= own.column <= right
        ]
    ):
        return [], ranges
    names, found, told = [own.name for own in channels], [], _LEVEL
    if len(channels) < len(gauge.channels):
        named = (
            f"{names[0]} to {names[-1]}"
            if (left, right) == (0, _TOP) or channels[0].row == channels[-1].row
            else ""
        )
        found.append(" or ".join(names) if len(names) <= _MOST_NAMED else named or f"{names[0]} and the like")
    if len({own[-2:] for own in channels}) == 1 and (low > 0 or high < _TOP):
        *_, least, most = channels[0]
        first, last = (f"{least + (most - least) * level / _TOP:.3g}" for level in (low - 0.5, high + 0.5))
        found.append(
            f"under {last}" if low <= 0 else f"over {first}" if high >= _TOP else f"{first} to {last}"
        )
        told += 1
    return found, {word: own for word, own in ranges.items() if word >= told}


def _unit(sense: SenseSpec, word: int) -> str:
    """A gauge's bare numbers are in its own units."""
    return " levels" * (sense.kind == SenseKind.GAUGE and word > _LEVEL)


def _range(name: str, low: int, high: int, least: int, most: int) -> str:
    if low <= least or high >= most:
        return f"{name} under {high + 1}" if low <= least else f"{name} over {low - 1}"
    return f"{name} {low}" + f" to {high}" * (high != low)


def _name(sense: SenseSpec, word: int) -> str:
    return (word_names(sense)[word:] or [f"word {word}"])[0]
