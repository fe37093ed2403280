"""Dividing a network into connected areas of like demand."""

import heapq
from dataclasses import replace

from coordinator_free.errors import InputError
from coordinator_free.importer.case import Case, CaseBus


def divide(case: Case, count: int, source: str) -> list[CaseBus]:
    """Each bus starts as an area, and the lightest joins its lightest neighbour until `count` are left.

    An island with no demand is in no area. One area is the whole network, islands and all.
    """
    if count == 1:
        return [replace(bus, area="A1") for bus in case.buses]
    if count > (loaded := sum(bus.demand_mw > 0 for bus in case.buses)):
        raise InputError(f"{source}: only {loaded:,} buses have demand; ask for at most so many with --areas")
    index = {bus.name: number for number, bus in enumerate(case.buses)}
    members = {number: [number] for number in index.values()}
    neighbours: dict[int, set[int]] = {number: set() for number in members}
    for branch in case.branches:
        if branch.from_bus != branch.to_bus:
            neighbours[index[branch.from_bus]].add(index[branch.to_bus])
            neighbours[index[branch.to_bus]].add(index[branch.from_bus])
    weights = {number: (bus.demand_mw, 1, number) for number, bus in enumerate(case.buses)}
    queue = sorted(weights.values())
    while queue and len(members) > count:
        weight = heapq.heappop(queue)
        light = weight[2]
        if weights.get(light) != weight:
            continue
        if not neighbours[light]:
            if not any(case.buses[number].demand_mw for number in members[light]):
                del members[light]
            continue
        other = min(neighbours[light], key=weights.__getitem__)
        members[other] += members.pop(light)
        for neighbour in neighbours.pop(light):
            neighbours[neighbour].remove(light)
            if neighbour != other:
                neighbours[neighbour].add(other)
                neighbours[other].add(neighbour)
        weights[other] = (weights[other][0] + weights.pop(light)[0], len(members[other]), other)
        heapq.heappush(queue, weights[other])
    if len(members) > count:
        raise InputError(
            f"{source}: {len(members):,} islands have demand, so {count} areas cannot each be connected; "
            f"use --areas 1, or {len(members)} or more"
        )
    groups = sorted(members.values(), key=min)
    names = {number: f"A{rank}" for rank, group in enumerate(groups, 1) for number in group}
    return [replace(bus, area=names.get(number)) for number, bus in enumerate(case.buses)]
