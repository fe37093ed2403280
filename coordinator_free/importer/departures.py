"""Notes on where an imported network's schedule will not be what its owner expects."""

from collections import defaultdict
from collections.abc import Sequence

from coordinator_free.grid.costs import as_text, in_slot
from coordinator_free.grid.model import Generator, Grid
from coordinator_free.grid.power import Power
from coordinator_free.importer.case import Notes
from coordinator_free.wording import list_names

_MOST_RANGES = 200


def note_unreached(grid: Grid, notes: Notes) -> None:
    power = Power(grid)
    if (islands := len(set(power.bus_island))) > 1:
        notes.append(f"the network is {islands:,} islands, and each must meet its own demand")
    live = {power.island(rank) for rank in range(len(grid.generators))}
    cut_off = (b for b, island in zip(grid.buses, power.bus_island, strict=True) if island not in live)
    notes.about(
        (f"{bus.name} ({as_text(max(bus.demand_w, key=abs))} MW)" for bus in cut_off if bus.demand_w),
        "buses with demand that no generator reaches, so that their area will go unserved",
    )


def note_departures(grid: Grid, notes: Notes, *, keep_on: bool) -> None:
    """For a grid of one slot, with no time."""
    demand = sum(sum(bus.demand_w) for bus in grid.buses)
    if (capacity := sum(max(g.max_w[0], 0) for g in grid.generators)) < demand:
        notes.append(
            f"demand is {as_text(demand)} MW, but the generators give at most {as_text(capacity)} MW, "
            "so some area will go unserved"
        )
    _note_minimums(grid, notes, keep_on)
    notes.about((b.name for b in grid.buses if min(b.demand_w, default=0) < 0), "buses with negative demand")
    notes.about(
        (g.name for g in grid.generators if min(g.min_w, default=0) < 0), "generators that may draw power"
    )
    notes.about(
        (g.name for g in grid.generators if not keep_on and _may_gain_by_stopping(g)),
        "generators that a schedule may switch off, where an optimal power flow keeps them at their minimum, "
        "as --keep-on does",
    )


def _note_minimums(grid: Grid, notes: Notes, keep_on: bool) -> None:
    power, demands, members = Power(grid), defaultdict[int, int](int), defaultdict(list)
    for bus, island in zip(grid.buses, power.bus_island, strict=True):
        demands[island] += sum(bus.demand_w)
    for rank, generator in enumerate(grid.generators):
        members[power.island(rank)].append(generator)
    for island, generators in members.items():
        if (total := _nearest_above(demands[island], generators, keep_on)) not in (None, demands[island]):
            firm = sorted((g for g in generators if in_slot(g.min_w, 0) > 0), key=lambda g: -g.min_w[0])
            minimums = list_names((f"{g.name} {as_text(g.min_w[0])} MW" for g in firm), most=6)
            notes.append(
                f"minimum outputs ({minimums or 'none above 0'}) allow no total of "
                f"{as_text(demands[island])} MW, which is the demand that they serve; the next is "
                f"{as_text(total or 0)} MW. The model has no losses to take the rest, so demand will go "
                "unserved unless you lower a min_mw"
            )


def _nearest_above(demand: int, generators: Sequence[Generator], keep_on: bool) -> int | None:
    """The least total that they can give, from `demand` up. None if there is none, or too many to try."""
    ranges = [(0, 0)]
    for generator in sorted(generators, key=lambda g: in_slot(g.min_w, 0)):
        running = [(low + in_slot(generator.min_w, 0), high + generator.max_w[0]) for low, high in ranges]
        pieces, ranges = sorted(running if keep_on else running + ranges), []
        for low, high in pieces:
            if ranges and low <= ranges[-1][1]:
                ranges[-1] = ranges[-1][0], max(ranges[-1][1], high)
            else:
                ranges.append((low, high))
        if len(ranges) > _MOST_RANGES:
            return None
    return next((max(low, demand) for low, high in ranges if high >= demand), None)


def _may_gain_by_stopping(generator: Generator) -> bool:
    costs = generator.costs
    idling = (costs.fixed_at(0) or 0) + costs.running_at(0, 0) if costs else 0
    return in_slot(generator.min_w, 0) > 0 or generator.max_w[0] < 0 or idling > 0
