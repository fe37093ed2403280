"""Seeded random grids."""

from random import Random

from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.model import Area, Generator, Grid, Line


def awkward_grid(random: Random, most_generators: int = 7, fewest_generators: int = 1) -> Grid:
    """A small grid rich in ties, negative and missing costs, delays, and wide or closed lines."""
    horizon = random.choice([1, 1, 2, 3])
    count = random.randint(fewest_generators, most_generators)
    areas = [Area(f"A{n + 1}") for n in range(random.randint(1, 1 + count * 2 // 3))]
    lines = [
        Line(f"L{n + 1}", random.choice([0, 1, 1, 1, 1, 1, 1, 2, 2, 3]))
        for n in range(random.randint(1, 1 + count // 2))
    ]
    generators = [
        Generator(
            f"g{n + 1}",
            random.choice(areas).name,
            random.choice(lines).name if random.random() < 0.9 else None,
            random.choice([0, 0, 0, random.randint(0, horizon)]),
            awkward_costs(random, horizon),
        )
        for n in range(count)
    ]
    every_slot = random.random() < 0.4
    return Grid(
        "random", (*areas,), (*lines,), (*generators,), horizon, "every-slot" if every_slot else "once"
    )


def awkward_costs(random: Random, horizon: int) -> Costs:
    spread = random.choice([1, 3, 20])
    times = range(random.choice([1, horizon]))
    return Costs(tuple(None if random.random() < 0.1 else random.randint(-2, spread) * SCALE for _ in times))


def grid_in_mw(random: Random) -> Grid:
    """A small general grid with limits, a shared line and perhaps a conflict, and no network."""
    horizon = random.choice([1, 1, 2])
    areas = [
        Area(f"A{n + 1}", tuple(random.randint(4, 16) * SCALE for _ in range(horizon)))
        for n in range(random.randint(1, 2))
    ]
    generators = [
        Generator(
            f"g{n + 1}",
            areas[n % len(areas)].name,
            random.choice([None, None, "L1"]),
            costs=_costs_in_mw(random),
            min_w=(random.choice([0, 1, 3]) * SCALE,),
            max_w=(random.randint(5, 14) * SCALE,),
        )
        for n in range(random.randint(3, 5))
    ]
    conflicts = (("g1", "g3"),) if random.random() < 0.3 else ()
    return Grid(
        "random", (*areas,), (Line("L1"),), (*generators,), horizon, "every-slot", conflicts=conflicts
    )


def _costs_in_mw(random: Random) -> Costs:
    return Costs((random.randint(1, 20) * SCALE,), (random.randint(1, 5) * SCALE,))


def other_costs(random: Random, grid: Grid) -> Costs:
    return _costs_in_mw(random) if grid.metered else awkward_costs(random, grid.horizon)


def sized_grid(random: Random, generators: int, areas: int, lines: int) -> Grid:
    """One slot. Areas share the generators evenly; each has a random line and a cost of 10 to 1,000."""
    members = (
        Generator(
            f"g{n + 1}",
            f"A{n % areas + 1}",
            f"L{random.randint(1, lines)}",
            costs=Costs((random.randint(1_000, 100_000) * SCALE // 100,)),
        )
        for n in range(generators)
    )
    return Grid(
        f"random-{generators}x{lines}",
        tuple(Area(f"A{n + 1}") for n in range(areas)),
        tuple(Line(f"L{n + 1}") for n in range(lines)),
        tuple(members),
    )
