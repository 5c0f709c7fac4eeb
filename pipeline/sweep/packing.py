"""Jobs and their outcomes as bytes, between the processes of one sweep."""

import io
import pickle
from typing import Any


def pack(value: Any) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


def unpack(data: bytes) -> Any:
    return _Unpacker(io.BytesIO(data)).load()


class _Unpacker(pickle.Unpickler):
    """The sweep and a worker may have loaded the engine under different names (aginao/namespace.py)."""

    def find_class(self, module: str, name: str) -> Any:
        return super().find_class(__import__(module.removeprefix("aginao."), fromlist=["_"]).__name__, name)
