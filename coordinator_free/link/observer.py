"""Following a live grid. An observer only reads, so the grid runs the same without it."""

import asyncio
import secrets
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import Connection, LinkDown, Refused, backoff_delays, connect
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.mail import open_letter
from coordinator_free.link.topics import Topics
from coordinator_free.protocol.messages.codec import Address, BadMessage
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts
from coordinator_free.protocol.settings import default_beat_s

_REFRESH_S = 0.5


class Observer:
    def __init__(
        self, grid: Grid, broker: Broker, on_news: Callable[[GridView], None] = lambda view: None
    ) -> None:
        """`on_news` is called whenever the view may have changed."""
        self.view = GridView(grid)
        self.topics = Topics(self.view.ground, broker.topic_prefix)
        self.on_command_or_reply: Callable[[SetCosts | Evict | Reply], None] = lambda message: None
        self._broker = broker
        self._on_news = on_news
        self._news = asyncio.Event()

    @property
    def patience_s(self) -> float:
        """How long a live convener, or one that is taking over, may take to be heard."""
        status = self.view.status
        return 2 + 3 * (status.beat_s if status else default_beat_s(self.view.ground.grid))

    @asynccontextmanager
    async def connected(self) -> AsyncIterator[Connection]:
        async with connect(self._broker, f"cfree-{secrets.token_hex(8)}", self._on_message) as connection:
            channels = (Address("status"), Address("all"), Address("presence"))
            connection.subscribe(*map(self.topics.from_anyone, channels))
            await connection.drain()
            self.view.outage = None
            yield connection

    async def until(self, connection: Connection, holds: Callable[[], object], timeout_s: float) -> bool:
        deadline = time.monotonic() + timeout_s
        while not holds():
            if time.monotonic() >= deadline:
                return False
            self._news.clear()
            await connection.wait(self._news.wait(), _REFRESH_S)
            self.view.refresh(time.monotonic())
            self._on_news(self.view)
        return True

    async def look(self) -> GridView:
        """The view, once a convener is heard or plainly will not be."""
        async with self.connected() as connection:
            while not self.view.live:
                patience_s = self.patience_s
                await self.until(connection, lambda: self.view.live, patience_s)
                if self.patience_s <= patience_s:
                    break
        return self.view

    async def follow(self, *, wait_for_broker: bool) -> None:
        """For ever, reconnecting. A refusal ends it only if there has been no connection yet."""
        delays, was_connected = backoff_delays(), False
        while True:
            try:
                async with self.connected() as connection:
                    delays, was_connected = backoff_delays(), True
                    await self.until(connection, lambda: False, float("inf"))
            except (LinkDown, Refused) as error:
                if not was_connected and (isinstance(error, Refused) or not wait_for_broker):
                    raise
                self.view.lose_broker(str(error))
                self._on_news(self.view)
            await asyncio.sleep(next(delays))

    def _on_message(self, topic: str, payload: bytes, retained: bool) -> None:
        try:
            letter = open_letter(self.view.ground, self.topics, topic, payload, retained)
        except BadMessage as bad:
            self.view.complain(str(bad), time.monotonic())
        else:
            if letter and isinstance(letter.message, SetCosts | Evict | Reply):
                self.on_command_or_reply(letter.message)
            elif letter:
                before = self.view.schedule
                self.view.read(letter, time.monotonic())
                if self.view.schedule is not before:  # at once, so that no version is skipped
                    self._on_news(self.view)
        self._news.set()
