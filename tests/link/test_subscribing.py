"""amqtt greets a client with what it retains for others, and then takes its backlog out of order."""

import asyncio

from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import connect
from coordinator_free.link.dialler import Dialler
from tests.support.brokers import Amqtt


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
