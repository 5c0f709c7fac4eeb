"""The checkpoint file: a line that names the format, a line of JSON, raw columns, and their SHA-256.

Every version keeps the first line and the checksum, so that damage is never taken for a newer format.
"""

import hashlib
import json
import math
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from aginao.compiler.jit import Array
from aginao.errors import InputError
from aginao.nao.anatomy import NAO
from aginao.pipeline.config.config import Config
from aginao.pipeline.config.origins import Origins
from aginao.pipeline.mind.invariants import MAX_CONCEPTS, flaws
from aginao.pipeline.mind.motor_maps import maps_size
from aginao.pipeline.mind.snapshot import Snapshot
from aginao.pipeline.mind.values import Values
from aginao.shm.codelet import MAX_MEMORY_WORDS
from aginao.shm.life import ENTRY, LOG_ENTRIES
from aginao.shm.policy import layout_of
from aginao.shm.schema import Schema
from aginao.shm.stage import MEMORIES, State
from aginao.shm.table import CONCEPT, HASH_POOL_SIZE, LINK, MAX_SOURCES, Kind

VERSION = 5  # the columns that an older format lacks are 0
_FIRST_LINE = re.compile(rb"aginao-mind (\d{1,9})\n")
_CHECKSUM_BYTES, _MOST_HEADER_BYTES, _MOST_BYTES = 32, 8 << 20, 10 << 30
_LEAST_ROW_BYTES = 16
_MALFORMED = InputError, ValueError, TypeError, LookupError, ArithmeticError, AttributeError, RecursionError


class DamagedError(InputError):
    """An earlier checkpoint may still be good."""


@dataclass(frozen=True)
class Checkpoint:
    mind: Snapshot
    config: Config
    origins: Origins
    learner_state: State = field(default_factory=dict)

    @property
    def memories(self) -> State:
        return {name: array for name, array in self.learner_state.items() if name.startswith(MEMORIES)}

    def without_memories(self) -> "Checkpoint":
        state = {name: array for name, array in self.learner_state.items() if not name.startswith(MEMORIES)}
        return replace(self, learner_state=state)

    def write(self, file: BinaryIO) -> None:
        columns = [(name, column) for name, column in self.mind.columns() if column.ndim]
        state = list(self.learner_state.items())
        header = {
            "concepts": len(self.mind.slots),
            "links": len(self.mind.links),
            "last_id": self.mind.last_id,
            "age_s": self.mind.age_s,
            "log": len(self.mind.log),
            "rows": len(self.mind.values.rows),
            "schema": self.mind.schema.to_stored(),
            "origins": self.origins.model_dump(),
            "config": self.config.by_key(),
            "columns": [[name, column.dtype.str, column.shape] for name, column in columns],
            "learner_state": [[name, array.dtype.str, array.shape] for name, array in state],
        }
        checksum = hashlib.sha256(text := f"aginao-mind {VERSION}\n{json.dumps(header)}\n".encode())
        file.write(text)
        for _, column in columns + state:
            checksum.update(data := np.ascontiguousarray(column).data)
            file.write(data)
        file.write(checksum.digest())

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        data = _verified(path)
        first_line = _FIRST_LINE.match(data)
        assert first_line
        if (version := int(first_line[1])) > VERSION:
            raise InputError(
                f"{path} is in mind format {version} and this release reads up to {VERSION}; upgrade aginao"
            )
        try:
            end = data.index(b"\n", first_line.end(), _MOST_HEADER_BYTES) + 1
            header = json.loads(data[first_line.end() : end])
            mind, rest = _mind(header, memoryview(data)[end:-_CHECKSUM_BYTES])
            config, origins = Config.stored(header["config"]), Origins(**header["origins"])
            checkpoint = cls(mind, config, origins, _state(header.get("learner_state", []), rest))
        except _MALFORMED as error:
            raise DamagedError(f"{path} is malformed: {str(error).partition(chr(10))[0][:120]}") from None
        if found := flaws(mind):
            raise DamagedError(f"{path} is malformed: it fails the check that {found[0]}")
        return checkpoint


def _verified(path: Path) -> bytes:
    try:
        with open(path, "rb", buffering=0) as file:
            if not _FIRST_LINE.match(file.read(32)):
                raise DamagedError(f"{path} is not a checkpoint, or is damaged")
            if path.stat().st_size > _MOST_BYTES:
                raise InputError(f"{path} is larger than the limit of {_MOST_BYTES >> 30} GiB")
            file.seek(0)
            data = file.readall()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error
    if hashlib.sha256(memoryview(data)[:-_CHECKSUM_BYTES]).digest() != data[-_CHECKSUM_BYTES:]:
        raise DamagedError(f"{path} is truncated or damaged (wrong checksum)")
    return data


def _mind(header: dict[str, Any], data: memoryview) -> tuple[Snapshot, memoryview]:
    """With the data after it. A column that the file lacks stays zero, and one that has gone is skipped."""
    concepts, links, logged = header["concepts"], header["links"], header.get("log", 0)
    schema = Schema.stored(header["schema"]) if "schema" in header else NAO
    plausible = concepts <= MAX_CONCEPTS and links <= concepts * MAX_SOURCES and logged <= LOG_ENTRIES
    plausible &= 0 <= (rows := header.get("rows", 0)) <= layout_of(schema).shape[0]
    if not plausible or (concepts + links) * _LEAST_ROW_BYTES > len(data):
        raise ValueError("it counts more than it holds")
    mind = Snapshot(
        np.zeros(concepts, np.int64),
        np.zeros(concepts, CONCEPT),
        np.zeros((concepts, MAX_MEMORY_WORDS), np.int16),
        np.zeros(links, np.int64),
        np.zeros(links, LINK),
        np.zeros(HASH_POOL_SIZE, np.int64),
        0,
        0.0,
        Values.blank(schema, rows),
        schema,
        np.zeros(logged, ENTRY),
        np.zeros(
            maps_size(schema) * any(own[0] == "motor_maps" and own[2] != [0] for own in header["columns"]),
            np.int16,
        ),
    )
    columns, at = dict(mind.columns()), 0
    for name, dtype, shape in header["columns"]:
        if (column := columns.get(name)) is None:
            at += _array(name, dtype, shape, data, at).nbytes
            continue
        if (dtype, shape) != (column.dtype.str, list(column.shape)):
            raise ValueError(f"the column {name} has the wrong type or shape")
        column[...] = np.frombuffer(data, column.dtype, column.size, at).reshape(shape)
        at += column.nbytes
    if "schema" not in header and np.count_nonzero(mind.concepts["kind"] == Kind.SENSOR) > len(NAO.senses):
        mind = replace(mind, schema=NAO.with_still(), values=Values.blank(NAO.with_still()))
    return replace(mind, last_id=int(header["last_id"]), age_s=float(header["age_s"])), data[at:]


def _state(listed: list[Any], data: memoryview) -> State:
    state, at = {}, 0
    for name, dtype, shape in listed:
        state[name] = array = _array(name, dtype, shape, data, at).copy()
        if not np.isfinite(array).all():
            raise ValueError(f"the array {name} is not finite")
        at += array.nbytes
    return state


def _array(name: str, dtype: str, shape: list[int], data: memoryview, at: int) -> Array:
    if np.dtype(dtype).kind not in "biuf" or min(shape, default=0) < 0:
        raise ValueError(f"the array {name} has the wrong type or shape")
    return np.frombuffer(data, dtype, math.prod(shape), at).reshape(shape)
