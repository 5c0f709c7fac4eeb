"""Tells one state of the code from another: the engine's, its libraries', and that of a user's body."""

import ast
import contextlib
import hashlib
import importlib.metadata
import os
import re
import sys
from collections.abc import Iterable, Iterator
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from aginao.errors import InputError
from aginao.pipeline.experiments.process_pool import START_PATH
from aginao.pipeline.sources.kinds import CLASS_NAME, GYM_FAMILIES, ResolvedSource, SourceKind

Fingerprint = dict[str, str]  # a hash or version, by the name of each package

_PACKAGE = Path(__file__).parents[2]
_LIBRARIES = (
    "numpy",
    "scipy",
    "numba",
    "av",
    "mujoco-core",
    "pillow",
    "tifffile",
    "imagecodecs",
    "rosbags",
)
_INSTALLED = {"site-packages", "dist-packages"}
_ENTRY_POINT = re.compile(r"[\w.]+:\w+")  # as Gymnasium registers an environment


def of_engine() -> Fingerprint:
    files = [*_PACKAGE.glob("*.py"), *(path for part in _PACKAGE.iterdir() for path in part.rglob("*.py"))]
    return {"aginao": _digest(files)} | {name: importlib.metadata.version(name) for name in _LIBRARIES}


def added_folders() -> tuple[str, ...]:
    """Those that the bodies opened so far have put on the path, to import from."""
    return tuple(os.path.abspath(folder) for folder in sys.path if folder not in START_PATH)


def of_source(source: ResolvedSource, added: tuple[str, ...]) -> Fingerprint:
    """Its module and all that this imports, each as a whole package. None of them is run.

    A library's own imports are not followed, since they reach half of what is installed.
    """
    if source.kind == SourceKind.GYM:
        folders, named, libraries = [], source.name.split(":")[1:-1], ["gymnasium", *GYM_FAMILIES]
    elif source.kind == SourceKind.CLASS and (parts := CLASS_NAME.fullmatch(source.name)):
        folders, named, libraries = [parts["folder"] or ""], [parts["module"]], []
    elif source.kind == SourceKind.EVENTS:
        folders, named, libraries = [], [], ["faery"]
    else:
        return {}
    found, waiting = Fingerprint(), [*libraries, *named]
    seen = {*sys.stdlib_module_names, *_LIBRARIES, "aginao", "__main__", ""}  # the last is of a relative name
    while waiting:
        if (package := (name := waiting.pop()).partition(".")[0]) in seen:
            continue
        seen.add(package)
        if (spec := _find(package, [*folders, *added])) and (files := _files(spec)):
            found[package] = _digest(files)
            if name in named or _INSTALLED.isdisjoint(files[0].parts):
                waiting += (imported for path in files for imported in _imports(path))
    return found


def _find(name: str, folders: list[str]) -> ModuleSpec | None:
    """As a fresh interpreter would, whatever this one has imported under that name."""
    if (_PACKAGE / name).is_symlink():  # a checkout has a folder of that name too
        return PathFinder.find_spec(name, folders)
    for finder in sys.meta_path:
        if spec := finder.find_spec(name, [*START_PATH, *folders] if finder is PathFinder else None):
            return spec
    return None


def _files(spec: ModuleSpec) -> list[Path]:
    if (places := spec.submodule_search_locations) is None:
        return [Path(spec.origin)] if spec.origin and os.path.isfile(spec.origin) else []
    files: list[Path] = []
    # Listing the folders of a package without __init__.py would search sys.path anew.
    for folder in map(Path, getattr(places, "_path", places)):
        files += folder.rglob("*.py")
        if _INSTALLED.isdisjoint(folder.parts):  # a library's are large, and differ between processors
            files += folder.rglob("*.so")
    return files


def _imports(path: Path) -> Iterator[str]:
    with contextlib.suppress(OSError, SyntaxError, ValueError):  # then it imports nothing
        for node in ast.walk(ast.parse(path.read_bytes())):
            match node:
                case ast.Import(names):
                    yield from (alias.name for alias in names)
                case ast.ImportFrom(str(module), level=0):
                    yield module
                case ast.Call(
                    ast.Name("import_module" | "__import__") | ast.Attribute(attr="import_module"),
                    [ast.Constant(str(module)), *_],
                ):
                    yield module
                case ast.Constant(str(text)) if _ENTRY_POINT.fullmatch(text):
                    yield text.partition(":")[0]


def _digest(files: Iterable[Path]) -> str:
    """The same wherever they lie. Editors and notebooks leave hidden copies and dangling links."""
    digest = hashlib.sha256()
    for path in sorted(files):
        if path.is_file() and not path.name.startswith(".") and path.parent.name != ".ipynb_checkpoints":
            try:
                digest.update(os.fsencode(path.name) + hashlib.sha256(path.read_bytes()).digest())
            except OSError as error:
                raise InputError(f"cannot read {path}: {error.strerror}") from None
    return digest.hexdigest()
