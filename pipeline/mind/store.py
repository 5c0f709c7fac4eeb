"""The numbered checkpoints in a run's folder, and beside them the memories of the newest."""

import contextlib
import os
import re
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from aginao.errors import InputError
from aginao.pipeline.console.log import log
from aginao.pipeline.files import atomic_write, replaced
from aginao.pipeline.mind.checkpoint import Checkpoint, DamagedError
from aginao.shm.stage import MEMORIES, State

_MEMORIES = "checkpoint-memories.npz"
_NAME, _KEPT = (re.compile(rf"{stem}-(\d{{1,18}})\.mind") for stem in ("checkpoint", "kept"))


def checkpoints_in(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted((path for path in folder.glob("*.mind") if _NAME.fullmatch(path.name)), key=_number)


def every_age_in(folder: Path) -> list[Path]:
    """With those that were kept. Oldest first."""
    kept = (path for path in folder.glob("kept-*.mind") if _KEPT.fullmatch(path.name))
    return [
        path for _, path in sorted({_number(own): own for own in (*kept, *checkpoints_in(folder))}.items())
    ]


def load(path: str | Path, memories: bool = True) -> Checkpoint:
    """A checkpoint file, or the newest good one in a folder. Only learning needs the folder's memories."""
    return newest(Path(path), memories)[0]


def newest(path: Path, memories: bool = True) -> tuple[Checkpoint, list[Path]]:
    """With the damaged files that are newer."""
    if not path.is_dir():
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is neither a folder nor a checkpoint")
        return Checkpoint.read(path), []
    damaged: dict[Path, DamagedError] = {}
    while files := [file for file in checkpoints_in(path) if file not in damaged]:
        try:
            checkpoint = Checkpoint.read(files[-1])
        except DamagedError as error:
            damaged[files[-1]] = error
        except InputError:
            if os.path.lexists(files[-1]):  # else a live run has just pruned it
                raise
        else:
            for reason in damaged.values():
                log.warning("%s; using %s", reason, files[-1].name)
            state = checkpoint.learner_state | (_memories(path) if memories else {})
            return replace(checkpoint, learner_state=state), list(damaged)
    if damaged:
        raise InputError(f"{next(iter(damaged.values()))}, and there is no good checkpoint before it")
    raise InputError(f"{path} holds no saved mind")


def set_aside(damaged: list[Path]) -> None:
    """So that they do not count among the checkpoints that are kept."""
    for path in damaged:
        with contextlib.suppress(OSError):
            path.rename(path.with_suffix(".damaged"))


def save(folder: Path, checkpoint: Checkpoint, keep: int) -> Path:
    """Older ones are pruned only once it is on the disk."""
    earlier = checkpoints_in(folder)
    path = folder / f"checkpoint-{_number(earlier[-1]) + 1 if earlier else 1:06}.mind"
    with atomic_write(path) as file:
        checkpoint.without_memories().write(file)
    if memories := checkpoint.memories:
        with atomic_write(folder / _MEMORIES) as file:
            np.savez(file, **memories)
    for old in earlier[: max(0, len(earlier) + 1 - keep)]:
        with contextlib.suppress(FileNotFoundError):
            if _number(old).bit_count() == 1 and not _kept(old).exists():  # a few of every age remain
                old.replace(_kept(old))
            else:
                old.unlink()
    return path


def keep(folder: Path, checkpoint: Checkpoint) -> Path:
    """The folder's newest, under a name that is never pruned."""
    with replaced(path := _kept(checkpoints_in(folder)[-1])) as file:
        checkpoint.without_memories().write(file)
    return path


def discard_unfinished(folder: Path) -> None:
    """What a run that was killed while it saved has left."""
    for path in folder.glob(".checkpoint*.tmp"):
        with contextlib.suppress(OSError):
            path.unlink()


def _memories(folder: Path) -> State:
    try:
        with np.load(folder / _MEMORIES) as file:
            memories = {name: file[name] for name in file if name.startswith(MEMORIES)}
        if all(
            own.dtype.kind in "biuf" and (own.dtype.kind != "f" or np.isfinite(own).all())
            for own in memories.values()
        ):
            return memories
    except FileNotFoundError:
        return {}
    except (OSError, EOFError, ValueError, TypeError, zipfile.BadZipFile):
        pass
    log.warning("%s is damaged or unreadable; the mind is whole, but has no memories", folder / _MEMORIES)
    return {}


def _kept(checkpoint: Path) -> Path:
    return checkpoint.with_name(f"kept-{_number(checkpoint):06}.mind")


def _number(path: Path) -> int:
    return int(path.stem.partition("-")[2])
