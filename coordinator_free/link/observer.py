"""Following a live grid. An observer only reads, so the grid runs the same without it."""

import json
import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from typing import Any
from urllib.parse import unquote

from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.copies import Copies
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.lines import Lines
from coordinator_free.link.mail import MAX_PAYLOAD_BYTES, Letter, open_letter
from coordinator_free.link.merge import Merge
from coordinator_free.link.topics import InputKind, Topics
from coordinator_free.protocol.messages.codec import Address, BadMessage
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts, Status
from coordinator_free.protocol.settings import default_beat_s

_CONNECT_S = 15.0
_VERDICT_S = 2.0  # how long `look` waits to learn whether the other brokers are up


def json_object(payload: bytes) -> dict[str, Any] | None:
    with suppress(ValueError, RecursionError):
        if len(payload) <= MAX_PAYLOAD_BYTES and isinstance(document := json.loads(payload), dict):
            return document
    return None


class Observer:
    def __init__(
        self,
        grid: Grid,
        broker: Broker,
        on_news: Callable[[GridView], None] = lambda view: None,
        *,
        on_setpoint: Callable[[str, dict[str, Any]], None] | None = None,
        on_ack: Callable[[InputKind, str, dict[str, Any]], None] | None = None,
        presence_of: int | None = None,  # one agent's alone, which saves a delivery for each of the others
    ) -> None:
        """`on_news` is called whenever the view may have changed. The others get a name, and any object."""
        self.view = GridView(grid)
        self.topics = topics = Topics(self.view.ground, broker.topic_prefix, broker.escape_dots)
        self.lines = Lines(broker, default_beat_s(grid), self._on_message, self._on_wake)
        self.on_reply: Callable[[Reply], None] = lambda reply: None
        self._on_news, self._on_setpoint, self._on_ack = on_news, on_setpoint, on_ack
        self._merge = Merge(several=len(broker.each()) > 1)
        self._copies = Copies()
        self._heard_live: set[str] = set()  # topics on which what a broker retains is no news
        self._ballots: dict[int, int] = {}  # of each sender's status
        statuses = Address("status")
        presence = Address("presence")
        watched = [
            *map(topics.from_anyone, (statuses, Address("all"))),
            topics.from_anyone(presence) if presence_of is None else topics.topic(presence, presence_of),
        ]
        self.lines.subscribe(*watched, fetching=topics.from_each(statuses))
        if on_setpoint:
            each = [topics.setpoint(rank) for rank in grid.ranks.values()]
            self.lines.subscribe(f"{topics.root}/setpoint/+", fetching=each)
        if on_ack:
            each = [topics.ack("generator", name) for name in grid.ranks]
            each += [topics.ack("area", area.name) for area in grid.areas]
            self.lines.subscribe(f"{topics.root}/ack/+/+", fetching=each)

    @property
    def patience_s(self) -> float:
        """How long a live convener, or one that is taking over, may take to be heard."""
        status = self.view.status
        return 2 + 3 * (status.beat_s if status else default_beat_s(self.view.ground.grid))

    @asynccontextmanager
    async def connected(self, timeout_s: float = _CONNECT_S) -> AsyncIterator[None]:
        """To one broker at least. From then on, whichever is lost is tried again."""
        async with self.lines.running():
            await self.lines.reach_one(timeout_s)
            yield

    async def look(self) -> GridView:
        """The view, once a convener is heard or plainly will not be."""
        async with self.connected():
            await self.lines.until(lambda: self.lines.all_tried, _VERDICT_S)
            while not self.view.live:
                patience_s = self.patience_s
                await self.lines.until(lambda: self.view.live, patience_s)
                if self.patience_s <= patience_s:
                    break
            await self.hear_rivals_out()
        return self.view

    async def hear_rivals_out(self) -> None:
        """The convener that is heard first may be a deaf agent, beside one that a majority follows."""
        view = self.view
        if view.live and view.status:
            await self.lines.until(lambda: view.status and view.status.backed, 2 * view.status.beat_s)

    async def follow(self, *, wait_for_broker: bool) -> None:
        """For ever, reconnecting. A refusal ends it only if there has been no connection yet."""
        async with self.connected(math.inf if wait_for_broker else _CONNECT_S):
            await self.lines.until(lambda: False, math.inf)

    def _on_wake(self) -> None:
        view, lines = self.view, self.lines
        view.brokers = lines.troubles
        if lines.up:
            view.outage = None
        elif lines.all_tried:
            view.lose_broker("; ".join(filter(None, view.brokers.values())))
            self._heard_live.clear()
        view.refresh(time.monotonic())
        self._on_news(view)

    def _on_message(self, url: str, topic: str, payload: bytes, retained: bool) -> None:
        try:
            opened = open_letter(self.view.ground, self.topics, topic, payload, retained)
        except BadMessage as bad:
            self.view.complain(str(bad), time.monotonic())
            return
        if opened is None:
            self._on_plain(url, topic, payload, retained)
            return
        letter, serial = opened
        if self._merge.admit(letter.sender, letter.incarnation, topic, serial, letter.message, retained):
            self._on_letter(letter)

    def _on_letter(self, letter: Letter) -> None:
        message = letter.message
        if isinstance(message, Reply):
            self.on_reply(message)
        if isinstance(message, SetCosts | Evict | Reply):
            return
        if isinstance(message, Status):
            if letter.retained and message.ballot < self._ballots.get(letter.sender, 0):
                return  # of an earlier life, from a broker that has been away
            self._ballots[letter.sender] = message.ballot
        before = self.view.schedule
        self.view.read(letter, time.monotonic())
        if self.view.schedule is not before:  # at once, so that no version is skipped
            self._on_news(self.view)

    def _on_plain(self, url: str, topic: str, payload: bytes, retained: bool) -> None:
        grid, subject = self.view.ground.grid, self.topics.subject(topic, "ack")
        kind, name = subject or ("generator", unquote(topic.removeprefix(f"{self.topics.root}/setpoint/")))
        known = name in grid.ranks if kind == "generator" else any(area.name == name for area in grid.areas)
        if not known or (retained and topic in self._heard_live):
            return
        if not retained:
            self._heard_live.add(topic)
        if self._copies.is_new(url, topic, payload, time.monotonic()) and (document := json_object(payload)):
            if subject and self._on_ack:
                self._on_ack(kind, name, document)
            elif not subject and self._on_setpoint:
                life, serial = str(document.get("incarnation"))[:64], document.get("serial")
                if not isinstance(serial, int) or self._merge.is_newer(topic, life, serial):
                    self._on_setpoint(name, document)
