"""Lets a user's own `pipeline`, `stages`, `nao` or `shm` keep its name.

The engine's packages have those names too. One whose name a user has is set aside as `aginao.NAME`, and the
engine's own imports are sent there. With no such clash, the engine is imported in the ordinary way.
"""

import builtins
import importlib
import os
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

PACKAGES = "pipeline", "stages", "nao", "shm"
_INHERITED = "AGINAO_SET_ASIDE"  # child processes must agree on names, which pickles and compiled code hold
_ROOT = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
_aside: set[str] = set()


def make_room() -> None:
    """Set aside the packages that are not loaded yet, and whose names the user has."""
    if _Finder not in sys.meta_path:
        sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)  # after those for old names
    inherited = os.environ.get(_INHERITED, "").split()
    for name in set(PACKAGES) - _aside:
        if name in sys.modules:
            taken = not _is_ours(sys.modules[name])
        else:
            taken = name in inherited or _users_spec(name, ["", *sys.path]) is not None
        if taken:
            _aside.add(name)
            os.environ[_INHERITED] = " ".join(sorted(_aside))


def load(module: str) -> ModuleType:
    """One of the engine's, by its usual name."""
    make_room()
    return importlib.import_module(resolve(module))


def resolve(module: str) -> str:
    return f"aginao.{module}" if module.partition(".")[0] in _aside else module


def engine_builtins() -> dict[str, Any]:
    return vars(builtins) | {"__import__": _import} if _aside else vars(builtins)


def _import(name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0) -> Any:
    if level or resolve(name) == name:
        return builtins.__import__(name, globals, locals, fromlist, level)
    module = builtins.__import__(resolve(name), globals, locals, fromlist)
    return module if fromlist else sys.modules[resolve(name.partition(".")[0])]


def _is_ours(package: ModuleType) -> bool:
    origin = os.path.realpath(getattr(package, "__file__", None) or "/")
    return os.path.dirname(os.path.dirname(origin)) == _ROOT


def _users_spec(name: str, folders: Sequence[str]) -> ModuleSpec | None:
    """In the folders before the engine's. A folder of data is no package, and nor is another checkout's."""
    before = []
    for folder in folders:
        if folder and os.path.realpath(folder) == _ROOT:
            break
        if not os.path.isfile(os.path.join(folder, "aginao", "namespace.py")):
            before.append(folder)
    spec = PathFinder.find_spec(name, before)
    if spec is None or spec.origin:
        return spec
    portions = list(vars(spec.submodule_search_locations)["_path"])  # listing it would search sys.path anew
    if not any(file.endswith(".py") for portion in portions for file in _files_in(portion)):
        return None
    spec.submodule_search_locations = portions
    return spec


def _files_in(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        usual = name.removeprefix("aginao.")
        if (package := usual.partition(".")[0]) not in PACKAGES:
            return None
        if name == resolve(usual):
            if not _aside or not (spec := PathFinder.find_spec(name, [_ROOT] if usual == package else path)):
                return None
            spec.loader = _Redirecting(name, str(spec.origin))
            return spec
        if name in _aside:
            others = [folder for folder in sys.path if os.path.realpath(folder) != _ROOT]
            if spec := _users_spec(name, others):
                return spec
        elif name == usual and not _is_ours(sys.modules[package]):
            return None
        return ModuleSpec(name, _Alias(resolve(usual)))  # type: ignore[arg-type]


class _Redirecting(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = engine_builtins()
        super().exec_module(module)


class _Alias:
    """Gives a module a second name, and never a second copy."""

    def __init__(self, real: str) -> None:
        self._real = real

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(self._real)
