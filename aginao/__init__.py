"""The AGINAO self-programming engine as a library: `mind = aginao.learn("clip.mp4", seconds=60)`."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from aginao.errors import InputError, RunError
    from aginao.nao.anatomy import Sense
    from aginao.nao.body import Body, CameraEvents, Frame, Reading, Reward, Sound
    from aginao.nao.commands import Light, Move, Setpoint, Tone
    from aginao.nao.declarations import Camera, Choice, EventCamera, Gauge, Motor
    from aginao.pipeline.features.counting import Features
    from aginao.pipeline.library.agent import Agent, Moment
    from aginao.pipeline.library.learning import learn
    from aginao.pipeline.library.mind import Concept, Mind, load
    from aginao.pipeline.library.transformer import ConceptTransformer
    from aginao.pipeline.recognition.playing import Names
    from aginao.stages.codelet.builder import Builder
    from aginao.stages.selection.grammar import default_grammar
    from aginao.stages.selection.learner.novelty import by_novelty
    from aginao.stages.selection.learner.prediction import by_prediction
    from aginao.stages.selection.learner.valuing import Replayed, Valuation

__version__ = "0.1.0"

__all__ = [
    "Agent",
    "Body",
    "Builder",
    "Camera",
    "CameraEvents",
    "Choice",
    "Concept",
    "ConceptTransformer",
    "EventCamera",
    "Features",
    "Frame",
    "Gauge",
    "InputError",
    "Light",
    "Mind",
    "Moment",
    "Motor",
    "Move",
    "Names",
    "Reading",
    "Replayed",
    "Reward",
    "RunError",
    "Sense",
    "Setpoint",
    "Sound",
    "Tone",
    "Valuation",
    "__version__",
    "by_novelty",
    "by_prediction",
    "default_grammar",
    "learn",
    "load",
]

# Each is imported at its first use, since the engine takes a second to load.
_HOMES = {
    "aginao.nao.body": ("Body", "CameraEvents", "Frame", "Reading", "Reward", "Sound"),
    "aginao.nao.commands": ("Light", "Move", "Setpoint", "Tone"),
    "aginao.pipeline.features.counting": ("Features",),
    "aginao.pipeline.library.learning": ("learn",),
    "aginao.pipeline.library.mind": ("Concept", "Mind", "load"),
    "aginao.pipeline.library.agent": ("Agent", "Moment"),
    "aginao.pipeline.library.transformer": ("ConceptTransformer",),
    "aginao.pipeline.recognition.playing": ("Names",),
    "aginao.nao.anatomy": ("Sense",),
    "aginao.nao.declarations": ("Camera", "Choice", "EventCamera", "Gauge", "Motor"),
    "aginao.stages.codelet.builder": ("Builder",),
    "aginao.stages.selection.grammar": ("default_grammar",),
    "aginao.stages.selection.learner.novelty": ("by_novelty",),
    "aginao.stages.selection.learner.prediction": ("by_prediction",),
    "aginao.stages.selection.learner.valuing": ("Replayed", "Valuation"),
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
