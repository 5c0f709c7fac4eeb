"""The senses of a mind that has a NAO's, by their numbers."""

from enum import IntEnum

from aginao.nao.anatomy import NAO

RICH = NAO.with_still()
Sense = IntEnum("Sense", [name.upper() for name in RICH.sense_names], start=0)
PICTURES = Sense.PIXEL, Sense.FOVEA, Sense.STILL
CHANGE_SENSES = len(NAO.senses)
EVENT_WORDS = {sense: RICH.senses[sense].words for sense in Sense}
