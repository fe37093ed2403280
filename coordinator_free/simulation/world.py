"""Hosts and a broker on simulated time. Nothing fails here but deliveries, if that: faults.py adds more."""

import math
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import partial
from random import Random
from typing import Any

from coordinator_free.files.input_message import read_input
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.context import Output
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.codec import Address, Message, encode
from coordinator_free.protocol.messages.operating import Status
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.broker import Broker
from coordinator_free.simulation.events import Events
from coordinator_free.simulation.host import Host, Input
from coordinator_free.solvers import gathered

__all__ = ["Host", "Traffic", "World"]

_PAST_THE_DEADLINE_S = 1e-6  # so that rounding never wakes an agent just before it


@dataclass
class Traffic:
    published: int = 0
    deliveries: int = 0
    delivered_bytes: int = 0
    by_kind: Counter[str] = field(default_factory=Counter)


class World(Events):
    def __init__(
        self, grid: Grid, settings: Settings, random: Random, latency_s: tuple[float, float] = (0.001, 0.02)
    ) -> None:
        super().__init__()
        self.ground = GroundSet(grid)
        self.settings = replace(settings, solvers=settings.solvers or gathered)
        self.random = random
        self.latency_s = latency_s  # from publisher to subscriber: least and most
        self.hosts: list[Host] = []
        for rank, generator in enumerate(grid.generators):
            self.hosts.append(
                Host(generator, generator.costs or Costs((None,)), self.ground, rank, self.hosts)
            )
        self.broker = Broker()
        self.traffic = Traffic()
        self.weigh = False  # whether to encode each message and count its bytes
        self.loss = 0.0  # the chance that a delivery is lost
        self.status: Status | None = None
        self.closed_ballot = 0  # the newest that any status has shown
        self.epoch_s = 1_782_043_200.0  # the Unix time at which it begins

    # Processes

    def start(self, host: Host) -> None:
        self.log(host, "STARTS")
        host.incarnation = f"{self.random.getrandbits(48):012x}"
        host.node = Node(
            host.ground,
            host.rank,
            host.costs,
            self.settings,
            host.journal,
            host.incarnation,
            self.planner(host),
        )
        self.wake(host, self.now)
        self.connect(host)

    def planner(self, host: Host) -> Rolling | None:
        if not (grid := host.ground.grid).rolling:
            return None
        return Rolling(grid.with_costs({host.rank: host.costs}), host.rank, read_input)

    def wall_clock(self, host: Host) -> float:
        """The Unix time that this host believes in."""
        return self.epoch_s + self.now

    def connect(self, host: Host) -> None:
        if host.node and not host.connected:
            host.connected = True
            self.tell(host, Node.connected)

    def disconnect(self, host: Host) -> None:
        host.connected = False
        self.broker.watch(host, None)
        self.tell(host, lambda node, now: node.disconnected())

    def stop(self, host: Host) -> None:
        self.disconnect(host)
        host.node, host.adopted, host.paused, host.inbox, host.wake_at = None, None, False, [], math.inf

    def reload(self, host: Host, costs: Costs) -> None:
        """SIGHUP, in a step of its own, so that there is no doubt which costs a promise was made with."""
        if not host.paused:
            self.step(host)
            self.log(host, f"HAS NEW COSTS {costs.fixed}")
            host.costs = costs
            self.tell(host, lambda node, now: node.reloaded(costs))
            self.step(host)

    def tell(self, host: Host, event: Input, hops: int = 0, only: Node | None = None) -> None:
        if host.node and (only is None or only is host.node):
            host.inbox.append((event, hops))
            self.wake(host, self.now)

    def wake(self, host: Host, at: float) -> None:
        if at < host.wake_at:
            host.wake_at = at
            self.at(at, partial(self._on_timer, host, at))

    def _on_timer(self, host: Host, due: float) -> None:
        if due == host.wake_at:
            self.step(host)

    def step(self, host: Host) -> None:
        host.wake_at = math.inf
        if (node := host.node) is None or host.paused:
            return
        now = host.clock(self.now)
        node.read_clock(self.wall_clock(host), now)
        inbox, host.inbox = host.inbox, []
        for event, hops in inbox:
            host.hops = max(host.hops, hops)
            event(node, now)
        self.act(host, node, node.step(now))
        if host.node is node and node.outcome:
            self.log(host, f"EXITS ({node.outcome})")
            self.stop(host)
        elif host.node is node:
            self.wake(host, max(host.true_time(node.deadline), self.now) + _PAST_THE_DEADLINE_S)

    # What an agent does with its node's output

    def act(self, host: Host, node: Node, output: Output) -> None:
        self.store(host, output)
        for notice in output.notices:
            self.log(host, f'"{notice.text}"')
        for adoption in output.adopted:
            self.adopt(host, adoption.schedule)
        if output.setpoint:
            self.actuate(host, node, output.setpoint)
        for job in output.jobs:
            self.work(host, node, job)
        if host.connected:
            self.watch(host, node.watching)
            for address, message in output.sends:
                self.publish(host, address, message)

    def store(self, host: Host, output: Output) -> None:
        host.journal = output.journal or host.journal

    def adopt(self, host: Host, schedule: Schedule) -> None:
        host.adopted = schedule

    def actuate(self, host: Host, node: Node, setpoint: Setpoint) -> None:
        host.plant = {holding.slot for holding in setpoint.occupies}
        self.tell(host, lambda node, now: node.actuated(True, now))

    def work(self, host: Host, node: Node, job: Job[Any]) -> None:
        if not job.cancelled:
            result = job.work(job)
            self.tell(host, lambda node, now: node.finished(job, result, now), only=node)

    # Messages

    def watch(self, host: Host, whom: int | str | None) -> None:
        if self.broker.watch(host, whom):
            for other, (incarnation, presence) in self.broker.retained_for(host):
                self.carry(other, incarnation, host, presence)

    def publish(self, sender: Host, address: Address, message: Message) -> None:
        if self.trace is not None:
            to = sender.peers[address.target] if address.channel == "to" else address.channel
            self.log(sender, f"-> {to}: {message.model_dump_json()}")
        self.traffic.published += 1
        if type(message) is Status:
            self.status, self.closed_ballot = message, max(self.closed_ballot, message.closed_ballot)
        before = self.traffic.deliveries
        self.route(sender, address, message)
        if self.weigh:
            size = len(encode(sender.ground, sender.incarnation, message))
            self.traffic.delivered_bytes += size * (self.traffic.deliveries - before)

    def route(self, sender: Host, address: Address, message: Message) -> None:
        if type(message) is Presence:
            self.broker.retained[sender] = (sender.incarnation, message)
        for host in self.broker.subscribers(sender, address):
            self.carry(sender, sender.incarnation, host, message)

    def carry(self, sender: Host, incarnation: str, host: Host, message: Message, delay_s: float = 0) -> None:
        if not host.connected or (self.loss and self.random.random() < self.loss):
            return
        self.traffic.deliveries += 1
        self.traffic.by_kind[message.kind] += 1
        node, rank, hops = host.node, sender.rank, sender.hops + 1

        def arrive() -> None:
            if host.connected:
                self.tell(host, lambda to, now: to.receive(rank, incarnation, message, now), hops, node)

        self.at(self.arrival(delay_s), arrive)

    def arrival(self, delay_s: float) -> float:
        return self.now + delay_s + self.random.uniform(*self.latency_s)
