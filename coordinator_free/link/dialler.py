"""From a broker's name to an open socket, with no thread left waiting on a broker that is frozen.

A name may have several addresses, which are the nodes of one cluster. paho would move on from one only when
TCP fails, and a frozen node's kernel still accepts connections.
"""

import asyncio
import ipaddress
import os
import random
import socket
import ssl
import threading
from collections.abc import Collection
from concurrent.futures import Future
from typing import Any, NamedTuple

from coordinator_free.link.broker import Broker


class Node(NamedTuple):
    family: int
    address: tuple[Any, ...]


class Dialler:
    """Connections that share one keep to different nodes of a cluster, and away from those that failed."""

    def __init__(self, broker: Broker, only: Node | None = None) -> None:
        self.broker = broker
        self._host, port = broker.address()
        self._port = port
        self._only = only or _literal(self._host, port)
        self._nodes: list[Node] = []  # the most promising first
        self.in_use: list[Node] = []
        self.known = asyncio.Event()  # set once the name has been looked up

    @property
    def named(self) -> bool:
        return self._only is None

    @property
    def clustered(self) -> bool:
        """As last looked up. One IPv4 and one IPv6 address are taken for one machine."""
        return len({node.family for node in self._nodes}) < len(self._nodes)

    async def look_up(self) -> None:
        found = [self._only] if self._only else await _look_up(self._host, self._port)
        families = [node.family for node in found]
        new = [node for node in found if node not in self._nodes]
        new.sort(key=lambda node: (families.index(node.family), random.random()))  # to spread the clients
        self._nodes = [node for node in self._nodes if node in found] + new
        self.known.set()

    def untried(self, tried: Collection[Node]) -> list[Node]:
        """The most promising first. Ask before each attempt: another connection may have moved meanwhile."""
        taken = self.in_use if self.clustered else []
        return [node for node in self._nodes if node not in tried and node not in taken]

    def failed(self, node: Node) -> None:
        self._nodes.sort(key=lambda other: other == node)

    async def open(self, node: Node) -> socket.socket:
        context = self.broker.tls_context()
        sock = socket.socket(node.family, socket.SOCK_STREAM)
        try:
            sock.setblocking(False)
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            try:
                sock.connect(node.address)
            except BlockingIOError:
                await _ready(sock, to_write=True)
            if code := sock.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
                raise OSError(code, os.strerror(code))
            if context:
                sock = context.wrap_socket(sock, server_hostname=self._host, do_handshake_on_connect=False)
                await _shake_hands(sock)
        except BaseException:
            sock.close()
            raise
        return sock


def _literal(host: str, port: int) -> Node | None:
    try:
        version = ipaddress.ip_address(host).version
    except ValueError:
        return None
    return None if "%" in host else Node(socket.AF_INET if version == 4 else socket.AF_INET6, (host, port))


async def _look_up(host: str, port: int) -> list[Node]:
    """In a daemon thread, or a name server that does not answer would hold up the process's exit."""
    result: Future[list[Node]] = Future()

    def look_up() -> None:
        if result.set_running_or_notify_cancel():
            try:
                found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
                result.set_result(list(dict.fromkeys(Node(entry[0], entry[4]) for entry in found)))
            except OSError as error:
                result.set_exception(error)

    threading.Thread(target=look_up, daemon=True).start()
    return await asyncio.wrap_future(result)


async def _shake_hands(sock: ssl.SSLSocket) -> None:
    while True:
        try:
            return sock.do_handshake()
        except (ssl.SSLWantReadError, ssl.SSLWantWriteError) as want:
            await _ready(sock, to_write=isinstance(want, ssl.SSLWantWriteError))


async def _ready(sock: socket.socket, to_write: bool) -> None:
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    (loop.add_writer if to_write else loop.add_reader)(sock.fileno(), ready.set)
    try:
        await ready.wait()
    finally:
        (loop.remove_writer if to_write else loop.remove_reader)(sock.fileno())
