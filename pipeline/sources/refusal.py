"""The error for a stored source that cannot be played."""

from aginao.errors import InputError


def refusal(path: str, cause: str) -> InputError:
    return InputError(f"cannot play {path!r}: {cause}")
