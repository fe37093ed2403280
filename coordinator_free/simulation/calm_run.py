"""One agreement in a seeded order of delivery, with no fault but the loss of messages, if that."""

from dataclasses import dataclass
from random import Random

from coordinator_free.errors import RunError
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.settings import Settings, default_beat_s
from coordinator_free.simulation.world import Host, Traffic, World

_LONGEST_S = 3600


@dataclass(frozen=True)
class CalmRun:
    schedule: Schedule
    rounds: int
    traffic: Traffic  # from the first connection on
    hops: int  # the longest chain of messages, each sent on receiving the one before
    seconds: float  # on the simulated clock, from the first call; agents take no time to compute


class _CountingWorld(World):
    adoptions = 0

    def adopt(self, host: Host, schedule: Schedule) -> None:
        self.adoptions += host.adopted is None
        super().adopt(host, schedule)


def run_calmly(
    grid: Grid,
    search: Search = "rounds",
    seed: int = 0,
    latency_s: tuple[float, float] = (0.001, 0.02),
    weigh: bool = False,
    loss: float = 0,
) -> CalmRun:
    settings = Settings(search, default_beat_s(grid), listen_s=0)
    world = _CountingWorld(grid, settings, Random(seed), latency_s)
    world.weigh, world.loss = weigh, loss
    for host in world.hosts:
        world.start(host)
    agreed = world.run(_LONGEST_S, until=lambda: world.adoptions == len(world.hosts))
    schedules = [host.adopted for host in world.hosts if host.adopted]
    if not agreed or any(schedule.choices != schedules[0].choices for schedule in schedules):
        raise RunError(f"the simulated agents of {grid.name} did not agree ({search}, seed {seed})")
    rounds = max(host.node.rounds for host in world.hosts if host.node)
    return CalmRun(schedules[0], rounds, world.traffic, max(host.hops for host in world.hosts), world.now)
