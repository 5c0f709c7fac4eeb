#!/usr/bin/env python3
"""The entry point in a checkout. Installed, the same thing is the command `aginao`."""

import sys

from aginao.__main__ import main

if __name__ == "__main__":
    sys.exit(main())
