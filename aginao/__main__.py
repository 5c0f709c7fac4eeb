"""The command: `aginao`, `python -m aginao`, and `run.py` in a checkout."""

import atexit
import gc
import sys

from aginao.pipeline.commands import cli


def main() -> int:
    atexit.register(gc.freeze)  # or Python goes through all of numba on its way out, to no purpose
    return cli.main()


if __name__ == "__main__":
    sys.exit(main())
