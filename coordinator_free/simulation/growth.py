"""A grid that gains a generator, whose hosts read the new file one by one."""

from dataclasses import replace

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.agreement.growth import grew_from, renumber
from coordinator_free.simulation.faults import FaultyWorld
from coordinator_free.simulation.host import Host


def leave_out(world: FaultyWorld, newcomer: Host) -> None:
    """Before anything starts: the others' files do not have this generator yet."""
    elders = [host for host in world.hosts if host is not newcomer]
    ground = GroundSet(replace(world.ground.grid, generators=tuple(host.generator for host in elders)))
    for rank, host in enumerate(elders):
        host.ground, host.rank, host.peers = ground, rank, elders


def grow(world: FaultyWorld, host: Host) -> None:
    """It gets the whole grid's file and, if it is running, SIGHUP."""
    old, new = host.ground.grid, world.ground.grid
    if host.paused or not grew_from(new, list(old.ranks), old.whole_footing):
        return
    world.log(host, "READS THE LARGER GRID")
    predecessor = host.node
    world.kill(host)
    world.broker.retained.pop(host, None)  # it bears the old fingerprint
    host.journal = renumber(host.journal, list(old.ranks), new)
    host.ground, host.rank, host.peers = world.ground, world.hosts.index(host), world.hosts
    if predecessor:
        world.start(host)
        assert host.node
        host.node.succeed(predecessor)
