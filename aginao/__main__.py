"""The command: `aginao`, `python -m aginao`, and `run.py` in a checkout."""

import sys

from aginao import namespace


def main() -> int:
    return int(namespace.load("pipeline.commands.cli").main())


if __name__ == "__main__":
    sys.exit(main())
