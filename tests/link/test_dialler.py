"""Which node of a cluster a connection takes."""

import socket

import pytest

from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import connect
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.failures import Unreachable
from tests.support.live import Mosquitto


async def test_two_connections_never_share_a_node_though_no_other_answers(tmp_path, monkeypatch):
    def getaddrinfo(host, port, **more):
        return [(socket.AF_INET, socket.SOCK_STREAM, 0, "", (f"127.0.0.{n}", port)) for n in (1, 2, 3)]

    with Mosquitto(tmp_path) as broker:
        monkeypatch.setattr(socket, "getaddrinfo", getaddrinfo)
        dialler = Dialler(Broker(f"mqtt://cluster.test:{broker.port}"))
        async with connect(dialler, "first", lambda *message: None) as first:
            with pytest.raises(Unreachable):
                async with connect(dialler, "second", lambda *message: None):
                    pass
        async with connect(dialler, "second", lambda *message: None) as second:
            assert second.node == first.node
