"""amqtt greets a client with what it retains for others, and then takes its backlog out of order."""

import asyncio

from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import connect
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.failures import HungUp
from coordinator_free.link.line import Line
from tests.support.brokers import Amqtt
from tests.support.commands import cfree
from tests.support.live import Mosquitto
from tests.support.proxy import Proxy


async def test_a_broker_that_hangs_up_on_anything_is_not_said_to_deny_a_topic():
    """As amqtt does, if another client subscribes while it greets this one."""

    async def greet_and_fail(reader, writer):
        await reader.read(1000)
        writer.write(bytes([0x20, 2, 0, 0]))  # CONNACK
        await reader.read(1000)
        writer.close()

    async def use(connection):
        connection.subscribe("allowed")
        await connection.subscribed()

    failures = asyncio.Queue()
    async with await asyncio.start_server(greet_and_fail, "127.0.0.1", 0) as server:
        line = Line(Dialler(Broker(f"mqtt://127.0.0.1:{server.sockets[0].getsockname()[1]}")), print)
        keeping = asyncio.create_task(line.keep(use, failures.put_nowait))
        assert [type(await failures.get()) for _ in range(4)] == [HungUp] * 4
        keeping.cancel()


async def test_a_hang_up_is_not_blamed_on_a_topic_that_was_used_just_before(tmp_path):
    def deny(data):
        if b"forbidden" in data:
            link.cut()
            link.state = "up"

    async def use(connection):
        connection.subscribe("allowed")
        await connection.subscribed()
        for _ in range(2):
            connection.publish("allowed", b"")
            await connection.wait(echoes.get())
        connection.publish("forbidden", b"")
        await connection.wait(echoes.get())

    failures, echoes = asyncio.Queue(), asyncio.Queue()
    with Mosquitto(tmp_path) as broker, Proxy(broker.port) as link:
        link.stalls_on = deny
        line = Line(Dialler(Broker(link.url)), lambda *message: echoes.put_nowait(message))
        keeping = asyncio.create_task(line.keep(use, failures.put_nowait))
        first, second = await failures.get(), await failures.get()
        keeping.cancel()
    assert (first.suspects, second.topic) == (["allowed", "forbidden"], "forbidden")


def test_a_run_outlasts_a_few_such_hang_ups(tmp_path):
    (grid := tmp_path / "one.json").write_text('{"generators": [{"name": "g1", "area": "A", "cost": 1}]}')
    dropped = []

    def drop(data):
        if data[0] in (0x82, 0xA2) and len(dropped) < 3:  # SUBSCRIBE and UNSUBSCRIBE
            dropped.append(data)
            link.cut()
            link.state = "up"

    with Mosquitto(tmp_path) as broker, Proxy(broker.port) as link:
        link.stalls_on = drop
        run = cfree("run", grid, "--broker", link.url)
    assert (run.returncode, len(dropped)) == (0, 3), run.stderr


async def test_what_is_published_once_subscribed_comes_back(tmp_path):
    with Amqtt(tmp_path) as broker:
        dialler, heard, stored = Dialler(Broker(broker.url)), asyncio.Event(), asyncio.Semaphore(0)
        async with connect(dialler, "earlier", lambda *message: None) as earlier:
            for topic in (f"presence/{n}" for n in range(50)):
                earlier.subscribe(topic)
                earlier.retain(topic, b"online", stored.release)
                await stored.acquire()
            async with connect(dialler, "later", lambda topic, *_: topic == "own" and heard.set()) as later:
                later.subscribe(*(f"shared/{n}" for n in range(20)), "own")
                await later.subscribed()
                later.publish("own", b"probe")
                assert await later.wait(heard.wait(), 10)
