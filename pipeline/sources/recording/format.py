"""What marks a file as a recording. Cheap to import, unlike the rest of this package."""

import os

MAGIC = b"\x89MCAP0\r\n"
METADATA = "aginao"  # the name of the record that follows the header
VERSION = 1


def is_mcap(path: str) -> bool:
    if not os.path.isfile(path):  # opening a pipe would wait for its writer
        return False
    try:
        with open(path, "rb") as file:
            return file.read(len(MAGIC)) == MAGIC
    except OSError:
        return False


class Damage(Exception):
    """The file holds what no recorder writes."""
