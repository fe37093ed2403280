"""The dashboard's socket, and the host names that it answers to."""

import errno
import ipaddress
import socket
from collections.abc import Collection
from urllib.parse import urlsplit

from coordinator_free.errors import InputError, RunError


def listen(host: str, port: int) -> socket.socket:
    try:
        # IPv4 first, since "localhost" should answer on 127.0.0.1.
        family, *_, address = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    except (OSError, UnicodeError):
        raise InputError(
            f"--host: {host!r} is no address; give one of this machine's, such as 127.0.0.1"
        ) from None
    try:
        return socket.create_server(address, family=family)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise RunError(
                f"port {port} on {host} is in use; stop what uses it, or choose another --port"
            ) from None
        if error.errno == errno.EADDRNOTAVAIL:
            raise InputError(
                f"--host: {host} is not this machine's address; give one that is, such as 127.0.0.1"
            ) from None
        raise RunError(
            f"cannot listen on port {port} of {host} ({error.strerror}); choose another --host or --port"
        ) from None


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def allowed_names(listener: socket.socket, host: str, extra: Collection[str]) -> set[str] | None:
    """None is any name: a server that is open to the network cannot know what it is called there."""
    if unusable := [name for name in extra if not _name_in(name)]:
        raise InputError(f"--allow-host: {unusable[0]!r} is no host name; write one such as grid.example.org")
    if extra or ipaddress.ip_address(listener.getsockname()[0]).is_loopback:
        return {"localhost", *map(_name_in, (host, *extra))} - {""}
    return None


def is_addressed(host_header: str, names: set[str] | None) -> bool:
    """Against DNS rebinding, in which a web site points its own name here. An IP address is safe."""
    name = _name_in(host_header)
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return names is None or name in names
    return True


def _name_in(authority: str) -> str:
    try:
        parts = urlsplit(f"//{authority}")
    except ValueError:
        return ""
    return (
        (parts.hostname or "").removesuffix(".") if parts.netloc == authority and "@" not in authority else ""
    )
