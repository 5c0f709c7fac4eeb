"""The command: `aginao`, `python -m aginao`, and `run.py` in a checkout."""

import atexit
import gc
import os
import sys

from aginao.pipeline.commands import cli


def main() -> int:
    atexit.register(gc.freeze)  # or Python goes through all of numba on its way out, to no purpose
    status = cli.main()
    if "qi" in sys.modules:
        # Its threads cannot be stopped, and one that enters Python during the teardown aborts the process.
        os._exit(status)
    return status


if __name__ == "__main__":
    sys.exit(main())
