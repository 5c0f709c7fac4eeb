"""The process that serves a running engine's page: `python -m pipeline.web.beside SEGMENT SOCKET`."""

import os
import socket
import sys
import threading
import time

from pipeline.log import log_to_stderr

_NICENESS = 5
_FAREWELL_S = 1.0  # for an open page to hear that the engine has stopped


def main(segment_name: str, descriptor: str) -> None:
    os.nice(_NICENESS)  # before the imports, which take a second of CPU
    log_to_stderr()
    visited, stopped = threading.Event(), threading.Event()
    arguments = segment_name, int(descriptor), visited, stopped
    threading.Thread(target=_serve, args=arguments, daemon=True).start()
    sys.stdin.buffer.read()
    stopped.set()
    time.sleep(_FAREWELL_S * visited.is_set())
    os._exit(0)  # other threads may be inside compiled code


def _serve(segment_name: str, descriptor: int, visited: threading.Event, stopped: threading.Event) -> None:
    from pipeline.web.app import serve
    from pipeline.web.live import Live
    from shm.errors import InputError

    with socket.socket(fileno=descriptor) as listener:
        try:
            subject = Live(segment_name, visited, stopped)
        except InputError:  # the run is over already
            return
        serve(subject, listener)


if __name__ == "__main__":
    main(*sys.argv[1:])
