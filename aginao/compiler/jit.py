"""The two decorators for compiled code, and the disk cache behind them.

numba's own cache misses an edit to a callee in another file. Each module therefore gets a cache
folder named after a hash of its source and of every project module that it imports.
"""

import contextlib
import fcntl
import functools
import hashlib
import os
import pickle
import re
import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator
from numba.core.runtime import rtsys

from aginao.compiler.linking import LazyDispatcher

Function = TypeVar("Function", bound=Callable[..., Any])
Record: TypeAlias = Any  # one element of a structured array, whose fields compiled code reads as attributes
Array: TypeAlias = Any

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(rb"^from (aginao[\w.]*) import (\([^)]*|.*)", re.MULTILINE)
_COMPILE = "numba:compile"
_UNUSED_FOLDER_LIFE_S = 30 * 86400
_UNREADABLE = (OSError, EOFError, pickle.UnpicklingError)  # another user's file, or one cut short by a crash


def compiled(function: Function) -> Function:
    """Compile without reference counting, so the function cannot allocate or return an array."""
    return _compile(function, forceinline=False)


def inlined(function: Function) -> Function:
    """As `compiled`, for short functions on hot paths."""
    return _compile(function, forceinline=True)


def precompile(function: Any, *arguments: Any) -> None:
    """Compile for arguments of these types, or load from the cache, without calling."""
    if not numba.config.DISABLE_JIT:
        function.compile(tuple(map(numba.typeof, arguments)))


def on_first_compile(announce: Callable[[], None]) -> None:
    """Call `announce` when this process first misses the cache."""
    event.register(_COMPILE, _Listener(functools.cache(announce)))


def on_compile(announce: Callable[[], None]) -> contextlib.AbstractContextManager:
    """Within the block, call `announce` at each miss."""
    return event.install_listener(_COMPILE, _Listener(announce))


def cache_root() -> Path:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(home) / "aginao"


def prune_cache() -> None:
    """Remove compiled code that no run has used for a month."""
    with contextlib.suppress(OSError):
        for folder in cache_root().iterdir():
            if time.time() - folder.stat().st_mtime > _UNUSED_FOLDER_LIFE_S:
                shutil.rmtree(folder, ignore_errors=True)


class _Listener(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce = announce

    def on_start(self, happened: Any) -> None:
        if not happened.data["dispatcher"].py_func.__module__.startswith("numba"):
            self._announce()

    def on_end(self, happened: Any) -> None:
        pass


class _Locator(UserProvidedCacheLocator):
    """The folder's name vouches for the source, so a copy at another path or date shares its code."""

    def get_cache_path(self) -> str:
        return str(_cache_folder(Path(self._py_file)))

    def get_source_stamp(self) -> int:
        return 0

    @classmethod
    def from_function(cls, function: Any, source: str) -> "_Locator":
        return cls(function, source)


class _Storage(CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _LockedCache(FunctionCache):
    """Stages compile side by side. Unlocked, two could give different code the same file name."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all of its compiler, which is half of a warm start.
        rtsys.initialize(context)
        try:
            return self._load_overload(signature, context)
        except _UNREADABLE:
            return None

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(OSError), open(Path(self.cache_path) / "lock", "w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            try:
                self._cache_file._load_index()
            except _UNREADABLE:
                self.flush()
            super().save_overload(signature, code)


def _compile(function: Function, forceinline: bool) -> Function:
    if numba.config.DISABLE_JIT:
        return function
    options = {
        "nopython": True,
        "nogil": True,
        "error_model": "numpy",
        "_nrt": False,
        "no_cfunc_wrapper": True,
        "forceinline": forceinline,
        "boundscheck": None,
    }
    dispatcher = LazyDispatcher(function, options)
    if _cache_folder(Path(function.__code__.co_filename)):
        dispatcher._cache = _LockedCache(function)
    return cast(Function, dispatcher)


@functools.cache
def _cache_folder(source: Path) -> Path | None:
    """None where it neither exists nor can be made: every process then compiles for itself."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    try:
        for path in sorted(_with_imports(source, set())):
            digest.update(_read(path))
        folder = cache_root() / f"{source.stem}-{digest.hexdigest()[:16]}"
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return None
    with contextlib.suppress(OSError):  # a cache that is read-only, or another user's, still serves
        os.utime(folder)
    return folder


def _with_imports(source: Path, found: set[Path]) -> set[Path]:
    found.add(source)
    for path in _imports(source):
        if path not in found:
            _with_imports(path, found)
    return found


@functools.cache
def _imports(source: Path) -> list[Path]:
    paths = []
    for module, names in _IMPORT.findall(_read(source)):
        base = _ROOT.joinpath(*module.decode().split("."))
        paths += [
            base.with_suffix(".py"),
            *(base / f"{name}.py" for name in re.findall(r"\w+", names.decode())),
        ]
    return [path for path in paths if path.is_file()]


@functools.cache
def _read(source: Path) -> bytes:
    return source.read_bytes()
