"""A codelet as Python code holds it."""

from dataclasses import dataclass

import numpy as np

from aginao.compiler.bundle import record
from aginao.compiler.jit import Record
from aginao.shm.codelet import CODELET, MAX_CODE_BYTES


@dataclass(frozen=True)
class Codelet:
    code: bytes
    inputs: int
    output_max: int
    memory_size: int

    @classmethod
    def from_record(cls, stored: Record) -> "Codelet":
        code = stored["code"][: stored["length"]].tobytes()
        return cls(code, int(stored["inputs"]), int(stored["output_max"]), int(stored["memory_size"]))

    def to_record(self) -> Record:
        if len(self.code) > MAX_CODE_BYTES:
            raise ValueError(f"a concept holds {MAX_CODE_BYTES} bytes of code, not {len(self.code)}")
        stored = record(CODELET)
        stored["length"], stored["inputs"] = len(self.code), self.inputs
        stored["output_max"], stored["memory_size"] = self.output_max, self.memory_size
        stored["code"][: len(self.code)] = np.frombuffer(self.code, np.uint8)
        return stored
