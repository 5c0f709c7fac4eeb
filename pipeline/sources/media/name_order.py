"""The order of files that are named by a counter or a clock."""

import os
import re
from collections import defaultdict

_DIGITS = re.compile(r"([0-9]+)")
# What follows a text sorts so: a folder's end, a number, more text, a decimal point (5_left, 5.5_left).
_SLASH, _NUMBER, _POINT = "\0", "\1", "\U0010ffff"
_TWELVE_HOURS = re.compile(
    r"(?<![0-9])([0-9]{1,2})((?:[.:_-][0-9]{2}){1,2}(?:\.[0-9]+)?)[\s_-]?([ap])m(?![a-z])"
)
_YEAR_LAST = re.compile(r"(?<![0-9])([0-3]?[0-9])([._-])([0-3]?[0-9])\2((?:19|20)[0-9]{2})(?![0-9])")


def in_order(paths: list[str]) -> list[str]:
    """2 comes before 10, and 1.25 before 1.5. Only all the names together tell how each is meant."""
    names = _years_first([_TWELVE_HOURS.sub(_full_hours, _stem(path)) for path in paths])
    keys: list[list[str | int]] = []
    pointed = defaultdict[tuple[str, ...], list[tuple[list[str | int], str]]](list)
    for name in names:
        parts = _DIGITS.split(name)
        keys.append(key := [int(part) if at % 2 else part + _NUMBER for at, part in enumerate(parts)])
        key[-1] = parts[-1]
        for at in range(3, len(parts), 2):
            if parts[at - 1] in (".", ","):
                key[at - 1] = _POINT
                pointed[tuple(parts[0:at:2])].append((key, parts[at]))
    for texts, members in pointed.items():
        at, fractions = 2 * len(texts) - 1, {digits for _, digits in members}
        if _are_decimals(fractions, since_1970=int(members[0][0][at - 2]) >= 10**8):
            width = max(map(len, fractions))
            for key, digits in members:
                key[at] = int(digits.ljust(width, "0"))
    return [path for _, path in sorted(zip(keys, paths, strict=True))]


def _stem(path: str) -> str:
    return os.path.splitext(path)[0].casefold().replace("/", _SLASH)


def _are_decimals(fractions: set[str], since_1970: bool) -> bool:
    """Decimals differ in length only if they drop their last zeros, which a counter (1.9, 1.10) keeps."""
    longer = [digits for digits in fractions if len(digits) > 1]
    if since_1970 and any(digits[0] == "0" for digits in longer):
        return True
    # ROS scripts write seconds, a point and a count of nanoseconds.
    return not any(digits[-1] == "0" or (since_1970 and len(digits) == 9) for digits in longer)


def _full_hours(time: re.Match[str]) -> str:
    return f"{int(time[1]) % 12 + 12 * (time[3] == 'p')}{time[2]}"


def _years_first(names: list[str]) -> list[str]:
    """The day is taken to come first, unless some date shows that the month does."""
    dates = [date for name in names if (date := _YEAR_LAST.search(name))]
    order = r"\4-\1-\3" if any(int(date[3]) > 12 for date in dates) else r"\4-\3-\1"
    return [_YEAR_LAST.sub(order, name) for name in names] if len(dates) == len(names) else names
