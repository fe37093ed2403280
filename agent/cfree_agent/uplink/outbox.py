"""What an agent sends, and by which links."""

import asyncio
import itertools
from functools import partial

import aiomqtt

from cfree_agent.uplink.link import Link
from cfree_agent.uplink.listener import Listener
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link.mail import TooLarge, seal
from coordinator_free.link.topics import Topics
from coordinator_free.protocol.messages.agreement import Beat, Presence, Probe
from coordinator_free.protocol.messages.codec import Address, Message
from coordinator_free.protocol.messages.operating import Status

_PRESENCE, _STATUS = Address("presence"), Address("status")
_PULSE_BYTES = 200
_STRAGGLERS_S = 0.5


class Outbox:
    def __init__(
        self, ground: GroundSet, rank: int, incarnation: str, topics: Topics, listener: Listener
    ) -> None:
        self._seal = partial(seal, ground, incarnation)
        self._topic = partial(topics.topic, sender=rank)
        self._rank, self._size = rank, len(ground.grid.generators)
        self._listener = listener
        self._serials = itertools.count(1)
        self._presence: Presence | None = None
        self._status: Status | None = None
        self._status_in = 0  # beats
        self._lacking_status: set[Link] = set()
        self.links: list[Link] = []  # those on which the protocol may talk, the oldest first
        self.farewell_stored = asyncio.Event()
        self.published = 0

    def add(self, link: Link) -> None:
        self.links.append(link)
        self._lacking_status.add(link)
        if len(self.links) > 1 or (self._presence and self._presence.state != "online"):
            self.repeat_presence()

    def remove(self, link: Link) -> bool:
        if link not in self.links:
            return False
        self.links.remove(link)
        if self._presence and self._presence.state == "online":
            self.repeat_presence()
        return True

    def will(self, number: int) -> aiomqtt.Will:
        payload = self._seal(Presence(state="offline", links=(number,)), 0)
        return aiomqtt.Will(self._topic(_PRESENCE), payload, qos=1, retain=True)

    def probe(self, link: Link, probe: Probe) -> None:
        link.publish(self._topic(Address("to", self._rank)), self._seal(probe, next(self._serials)))

    def send(self, address: Address, message: Message) -> None:
        if isinstance(message, Presence):
            self._presence = message
            self.repeat_presence()
        elif isinstance(message, Status):
            self._status = message
            self._send_status(message, self.links)
        elif self.links and (payload := self._sealed(address, message)):
            self._say(self._topic(address), payload)
            if isinstance(message, Beat) and address.channel == "all":
                self._after_beat(message)

    def repeat_presence(self) -> None:
        presence, topic = self._presence, self._topic(_PRESENCE)
        if presence is None or not self.links:
            return
        self.published += 1
        if presence.state == "online":
            numbers = tuple(link.number for link in self.links)
            payload = self._seal(Presence(state="online", links=numbers), next(self._serials))
            for link in self.links:
                link.retain(topic, payload, link.presence_stored)
        else:
            payload = self._seal(presence, next(self._serials))
            for link in self.links:
                link.retain_last(topic, payload, self.farewell_stored.set)

    async def say_goodbye(self) -> None:
        """Leaving cleanly fires no will. It waits for one broker to have it all, and briefly for others."""
        if not self.links:
            return
        if self._presence is None or self._presence.state == "online":
            self.send(_PRESENCE, Presence(state="offline"))
        waits = [asyncio.create_task(link.finish()) for link in self.links]
        try:
            await asyncio.wait(waits, return_when=asyncio.FIRST_COMPLETED)
            await asyncio.wait(waits, timeout=_STRAGGLERS_S)
        finally:
            for wait in waits:
                wait.cancel()

    def _sealed(self, address: Address, message: Message) -> bytes | None:
        try:
            payload = self._seal(message, next(self._serials))
        except TooLarge as why:
            self._listener.warn(
                f"This grid's {message.kind} message {why}, so it is not sent; "
                "shorten the horizon, or use `cfree solve`",
                blocking=address != _STATUS,
            )
            return None
        self.published += 1
        return payload

    def _say(self, topic: str, payload: bytes) -> None:
        """Through each broker. Of two nodes of one cluster, the second is used while the first is quiet."""
        served = set()
        for link in self.links:
            if link.url not in served:
                link.publish(topic, payload)
                if not link.quiet:
                    served.add(link.url)

    def _after_beat(self, beat: Beat) -> None:
        """Observers only listen, and a broker may retain nothing for them. So the status is said again."""
        if self._status and self._status.ballot == beat.ballot:
            self._status_in -= 1
            lacking = [link for link in self.links if link in self._lacking_status]
            if lacking or self._status_in <= 0:
                self._send_status(self._status, lacking)

    def _send_status(self, status: Status, retain_on: list[Link]) -> None:
        if not self.links or not (payload := self._sealed(_STATUS, status)):
            return
        self._status_in = max(2, len(payload) // (_PULSE_BYTES * self._size))  # no dearer than the pulses
        self._lacking_status.difference_update(retain_on)
        for link in retain_on:
            link.retain(self._topic(_STATUS), payload, urgent=False)
        if not retain_on:
            self._say(self._topic(_STATUS), payload)
