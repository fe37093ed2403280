"""One connection to the broker, with aiomqtt's traps dealt with. Make a new one for each attempt."""

import asyncio
import logging
import random
import socket
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from functools import partial
from typing import Any, TypeVar

import aiomqtt
from paho.mqtt.reasoncodes import ReasonCode

from coordinator_free.errors import RunError
from coordinator_free.link.broker import Broker
from coordinator_free.link.client import Client

OnMessage = Callable[[str, bytes, bool], None]  # topic, payload, retained

_KEEPALIVE_S = 10
_BACKOFF_S = (0.1, 3.0)
_BAD_CREDENTIALS = (4, 5, 134, 135)  # CONNACK codes, as MQTT 3.1.1 and as paho number them

_T = TypeVar("_T")

# paho logs each packet, and failures that we report ourselves.
_silent = logging.getLogger("coordinator_free.paho")
_silent.setLevel(logging.CRITICAL + 1)


class LinkDown(RunError):
    """The broker is out of reach; trying again may help."""


class Refused(RunError):
    """The broker, or its certificate, says no; trying again will not help."""


class Connection:
    """Calls are queued and made one at a time, so that they keep their order and never pile up in aiomqtt."""

    def __init__(self, client: Client, url: str, fault: asyncio.Future[None]) -> None:
        """`fault` fails if a message's handler does."""
        self._client = client
        self._url = url
        self._calls: asyncio.Queue[Callable[[], Awaitable[object]] | None] = asyncio.Queue()
        self._pending = 0
        self._tasks = [fault, *map(asyncio.create_task, (self._make_calls(), self._await_loss()))]

    def publish(self, topic: str, payload: bytes, *, retain: bool = False, qos: int = 0) -> None:
        """QoS 0 is the rule: the protocol repairs loss itself, and brokers drop QoS 1 backlogs silently."""
        if self._pending or qos or retain:
            self._queue(partial(self._client.publish, topic, payload, qos, retain))
        else:
            self._client.post(topic, payload)

    def subscribe(self, *topics: str) -> None:
        self._queue(partial(self._subscribe, topics))

    def unsubscribe(self, topic: str) -> None:
        self._queue(partial(self._client.unsubscribe, topic))

    def when_done(self, callback: Callable[[], object]) -> None:
        """Once the broker has acknowledged all that is queued now; never, if the connection is lost first."""

        async def call() -> None:
            callback()

        self._queue(call)

    async def drain(self) -> None:
        await self.wait(self._calls.join())

    async def wait(self, awaitable: Awaitable[_T], timeout_s: float | None = None) -> _T | None:
        """The result, or None on a time-out. Raises as soon as the connection is lost."""
        task = asyncio.ensure_future(awaitable)
        try:
            waits: list[asyncio.Future[Any]] = [task, *self._tasks]
            await asyncio.wait(waits, timeout=timeout_s, return_when=asyncio.FIRST_COMPLETED)
            if task.done():
                return task.result()
        finally:
            task.cancel()
        for failure in (task.exception() for task in self._tasks if task.done()):
            if isinstance(failure, aiomqtt.MqttError):
                raise LinkDown(f"lost the broker at {self._url}")
            if failure:
                raise failure
        return None

    async def close(self) -> None:
        # In Python 3.11 wait_for can swallow a cancellation, so the queue is told to end as well.
        self._calls.put_nowait(None)
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _queue(self, call: Callable[[], Awaitable[object]]) -> None:
        self._pending += 1
        self._calls.put_nowait(call)

    async def _subscribe(self, topics: tuple[str, ...]) -> None:
        codes = await self._client.subscribe([(topic, 0) for topic in topics])
        for topic, code in zip(topics, codes, strict=True):
            if isinstance(code, ReasonCode) and code.is_failure:
                raise Refused(f"the broker at {self._url} denies reading {topic}; allow it in the ACL")

    async def _make_calls(self) -> None:
        while call := await self._calls.get():
            await call()
            self._pending -= 1
            self._calls.task_done()

    async def _await_loss(self) -> None:
        async for _ in self._client.messages:
            pass


@asynccontextmanager
async def connect(
    broker: Broker,
    identifier: str,
    on_message: OnMessage,
    will: aiomqtt.Will | None = None,
    timeout_s: float = 10,
) -> AsyncIterator[Connection]:
    """Leaving sends a clean DISCONNECT, so the will does not fire: say goodbye first."""
    fault: asyncio.Future[None] = asyncio.get_running_loop().create_future()

    class Unqueued(asyncio.Queue[aiomqtt.Message]):
        """Hands each message on at once. aiomqtt's iterator would make a task for each."""

        def put_nowait(self, item: aiomqtt.Message) -> None:
            try:
                on_message(item.topic.value, item.payload, item.retain)
            except Exception as error:  # which aiomqtt would pass off as a lost connection
                if not fault.done():
                    fault.set_exception(error)

    client = Client(
        *broker.address(),
        username=broker.username,
        password=broker.password(),
        identifier=identifier,
        tls_context=broker.tls_context(),
        will=will,
        keepalive=max(_KEEPALIVE_S, int(timeout_s)),
        timeout=timeout_s,
        queue_type=Unqueued,
        logger=_silent,
        socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
    )
    stack = AsyncExitStack()
    try:
        await stack.enter_async_context(client)
    except aiomqtt.MqttError as error:
        client.abandon()
        raise _explain(broker, error) from None
    connection = Connection(client, broker.url, fault)
    try:
        yield connection
    finally:
        await connection.close()
        with suppress(aiomqtt.MqttError):
            await stack.aclose()


def _explain(broker: Broker, error: aiomqtt.MqttError) -> RunError:
    cause, where = error.__context__, f"the broker at {broker.url}"
    if isinstance(error, aiomqtt.MqttCodeError) and getattr(error.rc, "value", error.rc) in _BAD_CREDENTIALS:
        who = (
            f"the user name {broker.username!r} or its password"
            if broker.username
            else "entry with no password"
        )
        return Refused(f"{where} refused {who}; check --username and --password-file")
    if isinstance(cause, ssl.SSLCertVerificationError):
        return Refused(
            f"the certificate of {where} is not trusted ({cause.verify_message}); "
            "renew it, or check --ca-file and the host name"
        )
    if isinstance(cause, OSError) and not isinstance(cause, ssl.SSLError | ConnectionResetError):
        why = cause.strerror or str(cause) or "no answer"
        return LinkDown(f"cannot reach {where} ({why}); check --broker, and that it runs")
    other = "mqtt:// or a client certificate" if broker.secure else "mqtts://"
    return LinkDown(f"{where} did not accept the connection ({error}); does it want {other}?")


def backoff_delays() -> Iterator[float]:
    """Jittered, so that a restarted broker is not met by every agent at once."""
    ceiling_s, longest_s = _BACKOFF_S
    while True:
        yield random.uniform(ceiling_s / 2, ceiling_s)
        ceiling_s = min(2 * ceiling_s, longest_s)
