"""Parses the TOML that users write, within limits that keep the parser quick and small."""

import re
import tomllib
from typing import Any

from aginao.errors import InputError
from aginao.pipeline.text import read_text

# tomllib takes time and memory by the square of a key's parts, and a kilobyte for each table.
MAX_NESTING, MAX_KEY_PARTS, MAX_WORD_LENGTH = 16, 20_000, 200

# The closing quotes are optional, so that no text is scanned twice.
_TOKEN = re.compile(
    r'''
    """ (?: [^"\\]+ | \\. | "(?!"") )* "{0,5}
    | \'\'\' (?: [^']+ | '(?!'') )* '{0,5}
    | " (?: [^"\\\n]+ | \\. )* "?
    | ' [^'\n]* '?
    | \# [^\n]*
    | (?P<word> [A-Za-z0-9_-]+ )
    | (?P<mark> [][{}.,=\n] )
    ''',
    re.VERBOSE | re.DOTALL,
)


def read_toml(path: str) -> dict[str, Any]:
    text = read_text(path, code_page="cp1252")  # a sweep names files, so here every letter matters
    try:
        return _parse(text)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None


def parse_value(text: str) -> Any:
    """What is not one TOML value is a string, as words need no quotes in a shell."""
    try:
        (value,) = _parse(f"value = {text}").values()
    except ValueError:
        return text.strip()
    return value


def _parse(text: str) -> dict[str, Any]:
    depth, parts, all_parts = 0, 1, 0
    in_value = False
    for token in _TOKEN.finditer(text):
        mark, excess = token["mark"], None
        if mark == ".":
            parts += 1
        elif mark:
            if mark == "=" or (mark == "]" and not in_value):
                all_parts += parts
            depth, parts = max(0, depth + (mark in "[{") - (mark in "]}")), 1
            in_value = mark == "=" or (in_value and (mark != "\n" or depth > 0))
        if max(depth, parts) > MAX_NESTING:
            excess = f"nesting deeper than the limit of {MAX_NESTING} levels"
        elif all_parts > MAX_KEY_PARTS:
            excess = f"more keys and tables than the limit of {MAX_KEY_PARTS:,}"
        elif len(token["word"] or "") > MAX_WORD_LENGTH:
            excess = f"a number or word longer than the limit of {MAX_WORD_LENGTH} characters"
        if excess:
            line = text.count("\n", 0, token.start()) + 1
            raise InputError(excess + (f" (at line {line})" if "\n" in text else ""))
    return tomllib.loads(text)
