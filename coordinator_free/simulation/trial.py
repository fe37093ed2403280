"""One seeded trial: a grid, a search and fault rates; a time of faults; then healing, and progress."""

from collections.abc import Callable
from dataclasses import replace
from random import Random

from coordinator_free.protocol.holding import Window
from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.messages.operating import Evict
from coordinator_free.protocol.settings import Settings, default_beat_s
from coordinator_free.simulation.faults import FaultyWorld, Rates
from coordinator_free.simulation.promises import BrokenPromise
from coordinator_free.simulation.random_grids import awkward_costs, awkward_grid
from coordinator_free.simulation.world import Host

_FAULTS_S = 25
_HEALING_S = 150
_SEARCHES: tuple[Search, ...] = ("rounds", "rounds", "paper", "gather")


class Trial:
    def __init__(self, seed: int, trace: list[str] | None = None) -> None:
        random = self._random = Random(seed)
        grid = replace(awkward_grid(random), lease_s=random.choice([None, None, 8.0]))
        settings = Settings(random.choice(_SEARCHES), default_beat_s(grid), wait_s=random.choice([0, 3]))
        world = self.world = FaultyWorld(grid, settings, random)
        world.trace = trace
        world.command_s = 0.2 if grid.lease_s else random.choice([0.01, 0.5, 3])
        world.rates = Rates(
            loss=random.choice([0, 0, 0.01, 0.05, 0.2]),
            repeat=random.choice([0, 0.05, 0.3]),
            delay=random.choice([0, 0.01, 0.1]),
            crash=random.choice([0, 0.002, 0.02]),
            failed_command=random.choice([0, 0, 0.3]),
        )
        incidents: list[Callable[[Host], object]] = [
            self._kill,
            self._pause,
            self._cut_link,
            self._partition,
            self._isolate_a_holder,
            self._stop_broker,
            self._leave,
            self._evict,
            self._change_costs,
            self._change_costs,
        ]
        self._incidents = random.sample(incidents, random.randint(2, len(incidents)))
        self._mean_gap_s = random.choice([0.3, 1, 3])
        self._healed = False
        world.log(None, f"{grid}\n{settings}\n{world.rates}")

    def run(self) -> None:
        """Raises BrokenPromise."""
        world, random = self.world, self._random
        for host in world.hosts:
            host.clock_rate = random.uniform(0.98, 1.02)
            self._revive(host)
        while world.now < _FAULTS_S:
            world.run(random.expovariate(1 / self._mean_gap_s))
            random.choice(self._incidents)(random.choice(world.hosts))
        self._heal()

    def _later(self, action: Callable[[], object]) -> None:
        delay_s = self._random.expovariate(1 / self._random.choice([0.05, 1, 8]))
        self.world.after(delay_s, lambda: self._healed or action())

    def _revive(self, host: Host) -> None:
        """A supervisor that restarts its agent, sooner or later."""
        if host.node is None and self._random.random() < 0.8:
            self.world.start(host)
        self._later(lambda: self._revive(host))

    # Incidents

    def _kill(self, host: Host) -> None:
        if host.node:
            self.world.kill(host)

    def _pause(self, host: Host) -> None:
        self.world.pause(host)
        self._later(lambda: self.world.resume(host))

    def _cut_link(self, host: Host) -> None:
        self.world.log(host, "LOSES ITS LINK")
        self.world.cut_link(host)
        self._later(lambda: self.world.connect(host))

    def _partition(self, _: Host) -> None:
        world = self.world
        world.cut_off = {host.rank for host in world.hosts if self._random.random() < 0.4}
        world.log(None, f"PARTITION cuts off ranks {sorted(world.cut_off)}")
        self._later(world.cut_off.clear)

    def _isolate_a_holder(self, _: Host) -> None:
        """For about as long as a lease, while the rest can go on."""
        world = self.world
        if not world.isolated and (holders := [host for host in world.hosts if host.plant]):
            holder = self._random.choice(holders)
            world.log(holder, "IS ISOLATED")
            world.isolated.add(holder.rank)
            world.after(self._random.uniform(5, 20), world.isolated.clear)

    def _stop_broker(self, _: Host) -> None:
        def restart() -> None:
            self.world.broker_up = True
            for host in self.world.hosts:
                self.world.connect(host)

        self.world.stop_broker(keep_retained=self._random.random() < 0.5)
        self._later(restart)

    def _leave(self, host: Host) -> None:
        if not self.world.ground.grid.lease_s or not host.paused:
            self.world.log(host, "GETS SIGTERM")
            self.world.tell(host, lambda node, now: node.leave())

    def _evict(self, _: Host) -> None:
        world = self.world
        for dead in (host for host in world.hosts if host.node is None):
            world.log(dead, "IS EVICTED")
            world.switch_off(dead)
            command = Evict(id="", rank=dead.rank, ballot=world.status.closed_ballot if world.status else 0)
            for host in world.hosts:
                world.tell(host, lambda node, now, command=command: node.command(command, now))  # type: ignore[misc]

    def _change_costs(self, host: Host) -> None:
        costs = host.costs = awkward_costs(self._random, self.world.ground.horizon)
        self.world.log(host, f"HAS NEW COSTS {costs.fixed}")
        self.world.tell(host, lambda node, now: node.reloaded(costs))

    # Progress

    def _heal(self) -> None:
        world, random = self.world, self._random
        world.log(None, "ALL HEALS")
        self._healed, world.rates, world.broker_up, world.cut_off = True, Rates(), True, set()
        world.isolated.clear()
        stay_dead = random.sample(world.hosts, random.randint(0, (len(world.hosts) - 1) // 2))
        for host in stay_dead:
            self._kill(host)
        living = [host for host in world.hosts if host not in stay_dead]
        for _ in range(_HEALING_S):
            for host in living:
                world.resume(host)
                world.connect(host) if host.node else world.start(host)
            world.run(1)
            if all(self._settled(host, living) for host in living):
                return
        raise BrokenPromise(f"Progress: no common schedule {_HEALING_S} s after healing")

    def _settled(self, host: Host, living: list[Host]) -> bool:
        vote = host.node and host.node.vote
        if not vote or not vote.proposal or vote.step != "adopted" or vote.answer.condition != "able":
            return False
        mine = self.world.ground.elements(host.rank)
        on = Window(self.world.ground).choices(vote.proposal.on)
        return (
            host.adopted == living[0].adopted
            and vote.proposal.members == bits_of(other.rank for other in living)
            and vote.costs == host.costs
            and host.plant == {choice.element for choice in on if choice.element in mine}
        )
