"""One connection to one broker. Make a new one for each attempt."""

import asyncio
import time
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable
from contextlib import asynccontextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

import aiomqtt

from coordinator_free.errors import RunError
from coordinator_free.link.client import Client, OnMessage
from coordinator_free.link.dialler import Dialler, Node
from coordinator_free.link.failures import Denied, HungUp, LinkDown, Unreachable, explain

_KEEPALIVE_S = 10
_NODE_TIMEOUT_S = 3.0  # where a cluster has others to try
_PROMPT_S = 2.0  # a hang-up this soon after a topic's first use may be the answer to it
_TOPICS_AT_ONCE = 100

_T = TypeVar("_T")


class Watch(NamedTuple):
    """When a broker counts as frozen. Ticks are counted, so that a starved process accuses no broker."""

    tick_s: float = 5.0
    patience: int = 4  # ticks with no byte from it, though it is pinged after the first


class Connection:
    """No call waits for the broker, or for the answer to an earlier one."""

    def __init__(self, client: Client, url: str, node: Node, watch: Watch, keepalive_s: float) -> None:
        self._client = client
        self._watch = watch
        self._ping_every = max(1, int(keepalive_s / 2 / watch.tick_s))
        self._ticks = self._silent_ticks = 0
        self._used: set[str] = set()
        self._unproven: dict[str, float] = {}  # topics that the broker may yet hang up on: when first used
        self._wary = False
        self._unanswered = 0  # subscriptions
        self._after_those: list[Callable[[], object]] = []
        self._timer = asyncio.get_running_loop().call_later(watch.tick_s, self._tick)
        self.url = url
        self.node = node

    @property
    def lost(self) -> bool:
        return self._client.ended.done()

    @property
    def quiet(self) -> bool:
        """Whether nothing has come for a tick, which is too soon to give up."""
        return self._silent_ticks > 0 and not self._client.stirred

    def publish(self, topic: str, payload: bytes) -> None:
        """At QoS 0: the protocol repairs loss itself, and brokers drop QoS 1 backlogs silently."""
        if first := topic not in self._used:
            self._use(topic)
        self._client.post(topic, payload, False, None)
        if first and self._wary:
            self.when_done(lambda: None)

    def retain(self, topic: str, payload: bytes, on_stored: Callable[[], object]) -> None:
        def on_answer(_: object) -> None:
            self._unproven.pop(topic, None)
            on_stored()

        if topic not in self._used:
            self._use(topic)
        self._client.post(topic, payload, True, on_answer)

    def subscribe(self, *topics: str) -> None:
        """One by one, so that a broker that hangs up shows which it minds."""
        for topic in topics:
            self._unproven[topic] = time.monotonic()
            self._unanswered += 1
            self._client.listen([topic], partial(self._on_subscribed, topic))

    def when_subscribed(self, callback: Callable[[], object]) -> None:
        """A broker may route what follows a subscription before that has taken effect, as amqtt does."""
        if self._unanswered:
            self._after_those.append(callback)
        else:
            callback()

    async def subscribed(self) -> None:
        done = asyncio.Event()
        self.when_subscribed(done.set)
        await self.wait(done.wait())

    async def be_wary(self) -> None:
        """After a hang-up. A ping follows each topic's first use, so that the next leaves the others clear.

        First comes a request that no ACL minds, since the broker may hang up whatever it is sent. A ping
        would not do for that: amqtt answers one, and then fails.
        """
        self._wary, done = True, asyncio.Event()
        self._client.stop_listening(["nothing"], lambda _: done.set())
        await self.wait(done.wait())

    def unsubscribe(self, topic: str) -> None:
        self._client.stop_listening([topic])

    def fetch(self, topics: Iterable[str]) -> None:
        """Ask for what is retained on these, which RabbitMQ never sends to a wildcard."""
        topics = list(topics)
        for start in range(0, len(topics), _TOPICS_AT_ONCE):
            some = topics[start : start + _TOPICS_AT_ONCE]
            self._client.listen(some, lambda refused: None)
            self._client.stop_listening(some)

    def when_done(self, callback: Callable[[], object]) -> None:
        """Once the broker has read all that was sent so far; never, if the connection is lost first."""
        proven = list(self._unproven)

        def on_answer() -> None:
            for topic in proven:
                self._unproven.pop(topic, None)
            callback()

        self._client.ping(on_answer)

    async def drain(self) -> None:
        done = asyncio.Event()
        self.when_done(done.set)
        await self.wait(done.wait())

    async def wait(self, awaitable: Awaitable[_T], timeout_s: float | None = None) -> _T | None:
        """The result, or None on a time-out. Raises as soon as the connection is lost."""
        task, ended = asyncio.ensure_future(awaitable), self._client.ended
        try:
            waits: list[asyncio.Future[Any]] = [task, ended]
            await asyncio.wait(waits, timeout=timeout_s, return_when=asyncio.FIRST_COMPLETED)
            if task.done():
                return task.result()
        finally:
            task.cancel()
        if ended.done():
            now = time.monotonic()
            suspects = [topic for topic, at in self._unproven.items() if now - at < _PROMPT_S]
            raise ended.result() or HungUp(self.url, suspects)
        return None

    def close(self) -> None:
        self._timer.cancel()

    def _use(self, topic: str) -> None:
        self._used.add(topic)
        self._unproven[topic] = time.monotonic()

    def _on_subscribed(self, topic: str, refused: list[bool]) -> None:
        self._unproven.pop(topic, None)
        if any(refused):
            raise Denied(self.url, topic)
        self._unanswered -= 1
        while self._after_those and not self._unanswered:
            self._after_those.pop(0)()

    def _tick(self) -> None:
        client, (tick_s, patience) = self._client, self._watch
        self._ticks += 1
        self._silent_ticks, client.stirred = 0 if client.stirred else self._silent_ticks + 1, False
        if self._silent_ticks >= patience:
            client.end(LinkDown(f"the broker at {self.url} has not answered for {patience * tick_s:.2g} s"))
            return
        if self._silent_ticks == 1 or self._unproven or self._ticks % self._ping_every == 0:
            self.when_done(lambda: None)
        self._timer = asyncio.get_running_loop().call_later(tick_s, self._tick)


@asynccontextmanager
async def connect(
    dialler: Dialler,
    identifier: str,
    on_message: OnMessage,
    will: Callable[[], aiomqtt.Will | None] = lambda: None,
    timeout_s: float = 10,
    watch: Callable[[], Watch] = Watch,
) -> AsyncIterator[Connection]:
    """To the first node that will have it. Leaving is clean, so the will does not fire: say goodbye first."""
    broker, keepalive_s = dialler.broker, max(_KEEPALIVE_S, int(timeout_s))

    def new_client(will: aiomqtt.Will | None, node: Node) -> Client:
        # Or a node that thaws would act on an attempt long given up, and throw us off the one that we use.
        name = (
            f"{identifier[:-4]}{zlib.crc32(repr(node).encode()) % 2**16:04x}"
            if dialler.clustered
            else identifier
        )
        login = {"username": broker.username, "password": broker.password()}
        return Client(on_message, identifier=name, will=will, keepalive=keepalive_s, **login)

    own_will = will()
    try:
        client, node = await _reach(dialler, partial(new_client, own_will), timeout_s)
    except LinkDown as failure:
        if own_will is None or "." not in own_will.topic or isinstance(failure, Unreachable):
            raise
        # NATS hangs up at once on a will whose topic it cannot carry. Is that why?
        client, node = await _reach(dialler, partial(new_client, None), timeout_s)
        dialler.in_use.remove(node)
        client.close(politely=True)
        raise HungUp(broker.url, [own_will.topic]) from None
    connection = Connection(client, broker.url, node, watch(), keepalive_s)
    try:
        yield connection
    except RunError:
        dialler.failed(node)
        raise
    finally:
        dialler.in_use.remove(node)
        connection.close()
        client.close(politely=True)


async def _reach(
    dialler: Dialler, new_client: Callable[[Node], Client], timeout_s: float
) -> tuple[Client, Node]:
    failures: dict[Node, RunError] = {}
    try:
        async with asyncio.timeout(timeout_s):
            await dialler.look_up()
    except OSError as error:
        raise explain(dialler.broker, error) from None
    while nodes := dialler.untried(failures):
        client = new_client(node := nodes[0])
        dialler.in_use.append(node)
        try:
            hurry = dialler.clustered and len(nodes) > 1
            async with asyncio.timeout(min(timeout_s, _NODE_TIMEOUT_S) if hurry else timeout_s):
                await client.open(await dialler.open(node))
            return client, node
        except BaseException as error:
            dialler.in_use.remove(node)
            client.close(politely=True)
            if not isinstance(error, OSError | aiomqtt.MqttError):
                raise
            dialler.failed(node)
            failures[node] = explain(dialler.broker, error)
    raise min(failures.values(), key=lambda failure: isinstance(failure, Unreachable))
