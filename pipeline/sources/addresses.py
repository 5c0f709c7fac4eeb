"""The names of cameras, microphones and network streams, which can be checked without opening them."""

import os
import re
from typing import NamedTuple
from urllib.parse import urlsplit

from aginao.errors import InputError

DEFAULT_SIZE = 320, 240
# A name with a capital after the colon is a class in the user's module `camera` or `microphone`.
_LIVE = r"(?:(?i:camera):(?:[0-9]|/dev/|test\b)|(?i:microphone):[a-z0-9]|(?i:rtsp|http)://)"
_TESTS = {"camera": "testsrc2=size=320x240:rate=30", "microphone": "sine=frequency=440:beep_factor=4"}


class Address(NamedTuple):
    name: str  # that may be shown
    url: str
    format: str | None
    options: dict[str, str]


def is_live(source: str) -> bool:
    return bool(re.match(_LIVE, source))


def shown(source: str) -> str:
    """Without the logins and queries of its URLs, which may hold passwords."""
    return "+".join(re.sub(r"(?s)[?#].*", "", re.sub(r"(?s)//.*@", "//", part)) for part in _parts(source))


def addresses_of(source: str) -> list[Address]:
    found = list(map(_address, _parts(source)))
    kinds = [own.name.partition(":")[0].lower() for own in found]
    if len(found) > 1 and (len(found) > 2 or kinds.count("microphone") != 1):
        raise InputError(f"{shown(source)!r}: one camera or stream goes with one microphone")
    return found


def picture_size(source: str, size: tuple[int, int] | None) -> tuple[int, int]:
    """It is known before the device is opened, which some allow only once."""
    if all(own.name.lower().startswith("microphone:") for own in addresses_of(source)):
        return 2, 2
    width, height = size or DEFAULT_SIZE
    return max(2, width - width % 2), height


def _parts(source: str) -> list[str]:
    return re.split(rf"[+,](?={_LIVE})", source)


def _address(part: str) -> Address:
    kind, _, rest = part.partition(":")
    if rest == "test":
        return Address(part, _TESTS[kind.lower()], "lavfi", {})
    if kind.lower() == "camera":
        if not os.path.exists(path := f"/dev/video{rest}" if rest.isdigit() else rest):
            raise InputError(f"there is no {part}: {path} does not exist")
        return Address(part, path, "v4l2", {"video_size": "640x480"})
    if kind.lower() == "microphone":
        return Address(part, f"plughw:{rest}" if rest.isdigit() else rest, "alsa", {})
    try:
        has_host = bool(urlsplit(part).hostname) and urlsplit(part).port != 0
    except ValueError:
        has_host = False
    if not has_host:
        raise InputError(f"{shown(part)!r} is no address; write {kind.lower()}://HOST:PORT/PATH")
    # A playlist can open no local file, and the probe takes a moment and not seconds.
    options = {
        "protocol_whitelist": "http,tcp,rtsp,rtp,udp",
        "analyzeduration": "500000",
        "rtsp_flags": "prefer_tcp",
    }
    return Address(shown(part), f"{kind.lower()}:{rest}", None, options)
