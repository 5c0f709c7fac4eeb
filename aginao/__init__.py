"""The AGINAO self-programming engine as a library: `mind = aginao.learn("clip.mp4", seconds=60)`."""

from typing import TYPE_CHECKING, Any

from aginao import namespace

if TYPE_CHECKING:
    from nao.body import Body, Frame, Reading, Sound
    from nao.commands import Light, Move, Tone
    from pipeline import __version__
    from pipeline.experiments.counting import Features
    from pipeline.library.learning import learn
    from pipeline.library.mind import Concept, Mind, load
    from shm.devices import Sense
    from shm.errors import InputError, RunError

__all__ = [
    "Body",
    "Concept",
    "Features",
    "Frame",
    "InputError",
    "Light",
    "Mind",
    "Move",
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
    "nao.body": ("Body", "Frame", "Reading", "Sound"),
    "nao.commands": ("Light", "Move", "Tone"),
    "pipeline": ("__version__",),
    "pipeline.experiments.counting": ("Features",),
    "pipeline.library.learning": ("learn",),
    "pipeline.library.mind": ("Concept", "Mind", "load"),
    "shm.devices": ("Sense",),
    "shm.errors": ("InputError", "RunError"),
}

namespace.make_room()

if not TYPE_CHECKING:  # so that a misspelt name is still a type error

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(namespace.load(module), name)
                return globals()[name]
        raise AttributeError(f"module 'aginao' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
