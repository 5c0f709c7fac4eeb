"""A slow link to a server on loopback."""

import contextlib
import socket
import threading
import time

_CHUNK = 16384


class SlowProxy:
    """Its connections share one rate from the server. It breaks the one that passes `break_at` bytes."""

    def __init__(self, port, bytes_per_s, break_at=None):
        self.bytes_per_s, self.received = bytes_per_s, 0
        self._port, self._break_at = port, break_at
        self._link, self._free_s = threading.Lock(), 0.0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                threading.Thread(target=self._serve, args=self._listener.accept()[:1], daemon=True).start()

    def _serve(self, client):
        with (
            contextlib.suppress(OSError),
            client,
            socket.create_connection(("127.0.0.1", self._port)) as server,
        ):
            threading.Thread(target=_copy, args=(client, server, bool), daemon=True).start()
            _copy(server, client, self._carry)

    def _carry(self, size):
        with self._link:
            self._free_s = due_s = max(self._free_s, time.monotonic() - 0.01) + size / self.bytes_per_s
            self.received += size
            if self._break_at and self.received > self._break_at and size == _CHUNK:
                self._break_at = None
                return False
        time.sleep(max(0, due_s - time.monotonic()))
        return True


def _copy(source, target, carry):
    with contextlib.suppress(OSError):
        while (data := source.recv(_CHUNK)) and carry(len(data)):
            target.sendall(data)
    for end in (source, target):
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
