"""The public data of one window. A plan carries it, so that whoever reads the plan needs no series."""

from dataclasses import replace
from typing import NamedTuple

from coordinator_free.grid.costs import in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.cutting import Cut, cut, ran_out
from coordinator_free.grid.rolling.inputs import Areas, Inputs
from coordinator_free.grid.rolling.timeline import Timeline
from coordinator_free.grid.series import Place

Amounts = tuple[int, ...]  # one for all slots, or one for each


class Outlook(NamedTuple):
    origin: int  # the absolute slot with which the window begins
    demand_w: tuple[Amounts, ...] = ()  # of each bus or, with no buses, each area
    shed_per_mwh: tuple[Amounts, ...] = ()  # of each area
    reserve_w: Amounts = ()

    def fits(self, grid: Grid) -> bool:
        every = (*self.demand_w, *self.shed_per_mwh, self.reserve_w)
        return (
            grid.timed
            and 0 <= self.origin * grid.slot_s < 2**37  # which a calendar can still name
            and len(self.demand_w) == len(grid.buses or grid.areas)
            and len(self.shed_per_mwh) == len(grid.areas)
            and all(len(amounts) in (0, 1, grid.horizon) for amounts in every)
        )


def outlook_of(grid: Grid) -> Outlook:
    """Of a timed grid that does not roll."""
    demands_w = tuple(bus.demand_w for bus in grid.buses) or tuple(area.demand_w for area in grid.areas)
    return Outlook(0, demands_w, tuple(area.shed_per_mwh for area in grid.areas), grid.reserve_w)


def window_of(grid: Grid, outlook: Outlook) -> Grid:
    """An ordinary timed grid with the same fingerprint, and nobody's private data."""
    demands_w = [()] * len(grid.areas) if grid.buses else outlook.demand_w
    return replace(
        grid.with_costs({}),
        start_s=outlook.origin * grid.slot_s if grid.rolling else grid.start_s,
        series={},
        reserve_w=outlook.reserve_w,
        buses=tuple(replace(bus, demand_w=w) for bus, w in zip(grid.buses, outlook.demand_w, strict=False)),
        areas=tuple(
            replace(area, demand_w=watts, shed_per_mwh=prices)
            for area, watts, prices in zip(grid.areas, demands_w, outlook.shed_per_mwh, strict=True)
        ),
    )


def look_out(grid: Grid, origin: int, areas: Areas) -> tuple[Outlook, list[str]]:
    window, inputs = replace(grid, start_s=origin * grid.slot_s), Inputs(areas=areas)
    warnings: list[str] = []

    def values(place: Place, subject: str, fixed: Amounts, timeline: Timeline = ()) -> Amounts:
        found = cut(window, timeline, grid.series.get(place, fixed))
        warnings.extend(ran_out(window, subject, found))
        return found.values

    def of_area(name: str, field: str, subject: str, fixed: Amounts) -> Amounts:
        return values(
            Place("area", name, field), f"{subject} {name}", fixed, inputs.area(name).timeline(field)
        )

    if grid.buses:
        demands_w = [
            values(Place("bus", bus.name, "demand_w"), f"the demand at bus {bus.name}", bus.demand_w)
            for bus in grid.buses
        ]
        for told in areas:
            _spread(window, demands_w, told.name, told.timeline("demand_w"))
    else:
        demands_w = [of_area(a.name, "demand_w", "the demand of", a.demand_w) for a in grid.areas]
    prices = [of_area(a.name, "shed_per_mwh", "the cost of shedding", a.shed_per_mwh) for a in grid.areas]
    reserve_w = values(Place("grid", "", "reserve_w"), "the reserve", grid.reserve_w)
    return Outlook(origin, tuple(demands_w), tuple(prices), reserve_w), warnings


def area_totals(grid: Grid, demands_w: list[Amounts] | tuple[Amounts, ...], name: str) -> list[int]:
    """One area's demand in each slot, from that of each bus or area."""
    owners = [bus.area for bus in grid.buses] or [area.name for area in grid.areas]
    parts = [watts for owner, watts in zip(owners, demands_w, strict=True) if owner == name]
    return [sum(in_slot(watts, slot) for watts in parts) for slot in range(grid.horizon)]


def _spread(window: Grid, demands_w: list[Amounts], name: str, timeline: Timeline) -> None:
    """An area's demand goes to its buses in the file's proportions or, where those add up to 0, evenly."""
    buses = [index for index, bus in enumerate(window.buses) if bus.area == name]
    if not timeline or not buses:
        return
    totals_w = area_totals(window, demands_w, name)
    wanted: Cut = cut(window, timeline, totals_w)
    for bus in buses:
        demands_w[bus] = tuple(
            round(
                in_slot(wanted.values, t) * (in_slot(demands_w[bus], t) / total if total else 1 / len(buses))
            )
            for t, total in enumerate(totals_w)
        )
