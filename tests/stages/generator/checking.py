"""The generator's compiled checker, on one codelet."""

from aginao.stages.codelet.codelet import Codelet
from aginao.stages.codelet.rules import Rule
from aginao.stages.generator.check import check
from aginao.stages.generator.lines import new_lines


def broken(codelet: Codelet) -> set[Rule]:
    try:
        stored = codelet.to_record()
    except (ValueError, OverflowError):  # too large for a record
        return {Rule.HEADER}
    mask = check(stored, new_lines())
    return {rule for rule in Rule if mask >> rule & 1}
