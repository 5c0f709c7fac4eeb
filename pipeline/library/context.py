"""What a library call changes in its caller's process, and puts back."""

import contextlib
from collections.abc import Iterator

from threadpoolctl import threadpool_limits

from aginao.compiler.jit import on_compile
from aginao.pipeline.console.log import COMPILING, log, logging_to_stderr
from aginao.pipeline.console.progress import silenced


@contextlib.contextmanager
def library_call(progress: bool) -> Iterator[None]:
    told = not progress

    def announce() -> None:
        nonlocal told
        if not told:
            told = True
            log.info(COMPILING)

    # The learner holds BLAS to one thread, which the caller's own work must not inherit.
    with logging_to_stderr(), threadpool_limits(1), on_compile(announce), silenced(not progress):
        yield
