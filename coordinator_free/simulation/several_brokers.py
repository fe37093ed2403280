"""A faulty world with unconnected brokers. Agents talk through all of them, and merge what they hear."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from random import Random
from typing import NamedTuple

from coordinator_free.grid.model import Grid
from coordinator_free.link.merge import Merge
from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.codec import Address, Message
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.faults import FaultyWorld
from coordinator_free.simulation.host import Host

_PRESENCE = Address("presence")


class _Letter(NamedTuple):
    sender: Host
    incarnation: str
    address: Address
    serial: int
    message: Message


@dataclass(eq=False)
class Relay:
    """One of the brokers. Every host has the same subscriptions on each."""

    name: str
    up: bool = True
    backlog: list[Callable[[], object]] | None = None  # while it is frozen
    links: dict[Host, int] = field(default_factory=dict)  # each with the number that its agent gave it
    retained: dict[Host, _Letter] = field(default_factory=dict)
    busy_until: dict[tuple[Host, Host], float] = field(default_factory=dict)  # so that order is kept

    def do(self, action: Callable[[], object]) -> None:
        action() if self.backlog is None else self.backlog.append(action)


class SeveralBrokers(FaultyWorld):
    def __init__(self, grid: Grid, settings: Settings, random: Random) -> None:
        super().__init__(grid, settings, random)
        self.relays = [Relay(f"b{n + 1}") for n in range(random.choice([2, 2, 3]))]
        self._numbers = itertools.count(1)  # for links and messages alike: each need only rise
        self._merges: dict[Host, Merge] = {}

    # What befalls one broker

    def kill_relay(self, relay: Relay) -> None:
        self.log(relay.name, "IS KILLED")
        relay.up, relay.backlog, relay.retained = False, None, {}
        for host in list(relay.links):
            self.close(relay, host)

    def freeze_relay(self, relay: Relay) -> None:
        self.log(relay.name, "FREEZES")
        relay.backlog = relay.backlog or []

    def mend_relay(self, relay: Relay) -> None:
        backlog, relay.up, relay.backlog = relay.backlog, True, None
        for action in backlog or ():
            action()
        for host in self.hosts:
            self.connect(host)

    def close(self, relay: Relay, host: Host) -> None:
        if (number := relay.links.pop(host, None)) is None:
            return
        self._leave_will(relay, host, number)
        if any(host in other.links for other in self.relays):
            self.route(host, _PRESENCE, Presence(state="online"))
        else:
            self.disconnect(host)

    def _leave_will(self, relay: Relay, host: Host, number: int) -> None:
        if relay.up:
            will = _Letter(host, host.incarnation, _PRESENCE, 0, Presence(state="offline", links=(number,)))
            relay.do(partial(self._pass_on, relay, will))

    # Connections

    def start(self, host: Host) -> None:
        self._merges[host] = Merge(several=True)
        super().start(host)

    def start_broker(self) -> None:
        self.broker_up = True
        for relay in self.relays:
            self.mend_relay(relay)

    def connect(self, host: Host) -> None:
        for relay in self.relays if host.node and self.broker_up else ():
            if relay.up and relay.backlog is None and host not in relay.links:
                relay.links[host] = next(self._numbers)
                if host.connected:
                    self.route(host, _PRESENCE, Presence(state="online"))
                    self._send_retained(relay, host)
                super().connect(host)

    def disconnect(self, host: Host) -> None:
        for relay in self.relays:
            relay.links.pop(host, None)
        super().disconnect(host)

    def cut_link(self, host: Host) -> None:
        links = [(relay, relay.links[host]) for relay in self.relays if host in relay.links]
        self.log(host, "LOSES ITS LINKS")
        self.disconnect(host)
        for relay, number in links:
            self._leave_will(relay, host, number)

    # Messages

    def watch(self, host: Host, whom: int | str | None) -> None:
        if self.broker.watch(host, whom):
            for relay in self.relays:
                self._send_retained(relay, host)

    def _send_retained(self, relay: Relay, host: Host) -> None:
        for sender, letter in relay.retained.items():
            if sender is not host and host in self.broker.subscribers(sender, _PRESENCE):
                relay.do(partial(self._deliver, relay, host, letter, retained=True))

    def route(self, sender: Host, address: Address, message: Message) -> None:
        relays = [relay for relay in self.relays if sender in relay.links]
        if isinstance(message, Presence) and message.state == "online":
            message = Presence(state="online", links=tuple(relay.links[sender] for relay in relays))
        letter = _Letter(sender, sender.incarnation, address, next(self._numbers), message)
        for host in self.broker.subscribers(sender, address):
            if host.connected and not any(host in each.links and each.backlog is None for each in relays):
                self.promises.steadiness.disturb(None)
        for relay in relays:
            relay.do(partial(self._pass_on, relay, letter))

    def _pass_on(self, relay: Relay, letter: _Letter) -> None:
        if letter.address == _PRESENCE:
            relay.retained[letter.sender] = letter
        for host in self.broker.subscribers(letter.sender, letter.address):
            self._deliver(relay, host, letter)

    def _deliver(self, relay: Relay, host: Host, letter: _Letter, retained: bool = False) -> None:
        if (number := relay.links.get(host)) is None:
            return

        def arrive() -> None:
            sender, incarnation, address, serial, message = letter
            if sender is host and isinstance(message, Presence):  # any will of its own must be replaced
                serial, message = 0, Presence(state=message.state)
            admit = self._merges[host].admit
            if relay.links.get(host) == number and admit(
                sender.rank, incarnation, (sender, address), serial, message, retained
            ):
                self.tell(host, lambda node, now: node.receive(sender.rank, incarnation, message, now))

        way = letter.sender, host
        for delay_s in self.links.delays(*way):
            relay.busy_until[way] = max(relay.busy_until.get(way, 0), self.arrival(delay_s))
            self.at(relay.busy_until[way], arrive)
