"""Plants as awkward as the promises allow: they start at once, and stop only at a command's end."""

import math
from collections import Counter

from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.node import Node
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises import Promises
from coordinator_free.simulation.world import World


class Plants:
    """A plant obeys an `--on-change` command, with a watchdog beside it, or follows the setpoint topic."""

    def __init__(self, world: World, promises: Promises) -> None:
        self._world = world
        self._promises = promises
        self._lease_s = world.ground.grid.lease_s
        self.followers: set[Host] = set()
        self.command_s = (0.0, 0.1)  # least and most
        self.slow: dict[Host, float] = {}  # their commands take just so long
        self.failure = 0.0  # the chance that a command fails
        self.broken: set[Host] = set()  # they do not start
        self.jammed: set[Host] = set()  # they obey no command at all
        self.commands: Counter[Host] = Counter()
        self._unsent: dict[Host, Setpoint] = {}  # to a follower, while its agent has no way to the broker
        self._until = dict.fromkeys(world.hosts, -math.inf)  # as its topic or its watchdog's file says
        self._look_at = dict.fromkeys(world.hosts, math.inf)

    def _run(self, host: Host, slots: set[int]) -> None:
        if slots != host.plant:
            grew, host.plant = not slots <= host.plant, slots
            if grew:
                self._promises.on_switch_on(host)

    def switch_off(self, host: Host) -> None:
        """Behind its agent's back, as an operator does before evicting."""
        self._unsent.pop(host, None)
        host.plant = set()

    # Commands

    def command(self, host: Host, node: Node, setpoint: Setpoint) -> None:
        world, wanted = self._world, {holding.slot for holding in setpoint.occupies}
        world.log(host, f"COMMANDS its plant to run {sorted(wanted)}")
        self.commands[host] += 1
        self._promises.on_told(host, setpoint)
        if host in self.followers:
            self._unsent[host] = setpoint
            world.tell(host, lambda node, now: node.actuated(True, now))
            return
        if host not in self.broken:
            self._run(host, host.plant | wanted)
        takes_s = self.slow.get(host) or world.random.uniform(*self.command_s)
        allowed_s = host.true_time(node.lease_ends_at) - world.now if wanted else math.inf
        obeys = host not in (self.broken if wanted else ()) and host not in self.jammed
        succeeds = obeys and takes_s <= allowed_s and world.random.random() >= self.failure

        def finish() -> None:
            if host.node is node:  # else it was killed with its agent
                world.log(host, f"its command {'succeeds' if succeeds else 'FAILS'}")
                self._promises.on_command_done(host, succeeds)
                if succeeds:
                    self._run(host, host.plant & wanted)
                world.tell(host, lambda node, now: node.actuated(succeeds, now))

        world.at(world.now + min(takes_s, allowed_s), finish)

    # The setpoint topic

    def on_start(self, host: Host) -> None:
        self._unsent.pop(host, None)
        if host in self.followers and host.journal.accepted and not host.journal.held:
            self._unsent[host] = Setpoint(host.journal.accepted.version, ())

    def renew(self, host: Host, setpoint: Setpoint) -> None:
        if host in self.followers:
            self._unsent[host] = setpoint

    def reach(self, host: Host) -> None:
        """Its agent has a way to the broker."""
        if (setpoint := self._unsent.pop(host, None)) is None:
            return
        if self._lease_s and setpoint.on:
            now = self._world.now
            self._until[host] = now + setpoint.until - host.clock(now)
            if self._until[host] <= now:
                return
        self._run(host, {holding.slot for holding in setpoint.occupies})
        self._guard(host)

    # The end of a lease

    def feed_watchdog(self, host: Host, node: Node) -> None:
        if self._lease_s and host not in self.followers:
            until, now = host.true_time(node.may_run_until), self._world.now
            self._until[host] = until if until > now else min(self._until[host], now)
            self._guard(host)

    def _stops_at(self, host: Host) -> float:
        """A watchdog may take as long as a command."""
        grace_s = 0 if host in self.followers else (self._lease_s or 0) / 4 / host.clock_rate
        return self._until[host] + grace_s

    def _guard(self, host: Host) -> None:
        if self._lease_s and host.plant and (due := self._stops_at(host)) < self._look_at[host]:
            self._look_at[host] = due
            self._world.at(due, lambda: self._look(host, due))

    def _look(self, host: Host, due: float) -> None:
        if due != self._look_at[host]:
            return
        self._look_at[host] = math.inf
        if host.plant and self._stops_at(host) <= self._world.now:
            self._world.log(host, "ITS PLANT STOPS BY ITSELF, at the end of its lease")
            self._promises.on_trip(host, by_watchdog=host not in self.followers)
            host.plant = set()
        self._guard(host)
