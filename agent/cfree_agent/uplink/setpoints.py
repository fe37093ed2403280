"""Keeping the retained setpoint true on each broker, and knowing when a broker will not carry it.

An agent that has been cut off may have been evicted meanwhile, and its old setpoint would switch the plant
on again. So after a time with no broker, only the agent decides when that is published again.

Setpoints may overtake each other in several brokers, or in a cluster that has stalled. So each is
numbered, as the protocol's messages are, and a plant can tell an old one.
"""

import asyncio
import itertools
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from cfree_agent.uplink.link import Link
from cfree_agent.uplink.shelf import DENIED_S, Shelf, Subscription
from coordinator_free.link.failures import Denied

_ECHO_S = 2.0
_EVICTED = b'"evicted": true'


@dataclass
class _Copy:
    """What is known of the setpoint on one broker."""

    shelf: Shelf
    found: bytes | None = None  # retained there
    sent: bool = False
    echoes: int = 0


class Setpoints:
    def __init__(
        self,
        topic: str,
        incarnation: str,
        on_lost: Callable[[], None],
        on_trouble: Callable[[Link, Denied], None],
    ) -> None:
        self.topic = topic
        self._incarnation = incarnation
        self._serials = itertools.count(1)
        self._on_lost = on_lost
        self._on_trouble = on_trouble
        self._setpoint: bytes | None = None
        self._owed = False  # no broker has stored it
        self._vouched = False  # the agent has given it since it last had no broker
        self._copies: dict[Link, _Copy] = {}
        self._retrying: set[Link] = set()
        self.denied_by: set[Link] = set()

    def send(self, setpoint: bytes) -> None:
        number = {"incarnation": self._incarnation, "serial": next(self._serials)}
        self._setpoint = json.dumps(json.loads(setpoint) | number).encode()
        self._owed, self._vouched = True, bool(self._copies)
        for link in self._copies:
            self._put(link)

    def repeat(self) -> None:
        if self._setpoint:
            self.send(self._setpoint)

    def attach(self, link: Link, shelf: Shelf) -> None:
        self._copies[link] = _Copy(shelf)
        shelf.subscribe("setpoint", Subscription(self.topic))
        if self._vouched:
            self._put(link)

    def detach(self, link: Link) -> None:
        self._copies.pop(link, None)
        self._vouched &= bool(self._copies)

    def hear(self, link: Link, payload: bytes, retained: bool) -> None:
        if copy := self._copies.get(link):
            copy.found = payload
            if not retained:
                copy.echoes += 1
                self.denied_by.discard(link)

    def deny(self, link: Link) -> None:
        """It is tried again now and then, so that mending the ACL mends the agent's health."""

        def retry() -> None:
            self._retrying.discard(link)
            if link in self.denied_by and link in self._copies and self._vouched:
                self._copies[link].shelf.subscribe("setpoint", Subscription(self.topic))
                self._put(link)

        self.denied_by.add(link)
        if link not in self._retrying:
            self._retrying.add(link)
            asyncio.get_running_loop().call_later(DENIED_S + 1, retry)

    def compare(self, link: Link) -> None:
        """Once the broker has sent what it retains."""
        copy = self._copies.get(link)
        if copy is None or copy.sent or self._setpoint is None or _EVICTED in (copy.found or b""):
            return
        if self._owed or copy.found == self._setpoint:
            self._put(link)
        else:
            self._on_lost()

    def _put(self, link: Link) -> None:
        copy = self._copies[link]
        if setpoint := self._setpoint:
            copy.sent = True
            link.retain_first(
                self.topic, setpoint, partial(self._on_stored, link, copy, setpoint, copy.echoes)
            )

    def _on_stored(self, link: Link, copy: _Copy, setpoint: bytes, echoes: int) -> None:
        """Mosquitto acknowledges what its ACL denies. Not hearing it back is the only sign."""
        self._owed &= setpoint is not self._setpoint

        def judge() -> None:
            if copy.echoes == echoes and self._copies.get(link) is copy:
                self._on_trouble(link, Denied(link.url, self.topic))

        if copy.echoes == echoes:
            asyncio.get_running_loop().call_later(_ECHO_S, copy.shelf.when_done, judge)
