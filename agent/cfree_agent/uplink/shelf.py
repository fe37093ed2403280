"""An agent's second connection to a broker: what it has retained there, and subscriptions that change.

A broker reads one connection in order, and stores these before it reads on. A NATS cluster that has lost a
node takes 4 to 9 s over that, and may then hang up. On a connection of their own, they hold no beat back.
"""

import asyncio
import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from coordinator_free.link.client import OnMessage
from coordinator_free.link.connection import Connection
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.failures import Denied, HungUp
from coordinator_free.link.line import Failure, Line

_LATE_S = 0.5
DENIED_S = 30.0


class Subscription(NamedTuple):
    topic: str
    spelt_out: tuple[str, ...] = ()  # for a wildcard


class Denials:
    """The topics that a broker has lately hung up on. They are left alone, so that the others work."""

    def __init__(self, vital: str) -> None:
        """Without the `vital` topic, the link is of no use anyway."""
        self.vital = vital
        self._until: dict[str, float] = {}

    def note(self, failure: Failure) -> None:
        if isinstance(failure, Denied) and failure.topic != self.vital:
            self._until[failure.topic] = time.monotonic() + DENIED_S

    def allow(self, topic: str) -> bool:
        return time.monotonic() >= self._until.get(topic, 0)


class _Item(NamedTuple):
    payload: bytes
    on_stored: Callable[[], object]


class Shelf:
    """It lasts as long as `talk`, the protocol's connection, and keeps to the same node."""

    def __init__(
        self,
        dialler: Dialler,
        talk: Connection,
        denials: Denials,
        on_message: OnMessage,
        on_open: Callable[[], None],
        on_failure: Callable[[Failure], None],
    ) -> None:
        self._line = Line(Dialler(dialler.broker, only=talk.node), on_message)
        self._talk = talk
        self._denials = denials
        self._on_open = on_open
        self._on_failure = on_failure
        self._connection: Connection | None = None
        self._subscriptions: dict[str, Subscription] = {}  # by purpose
        self._owed: dict[str, _Item] = {}  # by topic: the newest, until the broker has stored it
        self._sent_at: dict[str, float] = {}  # of what is on its way
        self._last_sent: dict[str, _Item] = {}
        self._hurrying: set[str] = set()
        self.all_stored = asyncio.Event()
        self.all_stored.set()

    async def run(self) -> None:
        await self._line.keep(self._use, self._failed)

    def put(self, topic: str, payload: bytes, on_stored: Callable[[], object], urgent: bool) -> None:
        """Retain it. If it is `urgent` and the broker is slow, those who listen are sent it meanwhile."""
        if not self._denials.allow(topic):
            return
        self._owed[topic] = item = _Item(payload, on_stored)
        self.all_stored.clear()
        if not self.is_late(topic):  # or a backlog would grow
            self._send(topic)
        if urgent and topic not in self._hurrying:
            self._hurrying.add(topic)
            asyncio.get_running_loop().call_later(_LATE_S, self._keep_hurrying, topic, item)

    def is_late(self, topic: str) -> bool:
        return topic in self._sent_at and time.monotonic() >= self._sent_at[topic] + _LATE_S

    def hurry(self, topic: str) -> None:
        if topic in self._owed:
            self._talk.publish(topic, self._owed[topic].payload)

    def subscribe(self, purpose: str, subscription: Subscription | None) -> None:
        """In place of the one that had this purpose."""
        old = self._subscriptions.pop(purpose, None)
        if old and self._connection:
            self._connection.unsubscribe(old.topic)
        if subscription:
            self._subscriptions[purpose] = subscription
            self._listen(subscription)

    def when_done(self, callback: Callable[[], object]) -> None:
        if self._connection:
            self._connection.when_done(callback)

    async def _use(self, connection: Connection) -> None:
        self._connection = connection
        try:
            for subscription in self._subscriptions.values():
                self._listen(subscription)
            for topic in self._owed:
                self._send(topic)
            await connection.drain()
            self._line.works()
            self._on_open()
            await connection.wait(asyncio.Event().wait())
        finally:
            self._connection, self._sent_at = None, {}

    def _failed(self, failure: Failure) -> None:
        self._denials.note(failure)
        if isinstance(failure, Denied):
            self._settle(failure.topic)
        if not isinstance(failure, HungUp) and not self._talk.lost:
            self._on_failure(failure)

    def _listen(self, subscription: Subscription) -> None:
        if self._connection and self._denials.allow(subscription.topic):
            self._connection.subscribe(subscription.topic)
            self._connection.fetch(subscription.spelt_out)

    def _send(self, topic: str) -> None:
        if self._connection:
            self._sent_at.setdefault(topic, time.monotonic())
            item = self._owed[topic]
            self._last_sent[topic] = item
            self._connection.retain(topic, item.payload, partial(self._on_stored, topic, item))

    def _on_stored(self, topic: str, item: _Item) -> None:
        if self._last_sent[topic] is item:
            del self._sent_at[topic]
            if self._owed[topic] is item:
                self._settle(topic)
            else:
                self._send(topic)
        item.on_stored()

    def _settle(self, topic: str) -> None:
        self._owed.pop(topic, None)
        if not self._owed:
            self.all_stored.set()

    def _keep_hurrying(self, topic: str, item: _Item) -> None:
        """Again and again, since the broker may at any moment deliver the older one that it is stuck on."""
        owed = self._owed.get(topic)
        if owed is None or self._talk.lost:
            self._hurrying.discard(topic)
            return
        if owed is item or self.is_late(topic):
            self.hurry(topic)
        asyncio.get_running_loop().call_later(_LATE_S, self._keep_hurrying, topic, owed)
