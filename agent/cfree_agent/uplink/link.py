"""An agent's link to one broker: connecting, checking the ACL, and saying when the protocol may talk."""

import asyncio
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Protocol

import aiomqtt

from cfree_agent.uplink.echo_check import EchoCheck
from cfree_agent.uplink.shelf import Denials, Shelf
from cfree_agent.uplink.twins import Twins
from coordinator_free.errors import RunError
from coordinator_free.link.connection import Connection, Watch
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.failures import Denied
from coordinator_free.link.line import Failure, Line, watch_for_beats
from coordinator_free.link.topics import Topics
from coordinator_free.protocol.messages.codec import Address

_ECHO_WAIT_S = 5.0
_HOLD_S = 0.1
_LOOK_AGAIN_S = 10.0
_FLEETING_WATCH = Watch(20, 6)  # a thousand processes on one machine starve each other, and their broker


class Hub(Protocol):
    """What the links of one agent share."""

    rank: int
    topics: Topics
    twins: Twins
    beat_s: float
    fleeting: bool
    several: bool

    def new_will(self) -> tuple[int, aiomqtt.Will]: ...
    def probe(self, link: "Link") -> None: ...
    def on_message(self, link: "Link", topic: str, payload: bytes, retained: bool) -> None: ...
    def on_open(self, link: "Link") -> None: ...
    def on_ready(self, link: "Link") -> None: ...
    def on_shelf_open(self, link: "Link") -> None: ...
    def on_closed(self, link: "Link") -> None: ...
    def on_failure(self, link: "Link", failure: Failure) -> None: ...
    def on_trouble(self, link: "Link", failure: Failure) -> None: ...


class Link:
    """A `spare` stands ready at a second node of a cluster, which takes no connection for seconds after
    it has lost one."""

    def __init__(self, hub: Hub, dialler: Dialler, spare: bool = False) -> None:
        self._hub = hub
        self._hear = partial(hub.on_message, self)
        self.line = Line(dialler, self._hear, self._watch, self._will, 60 if hub.fleeting else 10)
        self.url = dialler.broker.url
        self.spare = spare
        self.number = 0  # of its connection, among all that this process has made
        self.shelf: Shelf | None = None
        self.echo_check = EchoCheck((), self._on_denied)
        self._echoes: dict[str, asyncio.Event] = defaultdict(asyncio.Event)  # by kind of message
        self._presence_stored = asyncio.Event()
        self._ahead: tuple[str, bytes] | None = None  # on its way to the shelf
        self._held: list[tuple[str, bytes]] = []  # until that has arrived
        self._denials = Denials(vital=hub.topics.topic(Address("presence"), hub.rank))

    @property
    def quiet(self) -> bool:
        return self.line.connection is None or self.line.connection.quiet

    def publish(self, topic: str, payload: bytes) -> None:
        if self._ahead:
            self._held.append((topic, payload))
        elif self.line.connection:
            self.line.connection.publish(topic, payload)
            if self.echo_check.is_first_use(topic):
                self._hub.probe(self)

    def listen(self, topics: list[str], spelt_out: list[str]) -> None:
        if self.line.connection:
            self.line.connection.subscribe(*topics)
            self.line.connection.fetch(spelt_out)

    def retain(
        self, topic: str, payload: bytes, on_stored: Callable[[], object] = lambda: None, urgent: bool = True
    ) -> None:
        if self.shelf:
            self.shelf.put(topic, payload, on_stored, urgent)
        else:  # fleeting
            self.publish(topic, payload)
            on_stored()

    def retain_first(self, topic: str, payload: bytes, on_stored: Callable[[], object]) -> None:
        """Ahead of whatever is published later: a plant is told to stop before anyone hears that it has."""

        def stored() -> None:
            on_stored()
            self._release(ahead, hurry=False)

        self._ahead = ahead = (topic, payload)
        self.retain(topic, payload, stored)
        late = self.shelf and self.shelf.is_late(topic)
        asyncio.get_running_loop().call_later(0 if late else _HOLD_S, self._release, ahead, True)

    def retain_last(self, topic: str, payload: bytes, on_stored: Callable[[], object]) -> None:
        """Behind whatever was published earlier."""
        if self._ahead:
            self._release(self._ahead, hurry=False)
        if self.line.connection:
            self.line.connection.when_done(partial(self.retain, topic, payload, on_stored))

    def _release(self, ahead: tuple[str, bytes], hurry: bool) -> None:
        if self._ahead is ahead:
            held, self._held, self._ahead = self._held, [], None
            if hurry and self.shelf:
                self.shelf.hurry(ahead[0])
            for topic, payload in held:
                self.publish(topic, payload)

    async def finish(self) -> None:
        """Until the broker has all that it has been given, or is lost."""
        if connection := self.line.connection:
            with suppress(RunError):
                await connection.drain()
                if self.shelf:
                    await connection.wait(self.shelf.all_stored.wait())

    def heard_itself(self, kind: str) -> None:
        self._echoes[kind].set()
        self.echo_check.probe_returned()

    def presence_stored(self) -> None:
        self._presence_stored.set()

    async def run(self) -> None:
        dialler = self.line.dialler
        if self.spare:
            await dialler.known.wait()
        while self.spare and not dialler.clustered:
            await asyncio.sleep(_LOOK_AGAIN_S)
            with suppress(OSError):
                await dialler.look_up()
        await self.line.keep(self._use, self._on_failure)

    def _watch(self) -> Watch:
        elsewhere = self._hub.several or self.line.dialler.clustered
        return _FLEETING_WATCH if self._hub.fleeting else watch_for_beats(self._hub.beat_s, elsewhere)

    def _will(self) -> aiomqtt.Will | None:
        self.number, will = self._hub.new_will()
        return None if self._hub.fleeting else will

    async def _use(self, connection: Connection) -> None:
        hub = self._hub
        self._echoes.clear()
        self._presence_stored.clear()
        connection.subscribe(*hub.topics.inbox(hub.rank))
        try:
            await connection.subscribed()
            if hub.fleeting:
                await self._serve(connection)
            else:
                await self._introduce(connection)
                await self._serve_with_shelf(connection)
        finally:
            self.shelf, self._ahead, self._held = None, None, []
            self.echo_check.close()
            hub.on_closed(self)

    async def _introduce(self, connection: Connection) -> None:
        hub = self._hub
        self.echo_check = EchoCheck(hub.topics.shared(hub.rank), self._on_denied)
        hub.probe(self)
        await self._await_echo(connection, "probe", Address("to", hub.rank))
        await connection.wait(hub.twins.claim_name())
        hub.probe(self)

    async def _serve_with_shelf(self, connection: Connection) -> None:
        hub = self._hub
        on_open = partial(hub.on_shelf_open, self)
        self.shelf = Shelf(
            self.line.dialler, connection, self._denials, self._hear, on_open, self._on_shelf_failure
        )
        tasks = [asyncio.create_task(self.shelf.run()), asyncio.create_task(self._serve(connection))]
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    async def _serve(self, connection: Connection) -> None:
        self._hub.on_open(self)
        await connection.wait(self._presence_stored.wait())
        await self._await_echo(connection, "presence", Address("presence"))
        self.line.works()
        self._hub.on_ready(self)
        await connection.wait(asyncio.Event().wait())

    async def _await_echo(self, connection: Connection, kind: str, address: Address) -> None:
        """A publish that the ACL denies may look like success. Not hearing it back is the only sign."""
        echo = self._echoes[kind]
        if not await connection.wait(echo.wait(), _ECHO_WAIT_S * (4 if self._hub.fleeting else 1)):
            await connection.drain()  # which fails if the broker is only frozen
            if not await connection.wait(echo.wait(), 0.5):
                raise Denied(self.url, self._hub.topics.topic(address, self._hub.rank))

    def _on_failure(self, failure: Failure) -> None:
        self._denials.note(failure)
        self._hub.on_failure(self, failure)

    def _on_shelf_failure(self, failure: Failure) -> None:
        if isinstance(failure, Denied) and failure.topic == self._denials.vital:
            raise failure
        self._hub.on_trouble(self, failure)

    def _on_denied(self, topic: str) -> None:
        self._hub.on_trouble(self, Denied(self.url, topic))
