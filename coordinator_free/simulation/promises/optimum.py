"""The best schedule by brute force. It shares nothing with the searches or the solvers."""

import itertools
import math
from collections.abc import Collection, Mapping

from coordinator_free.grid.costs import SCALE, Costs, in_slot
from coordinator_free.grid.model import Generator, Grid
from coordinator_free.simulation.host import Host
from coordinator_free.simulation.promises.overload import Resource, overload, resources
from coordinator_free.simulation.promises.record import Seats


def price(grid: Grid, generator: Generator, costs: Costs, slot: int) -> int | None:
    """Of being on for that slot. None: it cannot be."""
    if slot < generator.delay:
        return None
    return costs.fixed_at(slot if grid.serve == "every-slot" else slot - generator.delay)


def best_restricted(
    grid: Grid, costs: Mapping[Host, Costs], kept: Seats, running: Collection[tuple[Host, int]]
) -> tuple[int, int, int]:
    """The least (-served, cost, -how many of `running` stay), over all loads of the lines, area by area."""
    taken = [resource for host, slot in kept for resource in resources(grid, host.generator, slot)]
    ways: dict[Resource, list[tuple[dict[Resource, int], int, bool]]] = {}
    for (host, own), slot in itertools.product(costs.items(), range(grid.horizon)):
        lines = resources(grid, host.generator, slot)
        demand, _ = lines.popitem()
        if demand not in taken and (cost := price(grid, host.generator, own, slot)) is not None:
            ways.setdefault(demand, []).append((lines, cost, (host, slot) in running))
    best: dict[tuple[Resource, ...], tuple[int, int, int]] = {(): (0, 0, 0)}
    for options in ways.values():
        for (load, (served, total, stay)), (lines, cost, stays) in itertools.product(best.items(), options):
            if all(load.count(line) + taken.count(line) < units for line, units in lines.items()):
                key, value = tuple(sorted((*load, *lines))), (served - 1, total + cost, stay - stays)
                best[key] = min(value, best.get(key, value))
    return min(best.values())


def best_in_mw(grid: Grid, costs: Mapping[Host, Costs], kept: Seats) -> tuple[int, int] | None:
    """The least (-served, cost), with the kept free of cost. None: nothing fits around them.

    It is for the simulator's own grids in MW: every slot, no network, and one area to each generator.
    """
    served = total = 0
    for slot in range(grid.horizon):
        pinned = {host: holding.watts for (host, at), holding in kept.items() if at == slot}
        able = [host for host in costs if price(grid, host.generator, costs[host], slot) is not None]
        outcomes = [
            _dispatch(grid, slot, {host: costs[host] for host in on}, pinned)
            for size in range(len(able) + 1)
            for on in itertools.combinations(able, size)
            if not overload(grid, ((host.generator, slot) for host in (*on, *pinned)))
        ]
        unserved, cost = min(outcomes, default=(math.inf, 0))
        if unserved == math.inf:
            return None
        served, total = served + int(unserved), total + cost
    return served, total


def _dispatch(
    grid: Grid, slot: int, on: Mapping[Host, Costs], pinned: Mapping[Host, int]
) -> tuple[float, int]:
    """An area with anything on must be served: all run at their least, and the cheapest give the rest."""
    served = total = 0
    for area in grid.areas:
        own = sorted((in_slot(on[h].per_mw, slot), h.rank, h) for h in on if h.generator.area == area.name)
        given = [watts for host, watts in pinned.items() if host.generator.area == area.name]
        if not own and not given:
            continue
        left = in_slot(area.demand_w, slot) - sum(given)
        left -= sum(in_slot(host.generator.min_w, slot) for *_, host in own)
        for per_mw, _, host in own:
            least, most = in_slot(host.generator.min_w, slot), in_slot(host.generator.max_w, slot)
            more = max(0, min(left, most - least))
            left -= more
            total += (on[host].fixed_at(slot) or 0) + per_mw * (least + more) // SCALE
        if left:
            return math.inf, 0
        served -= 1
    return served, total
