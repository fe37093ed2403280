"""A faulty world whose hosts have wall clocks, and whose plants do at once what they are told."""

import json
from collections import defaultdict
from random import Random

from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.inputs import Kind
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.faults import FaultyWorld
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.plants import Plants
from coordinator_free.simulation.rolling.grids import Document
from coordinator_free.simulation.rolling.promises import ClockPromises


class _ObedientPlants(Plants):
    _promises: ClockPromises

    def command(self, host: Host, node: Node, setpoint: Setpoint) -> None:
        self.commands[host] += 1
        self.renew(host, setpoint)
        self._world.tell(host, lambda node, now: node.actuated(True, now))

    def renew(self, host: Host, setpoint: Setpoint) -> None:
        self._promises.on_told(host, setpoint)

    def feed_watchdog(self, host: Host, node: Node) -> None:
        self._promises.stops_at[host] = host.true_time(node.may_run_until)

    def switch_off(self, host: Host) -> None:
        self._promises.locked_out.add(host)


class ClockedWorld(FaultyWorld):
    promises: ClockPromises

    def __init__(self, grid: Grid, settings: Settings, random: Random) -> None:
        super().__init__(grid, settings, random)
        self.ahead_s: dict[Host, float] = defaultdict(float)  # each host's clock, of true time
        self.promises = ClockPromises(self, self.ahead_s)
        self.links.blame = self.promises.steadiness.disturb
        self.plants = _ObedientPlants(self, self.promises)

    def wall_clock(self, host: Host) -> float:
        return super().wall_clock(host) + self.ahead_s[host]

    def set_clock(self, host: Host, ahead_s: float) -> None:
        self.log(host, f"HAS ITS CLOCK SET {ahead_s:+g} s OUT")
        self.promises.on_clock_set(host, ahead_s)
        self.ahead_s[host] = ahead_s

    def send(self, host: Host, kind: Kind, name: str, document: Document) -> None:
        def take(node: Node, now: float) -> None:
            refusal = node.take_input(kind, name, json.dumps(document).encode(), False, now)
            self.log(host, f"GETS AN INPUT for {name}: {document} {refusal}")
            if not refusal and kind == "generator":
                self.promises.history.on_input(host, document)

        if host.connected:
            self.tell(host, take)
