"""A command's or an observer's connections: one to each broker, used as one."""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import partial

from coordinator_free.errors import RunError
from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import Connection
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.failures import Denied, HungUp, LinkDown
from coordinator_free.link.line import Failure, Line, watch_for_beats

_REFRESH_S = 0.5
_ECHO_S = 2.0
_PROMPT_S = 1.5  # a broker that fails later than this may be a cluster that is choosing a new leader
_STRAGGLERS_S = 0.2


class Lines:
    def __init__(
        self,
        broker: Broker,
        beat_s: float,
        on_message: Callable[[str, str, bytes, bool], None],
        on_wake: Callable[[], None] = lambda: None,
    ) -> None:
        """`on_message` gets the broker's URL first. `on_wake` is called after any news, and now and then."""
        self._on_message = on_message
        self._on_wake = on_wake
        self._beat_s = beat_s
        self._lines = {one.url: self._line_to(one) for one in broker.each()}
        self._up: dict[str, Connection] = {}
        self._topics: list[str] = []
        self._fetched: list[str] = []
        self._unheard: tuple[str, bytes] | None = None
        self._tasks: list[asyncio.Task[None]] = []
        self._news = asyncio.Event()

    def _line_to(self, broker: Broker) -> Line:
        def hear(topic: str, payload: bytes, retained: bool) -> None:
            if (topic, payload) == self._unheard:
                self._unheard = None
            self._on_message(broker.url, topic, payload, retained)
            self._news.set()

        dialler = Dialler(broker)
        return Line(
            dialler, hear, lambda: watch_for_beats(self._beat_s, len(self._lines) > 1 or dialler.clustered)
        )

    @property
    def up(self) -> bool:
        return bool(self._up)

    @property
    def troubles(self) -> dict[str, str | None]:
        """By URL: why it is down, or None."""
        return {
            url: None if url in self._up else str(line.failure or f"the broker at {url} has not answered")
            for url, line in self._lines.items()
        }

    @property
    def all_tried(self) -> bool:
        return all(url in self._up or line.failure for url, line in self._lines.items())

    def subscribe(self, *topics: str, fetching: list[str] | None = None) -> None:
        """Now, and after each reconnection. `fetching` spells out a wildcard whose retained ones matter."""
        new = [topic for topic in topics if topic not in self._topics]
        self._topics += new
        self._fetched += fetching or []
        for line in self._lines.values():
            if line.connection:
                line.connection.subscribe(*new)
                line.connection.fetch(fetching or [])

    def forget(self, topic: str) -> None:
        self._topics.remove(topic)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        self._tasks = [
            asyncio.create_task(line.keep(partial(self._use, line), lambda failure: self._news.set()))
            for line in self._lines.values()
        ]
        for task in self._tasks:
            task.add_done_callback(lambda task: self._news.set())
        try:
            yield
        finally:
            for task in self._tasks:
                task.cancel()
            await asyncio.gather(*self._tasks, return_exceptions=True)

    async def _use(self, line: Line, connection: Connection) -> None:
        connection.subscribe(*self._topics)
        connection.fetch(self._fetched)
        await connection.drain()
        line.works()
        self._up[connection.url] = connection
        self._news.set()
        try:
            await connection.wait(asyncio.Event().wait())
        finally:
            del self._up[connection.url]

    async def reach_one(self, timeout_s: float) -> None:
        """Raises if every broker refuses, or plainly is not there. With no time-out it waits for those."""
        started_at = time.monotonic()

        def hopeless() -> bool:
            failures = [line.failure for line in self._lines.values()]
            if not all(failures) or any(isinstance(failure, HungUp) for failure in failures):
                return False
            prompt = timeout_s < math.inf and time.monotonic() < started_at + _PROMPT_S
            return prompt or not any(isinstance(failure, LinkDown) for failure in failures)

        await self.until(lambda: self._up or hopeless(), timeout_s)
        if not self._up:
            raise self.failure()
        await self.until(lambda: self.all_tried, _STRAGGLERS_S)

    def failure(self) -> Failure:
        first, *others = (line.failure for line in self._lines.values())
        if first and not others:
            return first
        return RunError("\n".join(filter(None, self.troubles.values())))

    async def until(self, holds: Callable[[], object], timeout_s: float) -> bool:
        deadline = time.monotonic() + timeout_s
        while not holds():
            if (left_s := deadline - time.monotonic()) <= 0:
                return False
            self._news.clear()
            timer = asyncio.get_running_loop().call_later(min(left_s + 0.001, _REFRESH_S), self._news.set)
            await self._news.wait()
            timer.cancel()
            for task in self._tasks:
                if task.done():
                    task.result()  # a handler's exception
            self._on_wake()
        return True

    async def deliver(self, topic: str, payload: bytes, retain: bool = False) -> bool:
        """Through every broker that is up. Returns whether one carried it; raises if it is denied.

        A broker may acknowledge what it forbids, and drop it. Not hearing it back is the only sign.
        """
        self.subscribe(topic)
        await self.until(lambda: self._up or self._denial(), _ECHO_S)
        connections, answered, self._unheard = list(self._up.values()), set(), (topic, payload)

        def on_answer(connection: Connection) -> None:
            answered.add(connection)
            self._news.set()

        def send(connection: Connection) -> None:
            if retain:
                connection.retain(topic, payload, partial(on_answer, connection))
            else:
                connection.publish(topic, payload)
                connection.when_done(partial(on_answer, connection))

        for connection in connections:
            connection.when_subscribed(partial(send, connection))
        await self.until(lambda: answered or all(each.lost for each in connections), _ECHO_S)
        if answered:
            await self.until(lambda: not self._unheard or all(each.lost for each in answered), _ECHO_S)
        if retain:
            await self.until(lambda: all(each.lost or each in answered for each in connections), _ECHO_S)
        if not self._unheard:
            return True
        if dropping := [each.url for each in answered if not each.lost and not each.quiet]:
            raise Denied(dropping[0], topic)
        await self.until(self._denial, _STRAGGLERS_S)
        if denial := self._denial():
            raise denial
        return False

    def _denial(self) -> Denied | None:
        failures = (line.failure for line in self._lines.values())
        return None if self._up else next((f for f in failures if isinstance(f, Denied)), None)
