"""What must hold of a mind, and of the concept table whenever the learner is not writing.

Compiled code trusts all of it, so a mind from a file is checked before it enters a table. A check
may rely on those before it.
"""

from collections.abc import Iterator

import numpy as np

from aginao.compiler.jit import Array
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.shm.codelet import MAX_CODE_BYTES, MAX_INPUTS, MAX_MEMORY_WORDS, MAX_WORDS, Family
from aginao.shm.life import Cause
from aginao.shm.policy import HABITS, layout_of
from aginao.shm.table import MAX_LEVEL, MAX_LINKS, UNLISTED, Kind, Origin, Table, fanout_places

MAX_CONCEPTS = 1 << 24
_MOST_S, _MOST_COUNT, _MOST_VALUE, _MOST_FEATURE = 2**31 - 2**26, 2**48, 1e3, 1e9

Checks = Iterator[tuple[str, Array]]


def flaws(mind: Snapshot) -> list[str]:
    """The first check that fails, if any."""
    return _first_failure(_ranges(mind)) or _first_failure(_graph(mind))


def violations(table: Table) -> list[str]:
    mind = Snapshot.of(table)
    return flaws(mind) or _first_failure(_bookkeeping(table, mind))


def fed_inputs(mind: Snapshot, links: Array) -> Array:
    """For each concept, a bit for every input that one of the chosen links enters."""
    masks = np.zeros(len(mind.slots), np.int64)
    np.bitwise_or.at(masks, mind.targets[links], 1 << mind.links["input"][links].astype(np.int64))
    return masks


def is_grounded(mind: Snapshot) -> Array:
    """For each concept, whether every input has a link from a lower level."""
    levels, inputs = mind.concepts["level"], mind.concepts["codelet"]["inputs"].astype(np.int64)
    return fed_inputs(mind, levels[mind.sources] < levels[mind.targets]) == (1 << inputs) - 1


def _first_failure(checks: Checks) -> list[str]:
    return next(([name] for name, holds in checks if not np.all(holds)), [])


def _ranges(mind: Snapshot) -> Checks:
    concepts, code, links, acting = mind.concepts, mind.concepts["codelet"], mind.links, mind.values
    for name, values, low, high in (
        ("slots", mind.slots, 0, MAX_CONCEPTS - 1),
        ("ids", concepts["id"], 1, mind.last_id),
        ("kinds", concepts["kind"], Kind.SENSOR, max(Kind)),
        ("origins", concepts["origin"], 0, max(Origin)),
        ("switches", concepts["pending"].view(np.uint8), 0, 1),
        ("levels", concepts["level"], 0, MAX_LEVEL - 1),
        ("homes", concepts["home"], 0, 127),
        ("devices", concepts["device"][concepts["kind"] == Kind.ACTUATOR], 0, len(mind.schema.actuators) - 1),
        ("causes", mind.log["cause"], 0, max(Cause)),
        ("values", mind.log["value"], -_MOST_VALUE, _MOST_VALUE),
        ("callees", concepts["callee"], 0, MAX_CONCEPTS - 1),
        ("code lengths", code["length"], 0, MAX_CODE_BYTES),
        ("families", code["family"], 0, max(Family)),
        ("counted inputs", code["counted"], 0, (1 << MAX_INPUTS) - 1),
        ("input counts", code["inputs"], concepts["kind"] != Kind.SENSOR, MAX_INPUTS),
        ("memory sizes", code["memory_size"], 0, MAX_MEMORY_WORDS),
        *(
            ("widths", words, 0, MAX_WORDS)
            for words in (concepts["width"], concepts["word"], code["output_max"])
        ),
        *(
            ("shares", of, 0, 1.001)
            for of in (concepts["explore_probability"], links["trial_left"], links["novelty"])
        ),
        ("failure shares", concepts["failure_share"], -0.001, 1.001),
        *(
            ("values", of, -1e-3, _MOST_VALUE)
            for of in (concepts["value"], links["value"], links["bits"], links["structure"])
        ),
        *(("counts", of, 0, _MOST_COUNT) for of in (concepts["uses"], links["runs"], mind.hash_pool)),
        ("ids", mind.last_id, 0, _MOST_COUNT),
        ("ids", acting.cues, 0, _MOST_COUNT),
        ("rows of values", acting.rows, 0, layout_of(mind.schema).shape[0] - 1),
        ("action values", np.isfinite(acting.weights), 1, 1),
        ("means", acting.features["mean"], -_MOST_FEATURE, _MOST_FEATURE),
        *(
            ("variances", of, 0, _MOST_FEATURE**2)
            for of in (acting.tries, acting.features["variance"], acting.features["steps"])
        ),
        *(
            ("rewards", acting.habits[name], -_MOST_FEATURE * (name in ("mean", "lately")), 1e60)
            for name in HABITS.names or ()
        ),
        ("matches", links["chance_matches"], 0, links["runs"]),
        ("matches", links["matches"], 0, links["runs"]),
        *(("times", concepts[name], 0, _MOST_S) for name in ("born_s", "used_s", "tended_s")),
        *(("times", of, 0, _MOST_S) for of in (links["born_s"], mind.age_s, mind.log["age_s"])),
    ):
        yield f"{name} are in range", (values >= low) & (values <= high)


def _graph(mind: Snapshot) -> Checks:
    concepts, links, count = mind.concepts, mind.links, len(mind.slots)
    kinds, pending, inputs = concepts["kind"], concepts["pending"], concepts["codelet"]["inputs"]
    yield (
        "slots and links are in order",
        all((np.diff(of) > 0).all() for of in (mind.slots, mind.link_numbers)),
    )
    yield "ids are unique", np.diff(np.sort(concepts["id"])) > 0
    sensors = kinds == Kind.SENSOR
    yield (
        "the senses are in their slots",
        mind.slots[sensors].tolist()
        == concepts["device"][sensors].tolist()
        == [*range(len(mind.schema.senses))]
        and not (concepts["level"] | inputs | pending)[sensors].any(),
    )
    yield "actuators have one input", inputs[kinds == Kind.ACTUATOR] == 1
    yield "links join living concepts", (mind.sources >= 0) & (mind.targets >= 0)
    yield "links enter inputs that exist", (links["input"] >= 0) & (links["input"] < inputs[mind.targets])
    yield (
        "links start at complete concepts with an output",
        (~pending & (kinds != Kind.ACTUATOR))[mind.sources],
    )
    yield (
        "no concept has too many links",
        (np.bincount(mind.sources, minlength=count) <= MAX_LINKS) | (kinds == Kind.SENSOR),
    )
    yield "every input has a link from a lower level", is_grounded(mind) | pending
    entering = np.bincount(mind.targets, minlength=count)
    yield "pending concepts lack a link", (entering < inputs)[pending]


def _bookkeeping(table: Table, mind: Snapshot) -> Checks:
    header, links = table.header, mind.links
    yield "no concept is mid-write", table.concepts["version"] & 1 == 0
    yield (
        "the header counts the concepts and links",
        (header["concepts"], header["links"]) == (len(mind.slots), len(links)),
    )
    levels = np.bincount(mind.concepts["level"], minlength=MAX_LEVEL + 1)
    yield "the header counts each level", levels == header["levels"]
    listed = links["position"] != UNLISTED
    yield "only senses have unlisted links", mind.concepts["kind"][mind.sources[~listed]] == Kind.SENSOR
    fanouts = np.bincount(mind.sources[listed], minlength=len(mind.slots))
    yield "concepts count their links", fanouts == mind.concepts["links"]
    yield (
        "positions are in range",
        (links["position"] >= UNLISTED) & (links["position"] < fanouts[mind.sources]),
    )
    yield (
        "each link is in its source's fanout",
        table.fanout[fanout_places(links)] >> 16
        == (mind.link_numbers << 16 | links["generation"].astype(np.uint16))[listed],
    )
    free = np.ones(len(table.concepts), np.bool_)
    free[mind.slots] = False
    yield "free slots have no id", table.concepts["id"][free] == 0
