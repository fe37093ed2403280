"""Traps of aiomqtt and Mosquitto. Those of ACLs are in tests/deploy, and stale state in test_strangers."""

import asyncio
import itertools
import socket
import subprocess

import psutil
import pytest

from coordinator_free.launcher.local_broker import find_mosquitto
from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import connect
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.link.failures import LinkDown
from coordinator_free.link.line import backoff_delays
from tests.support.commands import BIN
from tests.support.live import Mosquitto, Process, wait_until
from tests.support.needs import need, need_program
from tests.support.proxy import Proxy


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker


def ignore(*message):
    pass


async def test_a_burst_arrives_whole_and_in_order_with_nagle_off(mosquitto, caplog):
    heard, done = [], asyncio.Event()

    def hear(topic, payload, retained):
        heard.append(int(payload))
        if len(heard) == 900:
            done.set()

    async with connect(Dialler(Broker(mosquitto.url)), "burst", hear) as connection:
        assert connection._client._client.socket().getsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY)
        connection.subscribe("numbers")
        for number in range(900):
            payload = b"%d" % number + b" " * 20_000 * (number < 300)
            if number % 9:
                connection.publish("numbers", payload)
            else:
                connection.retain("numbers", payload, ignore)
            if number % 100 == 0:
                await connection.drain()
        await connection.wait(done.wait())
    assert (heard, caplog.text) == (list(range(900)), "")


def test_publishing_as_the_broker_dies_raises_link_down_and_nothing_else(mosquitto, caplog):
    async def publish_until_lost(qos):
        async with connect(Dialler(Broker(mosquitto.url)), "doomed", ignore, timeout_s=600) as connection:
            mosquitto.kill()
            while True:
                connection.retain("topic", b"", ignore) if qos else connection.publish("topic", b"")
                await connection.wait(asyncio.Event().wait(), timeout_s=0)

    for qos in (0, 1):  # an unacknowledged publish must not wait out its time-out
        with pytest.raises(LinkDown, match=r"^lost the broker at \S+$"):
            run_until_done(publish_until_lost(qos))
        mosquitto.start()
    assert caplog.text == ""


async def test_a_hang_up_before_connack_does_not_wait_out_the_time_out(mosquitto):
    with Proxy(mosquitto.port) as link:
        link.cut()
        with pytest.raises(LinkDown):
            async with connect(Dialler(Broker(link.url)), "early", ignore, timeout_s=600):
                pass


async def test_an_attempt_that_times_out_closes_its_socket():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        with pytest.raises(LinkDown):
            async with connect(
                Dialler(Broker(f"mqtt://127.0.0.1:{mute.getsockname()[1]}")), "a", ignore, timeout_s=0.1
            ):
                pass
        with mute.accept()[0] as peer:
            assert peer.recv(1000)[0] == 0x10  # CONNECT
            assert peer.recv(1000, socket.MSG_DONTWAIT) == b""


def test_an_agent_that_fails_says_goodbye_since_its_will_does_not_fire(idle):
    topic = ["-t", "cfree/+/presence/g3"]
    listener = idle.spawn(need_program("mosquitto_sub"), "-h", "127.0.0.1", "-p", idle.broker.port, *topic)
    assert idle.agent("g3", "--once", "--timeout", "3").exits() == 1
    wait_until(lambda: listener.out and listener.schedules[-1]["body"]["state"] == "offline")


def test_a_broker_that_drops_backlogs_only_delays_agreement(idle):
    idle.broker.kill()
    idle.broker = Mosquitto(
        idle.folder, "allow_anonymous true\nmax_queued_messages 2\nmax_inflight_messages 1"
    )
    idle.broker.start()
    idle.start().agreed(cost=12)


def test_back_off_grows_is_capped_and_is_jittered():
    first, second = (list(itertools.islice(backoff_delays(), 12)) for _ in "12")
    assert first[0] <= 0.1 and 1.5 <= first[-1] <= 3
    assert set(first).isdisjoint(second)


@pytest.mark.parametrize("kind", ["mosquitto", "embedded"])
def test_a_local_broker_binds_loopback_alone(kind):
    program = [need(find_mosquitto(), "mosquitto")] if kind == "mosquitto" else []
    broker = Process(
        BIN / "python", "-m", "coordinator_free.launcher.local_broker", *program, stdin=subprocess.PIPE
    )
    with broker.popen.stdin:
        wait_until(lambda: broker.out)
        parent = psutil.Process(broker.popen.pid)
        sockets = [s for process in (parent, *parent.children()) for s in process.net_connections()]
    assert [tuple(s.laddr) for s in sockets if s.status == "LISTEN"] == [("127.0.0.1", int(broker.out[0]))]
    assert broker.exits() == 0
