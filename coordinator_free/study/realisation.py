"""One random grid on the 30 areas of the IEEE 300-bus system."""

import tomllib
from functools import cache
from importlib.resources import files
from random import Random
from typing import NamedTuple

from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.model import Area, Generator, Grid, Line
from coordinator_free.study.design import Point


class Plant(NamedTuple):
    area: str
    cost_per_mw: float


class System(NamedTuple):
    demand_mw: dict[str, float]  # by area
    plants: list[Plant]


@cache
def ieee300() -> System:
    document = tomllib.loads(files(__package__).joinpath("ieee300.toml").read_text(encoding="utf-8"))
    return System(document["demand_mw"], [Plant(**entry) for entry in document["generators"]])


def realise(point: Point, seed: int, number: int) -> Grid:
    """The system's own generators come first, then random ones. Each is on a random line.

    Realisation `number` makes the same draws at every point, so that a curve shows what was varied and not
    fresh noise. Only `random()` is called, since Python keeps that sequence alone the same across releases.
    """
    draw = Random(f"{seed}/{number}").random
    system = ieee300()
    areas, plants = list(system.demand_mw), list(system.plants)
    lines = tuple(Line(f"L{index + 1}") for index in range(point.lines))
    generators = []
    for rank in range(point.generators_per_area * len(areas)):
        if rank < len(plants):
            area, cost_per_mw = plants[rank]
        else:
            area = areas[int(draw() * len(areas))]
            cost_per_mw = plants[int(draw() * len(plants))].cost_per_mw * (0.5 + draw())
        cost = round(cost_per_mw * system.demand_mw[area] * SCALE)
        line = lines[int(draw() * len(lines))]
        generators.append(Generator(f"g{rank + 1}", area, line.name, costs=Costs((cost,))))
    name = f"ieee300-{len(generators)}x{len(lines)}-{number}"
    return Grid(name, tuple(map(Area, areas)), lines, tuple(generators))
