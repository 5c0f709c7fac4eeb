"""A local worker's process. It is given the descriptor of a socket, and takes jobs from that.

Its standard input is a pipe from the sweep, and it ends when that closes, for whatever reason.
"""

import contextlib
import os
import sys
import threading
from multiprocessing.connection import Connection

from aginao.compiler.jit import on_first_compile
from aginao.pipeline.console.log import COMPILING, log, log_to_stderr
from aginao.pipeline.sweep.job import perform
from aginao.pipeline.sweep.packing import pack, unpack


def _end_with_sweep() -> None:
    os.read(0, 1)
    os._exit(0)


def main(descriptor: int) -> None:
    threading.Thread(target=_end_with_sweep, daemon=True).start()
    log_to_stderr()
    on_first_compile(lambda: log.info(COMPILING))
    with Connection(descriptor) as connection, contextlib.suppress(EOFError, ConnectionError):
        while True:
            connection.send_bytes(pack(perform(unpack(connection.recv_bytes()))))


if __name__ == "__main__":
    main(int(sys.argv[1]))
