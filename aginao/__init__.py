"""The AGINAO self-programming engine as a library: `mind = aginao.learn("clip.mp4", seconds=60)`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from aginao.errors import InputError, RunError
    from aginao.nao.body import Body, Frame, Reading, Sound
    from aginao.nao.commands import Light, Move, Tone
    from aginao.pipeline.features.counting import Features
    from aginao.pipeline.library.agent import Agent, Moment
    from aginao.pipeline.library.learning import learn
    from aginao.pipeline.library.mind import Concept, Mind, load
    from aginao.pipeline.library.transformer import ConceptTransformer
    from aginao.pipeline.recognition.playing import Names
    from aginao.shm.devices import Sense

__version__ = "0.1.0"

__all__ = [
    "Agent",
    "Body",
    "Concept",
    "ConceptTransformer",
    "Features",
    "Frame",
    "InputError",
    "Light",
    "Mind",
    "Moment",
    "Move",
    "Names",
    "Reading",
    "RunError",
    "Sense",
    "Sound",
    "Tone",
    "__version__",
    "learn",
    "load",
]

# Each is imported at its first use, since the engine takes a second to load.
_HOMES = {
    "aginao.nao.body": ("Body", "Frame", "Reading", "Sound"),
    "aginao.nao.commands": ("Light", "Move", "Tone"),
    "aginao.pipeline.features.counting": ("Features",),
    "aginao.pipeline.library.learning": ("learn",),
    "aginao.pipeline.library.mind": ("Concept", "Mind", "load"),
    "aginao.pipeline.library.agent": ("Agent", "Moment"),
    "aginao.pipeline.library.transformer": ("ConceptTransformer",),
    "aginao.pipeline.recognition.playing": ("Names",),
    "aginao.shm.devices": ("Sense",),
    "aginao.errors": ("InputError", "RunError"),
}

if not TYPE_CHECKING:  # so that a misspelt name is still a type error

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(importlib.import_module(module), name)
                return globals()[name]
        raise AttributeError(f"module 'aginao' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
