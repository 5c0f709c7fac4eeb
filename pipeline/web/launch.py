"""The page's port, and the process that serves it beside a run."""

import contextlib
import errno
import socket
import subprocess
import threading
from collections.abc import Iterator

from pipeline.console.log import log
from pipeline.engine.spawning import environment, python_command
from shm.errors import InputError

HOST, DEFAULT_PORT = "127.0.0.1", 8765
_PATIENCE_S = 2


def listen(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = {errno.EADDRINUSE: "is in use", errno.EACCES: "is reserved"}.get(error.errno or 0)
        raise InputError(
            f"port {port} {reason or f'cannot be opened ({error.strerror})'}; "
            "give --web another, or 0 for a free one"
        ) from None


def announce(listener: socket.socket) -> None:
    _announce(listener.getsockname())


def _announce(address: tuple[str, int], server: subprocess.Popen | None = None) -> None:
    """Only once the server, if there is one, answers."""
    if server is None or (server.stdout and server.stdout.readline()):
        log.info("the page is at http://%s:%d/", *address)


@contextlib.contextmanager
def server_process(listener: socket.socket, segment_name: str) -> Iterator[None]:
    """The server ends when its standard input does, so also when this process is killed."""
    with listener:  # the server's alone from here, so that its death frees the port
        server = subprocess.Popen(
            python_command("pipeline.web.server", segment_name, str(listener.fileno())),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=environment(),
            process_group=0,
        )
        threading.Thread(target=_announce, args=(listener.getsockname(), server), daemon=True).start()
    try:
        yield
    finally:
        assert server.stdin
        server.stdin.close()
        try:
            server.wait(_PATIENCE_S)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()
