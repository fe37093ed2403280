"""One seeded trial of a rolling grid."""

from functools import partial
from random import Random

from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.settings import Settings, default_beat_s
from coordinator_free.simulation.healing import heal, lack_of_agreement
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.incidents import Incidents
from coordinator_free.simulation.rolling import grids
from coordinator_free.simulation.rolling.grids import SLOT_S
from coordinator_free.simulation.rolling.promises import FAR_OUT_S, SKEW_S
from coordinator_free.simulation.rolling.world import ClockedWorld

_MOMENTS = ("call", "proposal", "proposal", "commit")


class RollingTrial:
    def __init__(self, seed: int, trace: list[str] | None = None, in_mw: bool = False) -> None:
        random = self._random = Random(seed)
        grid = (grids.site if in_mw else grids.shared_slots)(random, random.choice([None, None, None, 16.0]))
        search: Search = "gather" if in_mw or random.random() < 0.3 else "rounds"
        settings = Settings(search, default_beat_s(grid), wait_s=0)
        world = self.world = ClockedWorld(grid, settings, random)
        world.trace = trace
        world.through_codec, world.tick_s = random.random() < 0.2, 0.02
        world.solve_s = (0, random.choice([0, 0, 1, SLOT_S]))
        world.links.loss, world.links.delay = random.choice([(0, 0), (0, 0), (0.05, 0), (0.01, 0.02)])
        spread_s = random.choice([0, SKEW_S / 4, SKEW_S / 4, SKEW_S / 2])
        for host in world.hosts:
            host.clock_origin = random.uniform(0, 1000)
            world.ahead_s[host] = random.choice([-0.99, 0.99, random.uniform(-1, 1)]) * spread_s
        self._wanderer = random.choice(world.hosts)  # the one whose clock may go wrong
        incidents = self._incidents = Incidents(world)
        kinds = [
            kind
            for kind in incidents.local + incidents.general
            if kind not in (incidents.break_plant, incidents.hang)
        ]
        self._kinds = random.sample(
            [*kinds, *[self._set_clock, self._long_outage] * 3], random.choice([1, 2, 4])
        )
        world.log(None, f"{grid}\n{settings}\n{world.links}\nclocks ahead: {dict(world.ahead_s)}")

    def run(self) -> None:
        """Raises BrokenPromise."""
        world, random, incidents = self.world, self._random, self._incidents
        world.run(random.uniform(0, SLOT_S))
        for host in world.hosts:
            incidents.supervise(host)
        world.run(3)
        for host in world.hosts:
            self._send_input(host)
        end = world.now + random.choice([2, 3, 5]) * SLOT_S
        while world.now < end:
            world.run(random.uniform(0, SLOT_S))
            strike = partial(self._strike, random.choice(world.hosts))
            if random.random() < 0.5:
                world.ambushes[random.choice(_MOMENTS)] = strike
            else:
                strike(random.choice(world.hosts))
            self._send_input(random.choice(world.hosts))
        incidents.over = True
        if abs(world.ahead_s[self._wanderer]) > SKEW_S / 2:
            world.set_clock(self._wanderer, 0)
        heal(world, lack_of_agreement)
        world.run(SLOT_S / 2)

    def _strike(self, *hosts: Host) -> None:
        if not self._incidents.over:
            self._random.choice(self._kinds)(self._random.choice(hosts))

    def _set_clock(self, _: Host) -> None:
        size_s = self._random.choice([0, 2 * SKEW_S, FAR_OUT_S, 86400])
        self.world.set_clock(self._wanderer, self._random.choice([-size_s, size_s]))

    def _long_outage(self, _: Host) -> None:
        self.world.stop_broker(keep_retained=False)
        self.world.after(self._random.uniform(1, 5) * SLOT_S, self.world.start_broker)

    def _send_input(self, host: Host) -> None:
        """Some lie outside the plant's limits, or ask for more than all can give."""
        world, random = self.world, self._random
        series = partial(grids.series, random, world.epoch_s + world.now)
        if host.costs.plant is None:
            world.send(host, "generator", host.name, {"cost": series([1, 5, 9])})
        elif host.costs.plant.storage:
            world.send(host, "generator", host.name, {"stored_kwh": random.choice([0, 0.3, 0.7])})
        elif random.random() < 0.1:
            world.send(host, "generator", host.name, {"available": False})
        else:
            demand = {"demand_kw": series([20, 100, 250, 400, 900])}
            for hearer in world.hosts:
                world.send(hearer, "area", "site", demand)
