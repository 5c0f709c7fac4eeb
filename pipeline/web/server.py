"""The process that serves a running engine's page: `python -m aginao.pipeline.web.server SEGMENT SOCKET`.

Once the page can be served it writes its token, which so passes through nothing but a pipe. With a third
word it also takes names, and writes each as a line of JSON.
"""

import json
import os
import socket
import sys
import threading
import time

from aginao.errors import InputError
from aginao.pipeline.console.log import log_to_stderr
from aginao.pipeline.web.app import serve
from aginao.pipeline.web.launch import new_token
from aginao.pipeline.web.live import Live

_NICENESS = 5
_FAREWELL_S = 1.0  # for an open page to hear that the engine has stopped


def _pass_on(line: str) -> None:
    os.write(sys.stdout.fileno(), f"{json.dumps(line)}\n".encode())  # whole, from any thread


def main(segment_name: str, descriptor: str, teaches: str = "") -> None:
    os.nice(_NICENESS)  # only now, or the imports would wait for the engine's compiling
    log_to_stderr()
    visited, stopped = threading.Event(), threading.Event()
    try:
        backend = Live(segment_name, visited, stopped)
    except InputError:  # the run is over already
        return
    listener, token = socket.socket(fileno=int(descriptor)), new_token()
    threading.Thread(
        target=serve, args=(backend, listener, token, _pass_on if teaches else None), daemon=True
    ).start()
    print(token, flush=True)
    sys.stdin.buffer.read()
    stopped.set()
    time.sleep(_FAREWELL_S * visited.is_set())
    os._exit(0)  # other threads may be inside compiled code


if __name__ == "__main__":
    main(*sys.argv[1:])
