"""Stands between the clients and qi 3.1.5, whose server stops for good if a client leaves too early.

A connection that is reset before qi accepts it ends qi's accept loop. One that closes before qi has
answered its first message can deadlock two of qi's strands. Both pile up while the server is frozen.
"""

import contextlib
import select
import socket
import threading
import time

from aginao.nao.served.address import ListenAddress

_CHUNK_BYTES = 1 << 20
_ANSWER_S = 60.0
_RETRY_S = 0.1


def relay(door: socket.socket, inner: ListenAddress, dropped: int) -> None:
    """Until `door` is closed. It hangs up on the first `dropped` clients."""
    while door.fileno() >= 0:
        try:
            client = door.accept()[0]
        except OSError:  # out of descriptors, or closing
            time.sleep(_RETRY_S)
            continue
        if dropped:
            dropped -= 1
            client.close()
        else:
            threading.Thread(target=_carry, args=(client, inner), daemon=True).start()


def _carry(client: socket.socket, inner: ListenAddress) -> None:
    with contextlib.suppress(OSError), client, socket.create_connection(inner) as server:
        peers, spoke = {client: server, server: client}, set()
        ready = select.poll()
        for end in peers:
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            ready.register(end, select.POLLIN)
        with contextlib.suppress(OSError):
            while True:
                source = client if ready.poll()[0][0] == client.fileno() else server
                if not (data := source.recv(_CHUNK_BYTES)):
                    break
                spoke.add(source)
                peers[source].sendall(data)
        if spoke == {client}:
            server.settimeout(_ANSWER_S)
            server.recv(_CHUNK_BYTES)
