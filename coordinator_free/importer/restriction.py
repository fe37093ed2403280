"""The restricted grid that a general one suggests, after the paper's section V.

There an area is one load, any one of its generators can supply it, and generators that share a line
conflict. The paper draws those lines at random. Here each is the branch that the generator would load most.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coordinator_free.errors import InputError
from coordinator_free.files.grid_schema import MAX_GENERATORS
from coordinator_free.grid.costs import SCALE, Costs, in_slot
from coordinator_free.grid.model import Area, Generator, Grid, Line, name_order
from coordinator_free.grid.power import Power
from coordinator_free.importer.case import Notes
from coordinator_free.solvers.power_flow import DcFlow
from coordinator_free.wording import list_names

_NO_FLOW_MW = 1e-6


class _Offer(NamedTuple):
    generator: Generator
    area: str
    demand_w: int
    cost: int
    line: str | None
    loading: float  # of that line, by this generator alone


def restrict(grid: Grid, source: str, notes: Notes) -> Grid:
    if shared := [g.name for g in grid.generators if g.area is None]:
        raise InputError(
            f"{source}: --restricted needs one area each for {list_names(shared)}; use --policy own"
        )
    offers = list(_offers(grid))
    if not offers:
        raise InputError(f"{source}: no generator can serve an area with demand; use fewer --areas")
    loadings: dict[str, float] = defaultdict(float)
    for offer in offers:
        if offer.line is not None:
            loadings[offer.line] = max(loadings[offer.line], offer.loading)
    lines = (
        Line(name, max(1, min(MAX_GENERATORS, int(1 / loadings[name]))))
        for name in sorted(loadings, key=name_order)
    )
    generators = tuple(Generator(o.generator.name, o.area, o.line, costs=Costs((o.cost,))) for o in offers)
    demands = Power(grid).area_demands(0)
    areas = {area.name: watts > 0 for area, watts in zip(grid.areas, demands, strict=True)}

    notes.append(
        f"restricted: MW limits, buses and {len(grid.branches) - len(loadings):,} of {len(grid.branches):,} "
        "branches are left out; one generator meets its area's whole demand, at its average cost per MW"
    )
    notes.about(
        (o.generator.name for o in offers if o.demand_w > o.generator.max_w[0]),
        "generators that are in truth smaller than their area's demand",
    )
    notes.about(
        (o.generator.name for o in offers if o.loading > 1),
        "generators that alone would in truth overload their line",
    )
    offering = {generator.name for generator in generators}
    notes.about(
        (g.name for g in grid.generators if g.name not in offering),
        "generators left out, which give no power or reach no demand of their area",
    )
    notes.about((name for name, loaded in areas.items() if not loaded), "areas with no demand, left out")
    supplied = {generator.area for generator in generators}
    notes.about((n for n, loaded in areas.items() if loaded and n not in supplied), "areas with no generator")
    return Grid(grid.name, tuple(Area(name) for name in areas if areas[name]), tuple(lines), generators)


def _offers(grid: Grid) -> Iterator[_Offer]:
    power = Power(grid)
    loads, demands, network = power.loads(0), power.area_demands(0), DcFlow(grid)
    bus_areas = np.array([power.area_index.get(bus.area or "", -1) for bus in grid.buses])
    bus_islands = np.array(power.bus_island)
    bus_mw = np.array([in_slot(bus.demand_w, 0) for bus in grid.buses]) / SCALE
    ratings_mw = np.array([branch.rating_w or np.inf for branch in grid.branches]) / SCALE
    circulating = network.flows(np.zeros((len(grid.buses), 1)))
    for rank, generator in enumerate(grid.generators):
        name, (least, most) = generator.area or "", power.limits(rank, 0)
        area, island = power.area_index[name], power.island(rank)
        if generator.costs is None or min(most, demands[area], loads.get((area, island), 0)) <= 0:
            continue
        output = min(max(demands[area], least), most)
        cost = (
            ((generator.costs.fixed_at(0) or 0) + generator.costs.running_at(0, output))
            * demands[area]
            // output
        )
        injections = np.where((bus_areas == area) & (bus_islands == island), -bus_mw, 0)
        injections[power.bus_index[generator.bus or ""]] -= injections.sum()
        flows = np.abs(network.flows(injections[:, None]) - circulating)[:, 0]
        loadings = np.where(flows > _NO_FLOW_MW, flows / ratings_mw, 0).round(9)
        line = grid.branches[int(loadings.argmax())].name if loadings.any() else None
        yield _Offer(generator, name, demands[area], cost, line, float(loadings.max(initial=0)))
