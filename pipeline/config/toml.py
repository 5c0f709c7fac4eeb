"""Parses the TOML that users write."""

import tomllib
from typing import Any

from aginao.errors import InputError
from aginao.pipeline.text import read_text

_MOST_DOTS = 5000  # tomllib's memory grows with the square of a key's parts


def read_toml(path: str) -> dict[str, Any]:
    text = read_text(path)
    try:
        return _parse(text)
    except (ValueError, RecursionError) as error:
        cause = "it is nested too deeply" if isinstance(error, RecursionError) else error
        raise InputError(f"{path} is not valid TOML: {cause}") from None


def parse_value(text: str) -> Any:
    """What is not one TOML value is a string, as words need no quotes in a shell."""
    try:
        (value,) = _parse(f"value = {text}").values()
    except (ValueError, RecursionError):
        return text.strip()
    return value


def _parse(text: str) -> dict[str, Any]:
    if text.count(".") > _MOST_DOTS:
        raise ValueError(f"it has more than the limit of {_MOST_DOTS:,} dots")
    document = tomllib.loads(text)
    repr(document)  # raises for a value that is too long or too deep for a message to quote
    return document
