"""The page's port and token, and the process that serves it beside a run."""

import contextlib
import errno
import json
import secrets
import socket
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator

from aginao.errors import InputError
from aginao.pipeline.runner.spawning import environment, python_command

HOST, DEFAULT_PORT = "127.0.0.1", 8765
TEACHES = "teaches"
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


def new_token() -> str:
    return secrets.token_hex(16)


def announce(listener: socket.socket, token: str) -> None:
    _announce(listener.getsockname()[1], token)


def _announce(port: int, token: str) -> None:
    """Not through the log, which is also kept in a file that others may read."""
    sys.stderr.write(f"the page is at http://{HOST}:{port}/?token={token}\n")


def _hear(port: int, server: subprocess.Popen, take_name: Callable[[str], None] | None) -> None:
    """Its token, and then each line that was typed on the page."""
    assert server.stdout
    if line := server.stdout.readline():
        _announce(port, line.decode().strip())
    for line in server.stdout:
        if take_name:
            take_name(json.loads(line))


@contextlib.contextmanager
def server_process(
    listener: socket.socket, segment_name: str, take_name: Callable[[str], None] | None = None
) -> Iterator[None]:
    """The server ends when its standard input does, so also when this process is killed."""
    with listener:  # the server's alone from here, so that its death frees the port
        server = subprocess.Popen(
            python_command(
                "aginao.pipeline.web.server",
                segment_name,
                str(listener.fileno()),
                *[TEACHES] * bool(take_name),
            ),
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=environment(),
            process_group=0,
        )
        port = listener.getsockname()[1]
    threading.Thread(target=_hear, args=(port, server, take_name), daemon=True).start()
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
