"""Progress: once a majority and the broker stay up, every live agent adopts the best schedule and runs it."""

from collections.abc import Callable

from coordinator_free.simulation.faults import FaultyWorld
from coordinator_free.simulation.growth import grow
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises import BrokenPromise

_MOST_BEATS = 120


def heal(world: FaultyWorld, lacking: Callable[[FaultyWorld, list[Host]], str]) -> None:
    """A minority may stay dead. What it keeps must then be freed, by its leases or by an operator."""
    world.log(None, "ALL HEALS")
    world.ambushes.clear()
    world.crash = world.plants.failure = 0
    world.plants.broken.clear()
    world.plants.jammed.clear()
    dead = _choose_the_dead(world)
    living = [host for host in world.hosts if host not in dead]
    for host in dead:
        world.kill(host)
    for beat in range(_MOST_BEATS):
        if beat:  # processes wake before their links do
            world.links.mend_all()
        world.start_broker()
        for host in living:
            world.resume(host)
            grow(world, host)
            if host.node is None:
                world.start(host)
            elif host.node.failing:
                world.reload(host, host.costs)
        if beat % 3 == 1 and not world.ground.grid.lease_s:
            for host in dead:
                world.evict(host)
        world.run(world.settings.beat_s)
        if not (lack := lacking(world, living)) and beat:
            return
    raise BrokenPromise("Progress", f"{_MOST_BEATS} beats after all has healed, {lack}")


def _choose_the_dead(world: FaultyWorld) -> list[Host]:
    """A lost journal makes no majority, unless everybody is present."""
    spare = (len(world.hosts) - 1) // 2 - len(world.promises.record.forgetful)
    return world.random.sample(world.hosts, world.random.randint(0, max(0, spare)))


def lack_of_agreement(world: FaultyWorld, living: list[Host]) -> str:
    offer = world.promises.record.adopted_by(living[0])
    if offer is None or offer.members != living:
        return "there is no schedule for all that live"
    for host, slot in offer.kept:
        if host not in living and slot >= offer.origin:
            return f"{host} still keeps a slot"
    for host in living:
        if not (host.node and host.node.in_step and host.journal.adopted == offer.ballot):
            return f"{host} has not adopted version {offer.version}"
    return ""


def lack_of_schedule(world: FaultyWorld, living: list[Host]) -> str:
    record = world.promises.record
    if (lack := lack_of_agreement(world, living)) or (offer := record.adopted_by(living[0])) is None:
        return lack
    for host in living:
        if record.pledges[host, offer.ballot].costs != host.costs:
            return f"the new costs of {host} do not count"
        if host.plant != {slot for holder, slot in offer.on if holder is host}:
            return f"the plant of {host} does not run version {offer.version}"
    return ""
