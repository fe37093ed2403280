"""Hosts, a broker and a clock, as events on one queue. Nothing fails here: faults.py adds that."""

import heapq
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random
from typing import Any

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.context import Output
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.holding import Window
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.codec import Address, Message, encode
from coordinator_free.protocol.messages.operating import Status
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from coordinator_free.solvers import gathered

Input = Callable[[Node, float], object]


@dataclass(eq=False)
class Host:
    rank: int
    name: str
    costs: Costs
    node: Node | None = None
    incarnation: str = ""
    journal: Journal = field(default_factory=Journal)  # what is on its disk
    plant: set[int] = field(default_factory=set)  # the elements that are physically on
    adopted: Schedule | None = None
    connected: bool = False
    paused: bool = False
    clock_rate: float = 1.0
    watching: object = None
    inbox: list[tuple[Input, int]] = field(default_factory=list)  # each with the hops that led to it
    hops: int = 0
    wake_at: float = math.inf


@dataclass
class Traffic:
    published: int = 0
    deliveries: int = 0
    delivered_bytes: int = 0
    by_kind: Counter[str] = field(default_factory=Counter)


class World:
    def __init__(
        self, grid: Grid, settings: Settings, random: Random, latency_s: tuple[float, float] = (0.001, 0.02)
    ) -> None:
        self.ground = GroundSet(grid)
        self.settings = replace(settings, solvers=gathered)
        self.random = random
        self.latency_s = latency_s  # from publisher to subscriber: least and most
        self.hosts = [Host(rank, g.name, g.costs or Costs((None,))) for rank, g in enumerate(grid.generators)]
        self.now = 0.0
        self.traffic = Traffic()
        self.weigh = False  # whether to encode each message and count its bytes
        self.loss = 0.0  # the chance that a delivery is lost
        self.trace: list[str] | None = None
        self.status: Status | None = None
        self.retained: dict[int, tuple[str, Presence]] = {}
        self._watchers: dict[object, dict[int, None]] = {}
        self._events: list[tuple[float, int, Callable[[], object]]] = []
        self._order = itertools.count()

    # Time

    def after(self, delay_s: float, action: Callable[[], object]) -> None:
        heapq.heappush(self._events, (self.now + delay_s, next(self._order), action))

    def run(self, duration_s: float, until: Callable[[], bool] = lambda: False) -> bool:
        end = self.now + duration_s
        while not until():
            if not self._events or self._events[0][0] > end:
                self.now = end
                return False
            self.now, _, action = heapq.heappop(self._events)
            action()
        return True

    def log(self, host: Host | None, text: str) -> None:
        if self.trace is not None:
            self.trace.append(f"{self.now:9.3f}  {host.name if host else '':4} {text}")

    # Hosts

    def start(self, host: Host) -> None:
        self.log(host, "STARTS")
        host.incarnation = f"{self.random.getrandbits(48):012x}"
        host.node = Node(self.ground, host.rank, host.costs, self.settings, host.journal, host.incarnation)
        self.tell(host, lambda node, now: None)
        self.connect(host)

    def connect(self, host: Host) -> None:
        if host.node and not host.connected:
            host.connected = True
            self.tell(host, Node.connected)

    def disconnect(self, host: Host) -> None:
        host.connected = False
        self._watch(host, None)
        self.tell(host, lambda node, now: node.disconnected())

    def stop(self, host: Host) -> None:
        self.disconnect(host)
        host.node, host.adopted, host.paused, host.inbox, host.wake_at = None, None, False, [], math.inf

    def tell(self, host: Host, event: Input, hops: int = 0, only: Node | None = None) -> None:
        if host.node and only in (None, host.node):
            host.inbox.append((event, hops))
            self.wake(host, self.now)

    def wake(self, host: Host, at: float) -> None:
        if at < host.wake_at:
            host.wake_at = at
            self.after(max(0.0, at - self.now), partial(self._step, host, at))

    def _step(self, host: Host, due: float) -> None:
        if due != host.wake_at:
            return
        host.wake_at = math.inf
        if (node := host.node) is None or host.paused:
            return
        now = self.now * host.clock_rate
        inbox, host.inbox = host.inbox, []
        for event, hops in inbox:
            host.hops = max(host.hops, hops)
            event(node, now)
        self.act(host, node, node.step(now))
        if host.node is node and node.outcome:
            self.log(host, f"EXITS ({node.outcome})")
            self.stop(host)
        elif host.node is node:
            self.wake(host, max(node.deadline / host.clock_rate, self.now) + 1e-9)

    def act(self, host: Host, node: Node, output: Output) -> None:
        self.store(host, output)
        for notice in output.notices:
            self.log(host, f'"{notice.text}"')
        for schedule in output.adopted:
            self.adopt(host, schedule)
        if output.setpoint:
            self.actuate(host, node, output.setpoint)
        for job in output.jobs:
            self.work(host, node, job)
        if host.connected:
            self._watch(host, node.watching)
            for address, message in output.sends:
                self.publish(host, address, message)

    def store(self, host: Host, output: Output) -> None:
        host.journal = output.journal or host.journal

    def adopt(self, host: Host, schedule: Schedule) -> None:
        host.adopted = schedule

    def actuate(self, host: Host, node: Node, setpoint: Setpoint) -> None:
        host.plant = {choice.element for choice in Window(self.ground).choices(setpoint.holdings)}
        self.tell(host, lambda node, now: node.actuated(True, now))

    def work(self, host: Host, node: Node, job: Job[Any]) -> None:
        if not job.cancelled:
            result = job.work(job)
            self.tell(host, lambda node, now: node.finished(job, result, now), only=node)

    # The broker

    def publish(self, sender: Host, address: Address, message: Message) -> None:
        if self.trace is not None:
            to = self.hosts[address.target].name if address.channel == "to" else address.channel
            self.log(sender, f"-> {to}: {message.model_dump_json(exclude_defaults=False)}")
        self.traffic.published += 1
        if isinstance(message, Presence):
            self.retained[sender.rank] = (sender.incarnation, message)
        elif isinstance(message, Status):
            self.status = message
        before = self.traffic.deliveries
        for rank in self._subscribers(sender, address):
            self.carry(sender, sender.incarnation, self.hosts[rank], message)
        if self.weigh:
            size = len(encode(self.ground, sender.incarnation, message))
            self.traffic.delivered_bytes += size * (self.traffic.deliveries - before)

    def _subscribers(self, sender: Host, address: Address) -> Iterable[int]:
        match address.channel:
            case "all":
                return range(len(self.hosts))
            case "to":
                return [address.target]
            case "line":
                return self.ground.on_line[address.target]
            case "area":
                return self.ground.in_area[address.target]
            case "presence":
                return (
                    {sender.rank: None}
                    | self._watchers.get("everyone", {})
                    | self._watchers.get(sender.rank, {})
                )
        return []

    def _watch(self, host: Host, watching: object) -> None:
        if watching == host.watching:
            return
        self._watchers.get(host.watching, {}).pop(host.rank, None)
        self._watchers.setdefault(watching, {})[host.rank] = None
        host.watching = watching
        for rank in list(self.retained) if watching == "everyone" else [watching]:
            if isinstance(rank, int) and rank in self.retained:
                incarnation, presence = self.retained[rank]
                self.carry(self.hosts[rank], incarnation, host, presence)

    def carry(self, sender: Host, incarnation: str, host: Host, message: Message, delay_s: float = 0) -> None:
        if not host.connected or (self.loss and self.random.random() < self.loss):
            return
        self.traffic.deliveries += 1
        self.traffic.by_kind[message.kind] += 1
        node, hops = host.node, sender.hops + 1

        def arrive() -> None:
            if host.connected:
                self.tell(
                    host, lambda to, now: to.receive(sender.rank, incarnation, message, now), hops, node
                )

        self.after(delay_s + self.random.uniform(*self.latency_s), arrive)
