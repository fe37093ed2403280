"""The one door to the brokers: each message goes out through all of them, and comes in once."""

import asyncio
import itertools
import time
from contextlib import suppress

import aiomqtt

from cfree_agent.uplink.link import Link
from cfree_agent.uplink.listener import Listener
from cfree_agent.uplink.outbox import Outbox
from cfree_agent.uplink.setpoints import Setpoints
from cfree_agent.uplink.shelf import Subscription
from cfree_agent.uplink.twins import Twins
from coordinator_free.errors import RunError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link.broker import Broker
from coordinator_free.link.copies import Copies
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.failures import Denied, HungUp, LinkDown
from coordinator_free.link.line import Failure
from coordinator_free.link.mail import Letter, open_letter
from coordinator_free.link.merge import Merge
from coordinator_free.link.topics import InputKind, Topics
from coordinator_free.protocol.messages.agreement import Presence, Probe
from coordinator_free.protocol.messages.codec import Address, BadMessage, Message

_PRESENCE = Address("presence")
_FAREWELL_S = 5.0


class Uplink:
    """A `fleeting` one belongs to `cfree run`: its topics are its run's alone, and it retains nothing."""

    def __init__(
        self,
        ground: GroundSet,
        rank: int,
        incarnation: str,
        broker: Broker,
        listener: Listener,
        fleeting: bool,
        beat_s: float = 1.0,
    ) -> None:
        self.rank, self.fleeting, self.beat_s = rank, fleeting, beat_s
        self.topics = Topics(ground, broker.topic_prefix, broker.escape_dots)
        self.twins = Twins(incarnation)
        self.several = len(diallers := [Dialler(one) for one in broker.each()]) > 1
        self._ground = ground
        self._incarnation = incarnation
        self._listener = listener
        self._links = [Link(self, dialler) for dialler in diallers]
        if ground.grid.lease_s and not fleeting:
            self._links += [Link(self, dialler, spare=True) for dialler in diallers if dialler.named]
        self._outbox = Outbox(ground, rank, incarnation, self.topics, listener)
        self._setpoints = Setpoints(
            self.topics.setpoint(rank), incarnation, listener.on_setpoint_lost, self.on_trouble
        )
        self._merge, self._copies = Merge(self.several), Copies()
        self._numbers = itertools.count(1)
        self._watching: int | str | None = None
        self._ready: set[Link] = set()
        self._was_ready = False
        self._hung_up: HungUp | None = None
        self._false_starts_left = 5
        self._stop = asyncio.Event()
        self.deliveries = 0

    # For the agent

    @property
    def published(self) -> int:
        return self._outbox.published

    @property
    def trouble(self) -> str | None:
        """Why it has no broker."""
        failures = dict.fromkeys(str(link.line.failure) for link in self._links if link.line.failure)
        return None if self._ready else "; ".join(failures) or None

    @property
    def setpoints_denied(self) -> bool:
        return bool(self._setpoints.denied_by)

    def send(self, address: Address, message: Message) -> None:
        self._outbox.send(address, message)

    def send_setpoint(self, setpoint: bytes) -> None:
        """If no link is up, it is sent when one returns."""
        self._setpoints.send(setpoint)

    def repeat_setpoint(self) -> None:
        """For a broker that may have lost it."""
        self._setpoints.repeat()

    def acknowledge(self, kind: InputKind, name: str, ack: bytes) -> None:
        for link in self._outbox.links:
            link.retain(self.topics.ack(kind, name), ack)

    def watch(self, watching: int | str | None) -> None:
        if watching != self._watching:
            self._watching = watching
            for link in self._outbox.links:
                self._watch_on(link)

    async def deliver_farewell(self) -> bool:
        """Returns whether a broker knows that this agent has left. A link that is down may yet return."""
        with suppress(TimeoutError):
            await asyncio.wait_for(self._outbox.farewell_stored.wait(), _FAREWELL_S)
        return self._outbox.farewell_stored.is_set()

    def stop(self) -> None:
        self._stop.set()

    async def run(self) -> None:
        tasks: list[asyncio.Task[object]] = [asyncio.create_task(link.run()) for link in self._links]
        tasks.append(asyncio.create_task(self._stop.wait()))
        try:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
            done.pop().result()
            await self._outbox.say_goodbye()
        finally:
            self._outbox.links.clear()
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)

    # For its links

    def new_will(self) -> tuple[int, aiomqtt.Will]:
        number = next(self._numbers)
        return number, self._outbox.will(number)

    def probe(self, link: Link) -> None:
        self._outbox.probe(link, self.twins.probe)

    def on_open(self, link: Link) -> None:
        first = not self._outbox.links
        self._outbox.add(link)
        if link.shelf:
            self._setpoints.attach(link, link.shelf)
            self._watch_on(link)
            if inputs := self.topics.inputs(self.rank):
                link.listen(inputs, [self.topics.input("area", a.name) for a in self._ground.grid.areas])
        if first:
            self._listener.on_connected()

    def on_ready(self, link: Link) -> None:
        told = self._was_ready if self.fleeting else any(each.url == link.url for each in self._ready)
        self._ready.add(link)
        self._was_ready = True
        if not told:
            self._listener.on_ready(link.url)
        elif not self.fleeting:
            self._listener.on_second_node(link.url)

    def on_shelf_open(self, link: Link) -> None:
        self._setpoints.compare(link)

    def on_closed(self, link: Link) -> None:
        self._ready.discard(link)
        self._setpoints.detach(link)
        if self._outbox.remove(link) and not self._outbox.links:
            self._listener.on_disconnected()

    def on_failure(self, link: Link, failure: Failure) -> None:
        """It ends the agent if no broker has ever had it, and none will."""
        failures = [each.line.failure for each in self._links if not each.spare]
        refused = not self._was_ready and not any(isinstance(each, LinkDown) for each in failures)
        if self.fleeting and isinstance(failure, HungUp) and not self._was_ready and self._false_starts_left:
            self._false_starts_left -= 1  # amqtt may drop a client that connects while others do
        elif self.fleeting and isinstance(failure, HungUp) and failure.suspects and not self._hung_up:
            self._hung_up = failure  # one more try shows whether a topic is denied
        elif all(failures) and (self.fleeting or refused):
            raise self._advised(failure if isinstance(failure, Denied) else self._hung_up or failure)
        if not self.fleeting:
            self.on_trouble(link, failure, " (trying again)")

    def on_trouble(self, link: Link, failure: Failure, then: str = "") -> None:
        if isinstance(failure, Denied) and failure.topic == self._setpoints.topic:
            self._setpoints.deny(link)
        text = str(self._advised(failure))
        self._listener.warn(f"{text[0].upper()}{text[1:]}{then}")

    def _advised(self, failure: Failure) -> Failure:
        remedy = "use this generator's own credential, or let it read and write the topic"
        return failure.advising(remedy) if isinstance(failure, Denied) else failure

    def _watch_on(self, link: Link) -> None:
        watching, topics, subscription = self._watching, self.topics, None
        if isinstance(watching, str):
            subscription = Subscription(topics.from_anyone(_PRESENCE), tuple(topics.from_each(_PRESENCE)))
        elif watching not in (None, self.rank):
            subscription = Subscription(topics.topic(_PRESENCE, watching or 0))
        if link.shelf:
            link.shelf.subscribe("presence", subscription)

    # Receiving

    def on_message(self, link: Link, topic: str, payload: bytes, retained: bool) -> None:
        self.deliveries += 1
        link.echo_check.heard(topic)
        try:
            opened = open_letter(self._ground, self.topics, topic, payload, retained)
        except BadMessage as bad:
            self._listener.warn(str(bad))
            return
        if opened is None:
            self._on_plain(link, topic, payload, retained)
            return
        letter, serial = opened
        if letter.sender == self.rank:
            self._on_own_name(link, letter)
            if isinstance(letter.message, Presence):  # even a will that counts for nothing must be replaced
                serial, letter = 0, letter._replace(message=Presence(state=letter.message.state))
        if not self._outbox.links:
            return
        sender, incarnation, message, _ = letter
        one_way = self.fleeting and not self.several
        if one_way or self._merge.admit(sender, incarnation, topic, serial, message, retained):
            self._listener.on_letter(letter)

    def _on_plain(self, link: Link, topic: str, payload: bytes, retained: bool) -> None:
        if topic == self._setpoints.topic:
            self._setpoints.hear(link, payload, retained)
        elif payload and (subject := self.topics.subject(topic, "input")):
            if subject[0] == "generator" and topic not in self.topics.inputs(self.rank):
                return  # amqtt greets a client with what it retains for others
            may_be_copy = retained or len(self._outbox.links) > 1
            if self._copies.is_new(link, topic, payload, time.monotonic()) or not may_be_copy:
                self._listener.on_input(*subject, payload, retained)

    def _on_own_name(self, link: Link, letter: Letter) -> None:
        message, name = letter.message, self._ground.grid.generators[self.rank].name
        if not isinstance(message, Probe | Presence):
            return
        if letter.incarnation == self._incarnation:
            link.heard_itself(message.kind)
        elif (verdict := self.twins.hear(message, letter.incarnation)) == "yield":
            self._outbox.links.clear()
            self.stop()
            self._listener.fail(
                RunError(f"another agent named {name} is already running; stop it, or use --name")
            )
        elif verdict == "object":
            self._listener.warn(f"A second agent named {name} has started; it is told to stop")
            self.probe(link)
            self._outbox.repeat_presence()
