"""No plant stops without cause.

The causes are a proposal that drops it, SIGTERM, its own failed command or lost journal, and the end of its
lease. A lease may end only through trouble: at that host, in the whole network, at a majority, or at two
conveners in a row.
"""

import math

from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises.broken import BrokenPromise
from coordinator_free.simulation.promises.record import Record
from coordinator_free.simulation.world import World


class Steadiness:
    def __init__(self, world: World, record: Record) -> None:
        self._world = world
        self._record = record
        self._disturbed_at: dict[Host | None, float] = {}
        self._called_at: dict[Host, float] = {}
        self._leaving: set[Host] = set()
        self._ever_connected: set[Host] = set()

    def disturb(self, host: Host | None) -> None:
        self._disturbed_at[host] = self._world.now

    def on_call(self, host: Host) -> None:
        self._called_at[host] = self._world.now

    def on_sigterm(self, host: Host) -> None:
        self._leaving.add(host)

    def on_start(self, host: Host) -> None:
        self._leaving.discard(host)

    def on_connect(self, host: Host) -> None:
        if host in self._ever_connected:
            self.disturb(host)
        self._ever_connected.add(host)

    def is_leaving(self, host: Host) -> bool:
        return host in self._leaving

    def undisturbed_since(self, host: Host, true_time: float) -> bool:
        return self._disturbed_at.get(host, -math.inf) < true_time <= self._world.now

    def called_since(self, true_time: float) -> bool:
        return any(called_at >= true_time for called_at in self._called_at.values())

    def check_stop(self, host: Host, slots: set[int]) -> None:
        record = self._record
        if (
            host in self._leaving
            or host in record.forgetful
            or record.failures[host]
            or self.lease_may_end(host, self._world.now)
        ):
            return
        offers = [o for o in record.offers if o.ballot >= host.journal.adopted]
        for slot in slots:
            if not any(offer.drops(host, slot) for offer in offers):
                raise BrokenPromise("No stop without cause", f"{host} gives up slot {slot}")

    def lease_may_end(self, host: Host, earliest: float) -> bool:
        """At any time from `earliest` until now."""
        world = self._world
        if (lease_s := world.ground.grid.lease_s) is None:
            return False
        since = earliest - lease_s
        troubled = {
            other
            for other in world.hosts
            if not other.connected
            or other.paused
            or other in self._leaving
            or other.ground is not host.ground
            or self._disturbed_at.get(other, -math.inf) >= since
        }
        callers = {other for other, called_at in self._called_at.items() if called_at >= since}
        return (
            host in troubled
            or self._disturbed_at.get(None, -math.inf) >= since
            or len(set(host.peers) - troubled) <= len(host.peers) // 2
            or len(troubled & callers) > 1
        )
