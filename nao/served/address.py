"""Where the server listens."""

import ipaddress
import os
import socket
from typing import NamedTuple
from urllib.parse import urlsplit

from aginao.errors import InputError

DEFAULT_HOST, DEFAULT_PORT = "127.0.0.1", 9559


class ListenAddress(NamedTuple):
    host: str
    port: int

    @property
    def url(self) -> str:
        return f"tcp://{self.host}:{self.port}"

    @property
    def is_loopback(self) -> bool:
        return ipaddress.IPv4Address(self.host).is_loopback


def parse_address(text: str) -> ListenAddress:
    try:
        parts = urlsplit(text.strip() if "://" in text else f"tcp://{text.strip()}")
        host = DEFAULT_HOST if parts.hostname in (None, "localhost") else parts.hostname
        if parts.scheme == "tcp" and parts.netloc and "@" not in parts.netloc and parts.path in ("", "/"):
            return ListenAddress(
                str(ipaddress.IPv4Address(host)), DEFAULT_PORT if parts.port is None else parts.port
            )
    except ValueError:
        pass
    raise InputError(
        f"cannot listen on {text[:60]!r}; give an IPv4 address and a port, as tcp://127.0.0.1:9559"
    )


def claim(address: ListenAddress) -> socket.socket:
    """A plain listening socket. It gives a better error than qi does for a port that is taken."""
    try:
        return socket.create_server(address)
    except OSError as error:
        cause = os.strerror(error.errno or 0)
        raise InputError(f"cannot listen on {address.url}: {cause}; port 0 picks a free port") from None
