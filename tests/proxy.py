"""Links to a server on loopback that behave unlike a direct one."""

import contextlib
import socket
import threading
import time

_CHUNK = 16384


class _Proxy:
    """Hands each client, with a connection of its own to the server, to `_join`."""

    def __init__(self, port):
        self._port, self._closed = port, threading.Event()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.address = f"127.0.0.1:{self._listener.getsockname()[1]}"
        threading.Thread(target=self._accept, daemon=True).start()

    def close(self):
        self._closed.set()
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
            self._join(client, server)


class SlowProxy(_Proxy):
    """Its connections share one rate from the server. It breaks the one that passes `break_at` bytes."""

    def __init__(self, port, bytes_per_s, break_at=None):
        self.bytes_per_s, self.received, self._break_at = bytes_per_s, 0, break_at
        self._link, self._free_s = threading.Lock(), 0.0
        super().__init__(port)

    def _join(self, client, server):
        threading.Thread(target=_copy_and_hang_up, args=(client, server), daemon=True).start()
        _copy_and_hang_up(server, client, self._carry)

    def _carry(self, size):
        with self._link:
            self._free_s = due_s = max(self._free_s, time.monotonic() - 0.01) + size / self.bytes_per_s
            self.received += size
            if self._break_at and self.received > self._break_at and size == _CHUNK:
                self._break_at = None
                return False
        time.sleep(max(0, due_s - time.monotonic()))
        return True


class HoldingProxy(_Proxy):
    """Until it is closed, the server never sees a client leave.

    qi drops some of the calls that it has not yet begun when their client does.
    """

    def _join(self, client, server):
        for end in (client, server):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        threading.Thread(target=_copy, args=(client, server), daemon=True).start()
        _copy(server, client)
        self._closed.wait()


def _copy(source, target, carry=bool):
    with contextlib.suppress(OSError):
        while (data := source.recv(_CHUNK)) and carry(len(data)):
            target.sendall(data)


def _copy_and_hang_up(source, target, carry=bool):
    _copy(source, target, carry)
    for end in (source, target):
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
