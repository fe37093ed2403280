"""One seeded trial: a grid, a search and a choice of faults; a time of faults; then healing, and progress."""

from dataclasses import replace
from functools import partial
from random import Random

from coordinator_free.grid.model import Grid
from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.settings import Settings, default_beat_s
from coordinator_free.simulation.faults import FaultyWorld
from coordinator_free.simulation.growth import grow, leave_out
from coordinator_free.simulation.healing import heal, lack_of_schedule
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.incidents import Incident, Incidents
from coordinator_free.simulation.random_grids import awkward_grid, grid_in_mw
from coordinator_free.simulation.several_brokers import SeveralBrokers

_SEARCHES: tuple[Search, ...] = ("rounds", "rounds", "paper", "gather")
_MOMENTS = ("call", "answer", "proposal", "proposal", "commit", "commit")
_DRIFT = 0.04  # the most that leases allow


class Trial:
    """Each trial has only some kinds of fault, so that the common ones do not drown the rare."""

    def __init__(
        self,
        seed: int,
        trace: list[str] | None = None,
        search_in_mw: Search | None = None,
        kind: type[FaultyWorld] = FaultyWorld,
    ) -> None:
        random = self._random = Random(seed)
        grid, search = self._choose_grid(search_in_mw)
        settings = Settings(search, default_beat_s(grid), wait_s=random.choice([0, 3]))
        world = self.world = kind(grid, settings, random)
        world.trace = trace
        self._incidents = Incidents(world)
        self._vary_hosts()
        self._victims = world.hosts
        kinds = self._incidents.local
        if len(world.hosts) > 2 and random.random() < 0.3:  # the rest must hardly notice
            self._victims = random.sample(world.hosts, random.randint(1, (len(world.hosts) - 1) // 2))
        else:
            kinds = kinds + self._incidents.general
            self._vary_rates()
        self._kinds = random.sample(kinds, random.choice([1, 2, 3, 5, 8]))
        if isinstance(world, SeveralBrokers):
            self._kinds = (
                self._kinds[: random.choice([0, 1, 3])] + [partial(self._incidents.spoil_relay, world)] * 2
            )
        world.log(None, f"{grid}\n{settings}\n{world.links}\nfollowers of the topic: {self._followers}")

    def _choose_grid(self, search_in_mw: Search | None) -> tuple[Grid, Search]:
        random = self._random
        lease_s = random.choice([None, None, 16.0])
        if search_in_mw:
            return replace(grid_in_mw(random), lease_s=lease_s), search_in_mw
        grid = awkward_grid(random, random.choice([4, 5, 7]), fewest_generators=random.choice([1, 3, 3, 3]))
        return replace(grid, lease_s=lease_s), random.choice(_SEARCHES)

    def _vary_hosts(self) -> None:
        world, random = self.world, self._random
        lease_s = world.ground.grid.lease_s
        world.through_codec = random.random() < 0.2
        world.tick_s = random.choice([0, 0.01, 0.05, 0.05])
        # A market has many solves to a search, so slow ones would only meet its time limit.
        world.solve_s = (0, random.choice([0, 0.1, 0.3 if world.settings.search == "market" else 8]))
        longest_s = lease_s / 4 / (1 + _DRIFT) if lease_s else 3
        world.plants.command_s = random.choice(
            [(0, 0.01), (0, 0.01), (0, 0.5), (0, longest_s), (longest_s,) * 2]
        )
        self._followers = [host for host in world.hosts if random.random() < 0.25]
        world.plants.followers = set(self._followers)
        for host in world.hosts:
            host.clock_origin = random.uniform(0, 1000)
            host.clock_rate = 1 + random.choice([-_DRIFT, _DRIFT, random.uniform(-_DRIFT, _DRIFT)])

    def _vary_rates(self) -> None:
        world, choice = self.world, self._random.choice
        world.links.loss = choice([0, 0, 0.01, 0.05, 0.2])
        world.links.repeat = choice([0, 0, 0.05, 0.3])
        world.links.delay = choice([0, 0, 0.01, 0.1])
        world.crash = choice([0, 0, 0.02, 0.1])
        world.plants.failure = choice([0, 0, 0, 0.3])

    def run(self) -> None:
        """Raises BrokenPromise."""
        world, random, incidents = self.world, self._random, self._incidents
        beat_s, newcomer = world.settings.beat_s, self._plan_growth()
        for host in world.hosts:
            if host is not newcomer:
                world.after(random.choice([0, 0, 0, 2 * beat_s]), partial(incidents.supervise, host))
        world.run(random.choice([0, 3, 3]) * beat_s)
        end = world.now + beat_s * random.choice([8, 16, 28] if world.ground.grid.lease_s else [4, 8, 16])
        mean_gap_s = random.choice([0.5, 2, 5]) * beat_s
        while world.now < end:
            self._strike()
            world.run(min(random.expovariate(1 / mean_gap_s), end - world.now + beat_s))
        incidents.over = True
        heal(world, lack_of_schedule)

    def _plan_growth(self) -> Host | None:
        world, random = self.world, self._random
        if (
            len(world.hosts) < 2
            or world.ground.grid.general
            or isinstance(world, SeveralBrokers)
            or random.random() > 0.1
        ):
            return None
        newcomer, at = random.choice(world.hosts), random.uniform(2, 8) * world.settings.beat_s
        leave_out(world, newcomer)
        for host in world.hosts:
            action = (
                partial(self._incidents.supervise, host) if host is newcomer else partial(grow, world, host)
            )
            world.after(at, partial(self._incidents.later, action))
        return newcomer

    def _strike(self) -> None:
        """Now, or at a chosen moment of the ballot that a change of costs brings about."""
        world, random = self.world, self._random
        incident = random.choice(self._kinds)
        if random.random() < 0.4:
            self._befall(incident)
            return
        changed = random.choice([host for host in world.hosts if not host.plant] or world.hosts)
        world.ambushes[random.choice(_MOMENTS)] = partial(self._befall, incident, changed)
        self._incidents.change_costs(random.choice([changed, changed, *world.hosts]))

    def _befall(self, incident: Incident, *likely: Host) -> None:
        holders = [host for host in self._victims if host.plant]
        named = ([host] for host in likely if host in self._victims)
        hosts = self._random.choice([*named, holders, self._victims])
        if not self._incidents.over:
            incident(self._random.choice(hosts or self._victims))
