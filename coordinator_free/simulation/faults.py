"""A world in which things go wrong, and in which the promises are checked as it runs."""

import math
from collections.abc import Callable
from dataclasses import replace
from random import Random
from typing import Any

from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.context import Output
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.codec import Address, Message, decode, encode
from coordinator_free.protocol.messages.operating import Evict
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.links import Links
from coordinator_free.simulation.plants import Plants
from coordinator_free.simulation.promises import Promises
from coordinator_free.simulation.world import World


class FaultyWorld(World):
    def __init__(
        self, grid: Grid, settings: Settings, random: Random, latency_s: tuple[float, float] = (0.001, 0.02)
    ) -> None:
        super().__init__(grid, settings, random, latency_s)
        self.promises = Promises(self)
        self.links = Links(random, self.promises.steadiness.disturb)
        self.plants = Plants(self, self.promises)
        self.broker_up = True
        self.crash = 0.0  # the chance that an agent dies in a step in which it writes its journal
        self.solve_s = (0.0, 0.0)  # least and most
        self.tick_s = 0.0  # deliveries fall on multiples of this, so that agents read them in batches
        self.through_codec = True
        # By kind: what befalls the next host to publish such a message. Each is used once.
        self.ambushes: dict[str, Callable[[Host], object]] = {}

    # What befalls a process

    def kill(self, host: Host) -> None:
        if host.node:
            self.log(host, "IS KILLED")
            self.cut_link(host)
            self.stop(host)

    def pause(self, host: Host) -> None:
        """Its clock runs on, and its inbox fills."""
        self.log(host, "IS PAUSED")
        host.paused = host.node is not None

    def suspend(self, host: Host) -> None:
        """It wakes to what was in its inbox when it fell asleep, and to nothing newer."""
        self.pause(host)
        self.links.isolate(host)

    def resume(self, host: Host) -> None:
        if host.paused:
            self.log(host, "RESUMES")
            host.paused = False
            self.promises.steadiness.disturb(host)
            self.wake(host, self.now)

    def lose_journal(self, host: Host) -> None:
        self.kill(host)
        self.log(host, "LOSES ITS JOURNAL")
        host.journal = Journal()
        self.promises.record.on_lost_journal(host)

    # What befalls a connection

    def cut_link(self, host: Host) -> None:
        if host.connected:
            self.log(host, "LOSES ITS LINK")
            self.disconnect(host)
            self.publish(host, Address("presence"), Presence(state="offline"))

    def stop_broker(self, keep_retained: bool) -> None:
        self.log(None, "THE BROKER STOPS")
        self.broker_up = False
        for host in self.hosts:
            self.disconnect(host)
        if not keep_retained:
            self.broker.retained.clear()

    def start_broker(self) -> None:
        self.broker_up = True
        for host in self.hosts:
            self.connect(host)

    # What an operator does

    def terminate(self, host: Host) -> None:
        self.log(host, "GETS SIGTERM")
        self.promises.steadiness.on_sigterm(host)
        self.tell(host, lambda node, now: node.leave())

    def evict(self, dead: Host, delay_s: float = 0) -> None:
        self.log(dead, "IS EVICTED")
        self.plants.switch_off(dead)
        ballot = self.closed_ballot

        def send(host: Host) -> None:
            if dead in host.peers:
                command = Evict(id="", rank=host.peers.index(dead), ballot=ballot)
                self.tell(host, lambda node, now: node.command(command, now))

        self.after(delay_s, lambda: list(map(send, self.hosts)))

    # The world's own actions, made unreliable and watched

    def start(self, host: Host) -> None:
        if self.through_codec:
            host.journal = Journal.model_validate_json(host.journal.model_dump_json(by_alias=True))
        self.promises.on_start(host)
        self.plants.on_start(host)
        super().start(host)

    def connect(self, host: Host) -> None:
        if self.broker_up and host.node and not host.connected:
            self.promises.steadiness.on_connect(host)
            super().connect(host)

    def act(self, host: Host, node: Node, output: Output) -> None:
        dies = bool(output.journal and self.crash and self.random.random() < self.crash)
        if dies and self.random.random() < 0.3:  # before the write
            self.kill(host)
            return
        self.promises.before_step(host, output)
        if dies:  # after it, with some of its messages sent
            sends = output.sends[: self.random.randint(0, len(output.sends))]
            setpoint = output.setpoint if self.random.random() < 0.5 else None
            output = replace(output, sends=sends, setpoint=setpoint, renewal=None)
        super().act(host, node, output)
        if output.renewal:
            self.plants.renew(host, output.renewal)
        if host.connected and host not in self.links.mute:
            self.plants.reach(host)
        self.plants.feed_watchdog(host, node)
        self.promises.after_step(host, output)
        if dies:
            self.kill(host)

    def adopt(self, host: Host, schedule: Schedule) -> None:
        self.log(host, f"ADOPTS version {schedule.version}")
        super().adopt(host, schedule)
        self.promises.on_adopt(host, schedule)

    def actuate(self, host: Host, node: Node, setpoint: Setpoint) -> None:
        self.plants.command(host, node, setpoint)

    def work(self, host: Host, node: Node, job: Job[Any]) -> None:
        def finish() -> None:
            if host.node is node:
                World.work(self, host, node, job)

        self.after(self.random.uniform(*self.solve_s), finish)

    def publish(self, sender: Host, address: Address, message: Message) -> None:
        if self.through_codec:
            payload = encode(sender.ground, sender.incarnation, message)
            message = decode(sender.ground, address.channel, payload).body
        if ambush := self.ambushes.pop(message.kind, None):
            self.after(self.random.uniform(0, self.latency_s[1]), lambda: ambush(sender))
        if sender in self.links.mute and message != Presence(state="offline"):  # a will is the broker's word
            self.links.blame(sender)
        else:
            super().publish(sender, address, message)

    def carry(self, sender: Host, incarnation: str, host: Host, message: Message, delay_s: float = 0) -> None:
        if sender.ground is not host.ground or not host.connected:  # another fingerprint is ignored
            return
        if host is sender and message.kind == "beat":  # it has heard its own, and they are many
            return
        if not (delays := self.links.delays(sender, host)):
            self.log(host, f"MISSES a {message.kind} from {sender}")
        for extra_s in delays:
            super().carry(sender, incarnation, host, message, delay_s + extra_s)

    def arrival(self, delay_s: float) -> float:
        instant = super().arrival(delay_s)
        return math.ceil(instant / self.tick_s) * self.tick_s if self.tick_s else instant
