import math

import pytest

from aginao.pipeline.mind.invariants import violations
from aginao.shm.table import MAX_SOURCES, Kind

_LINK = 11 * MAX_SOURCES

# What to overwrite, as (part of the table, index, field, value), to break each invariant.
_DAMAGE = {
    "no concept is mid-write": ("concepts", 9, "version", 1),
    "the header counts the concepts and links": ("header", None, "links", 99),
    "the header counts each level": ("concepts", 11, "level", 7),
    "ids are unique": ("concepts", 10, "id", 1),
    "the senses are in their slots": ("concepts", 2, "device", 3),
    "actuators have one input": ("concepts", 12, "kind", Kind.ACTUATOR),
    "links join living concepts": ("links", _LINK, "source", 15),
    "links enter inputs that exist": ("links", _LINK, "input", 1),
    "links start at complete concepts with an output": ("links", _LINK, "source", 12),
    "pending concepts lack a link": ("concepts", 11, "pending", True),
    "concepts count their links": ("concepts", 10, "links", 1),
    "positions are in range": ("links", _LINK, "position", 9),
    "each link is in its source's fanout": ("links", _LINK, "position", 1),
    "every input has a link from a lower level": ("concepts", 12, "pending", False),
    "free slots have no id": ("concepts", 15, "id", 3),
    "values are in range": ("links", _LINK, "value", math.nan),
    "matches are in range": ("links", _LINK, "matches", 1e6),
    "widths are in range": ("concepts", 11, "width", 17),
}


@pytest.mark.parametrize("name", _DAMAGE)
def test_an_invariant_can_fail(rig, name):
    part, index, field, value = _DAMAGE[name]
    assert violations(rig.table) == []
    records = getattr(rig.table, part)
    (records if index is None else records[index])[field] = value
    assert violations(rig.table) == [name]
