"""No overload: what may be on together. It is worked out from the grid's names alone."""

from collections import Counter
from collections.abc import Iterable

from coordinator_free.grid.model import Generator, Grid

Resource = tuple[str, str, int | None]  # ("line", its name, the slot), or so for an area or a conflict


def resources(grid: Grid, generator: Generator, slot: int) -> dict[Resource, int]:
    """What it uses in that slot, each with the most that may use it."""
    used: dict[Resource, int] = {
        ("line", line.name, slot): line.units for line in grid.lines if line.name == generator.line
    }
    if not grid.general and generator.area:
        used["area", generator.area, slot if grid.serve == "every-slot" else None] = 1
    for group in grid.conflicts:
        if generator.name in group:
            used["conflict", "+".join(group), slot] = 1
    return used


def overload(grid: Grid, on: Iterable[tuple[Generator, int]]) -> str | None:
    load: Counter[Resource] = Counter()
    for generator, slot in on:
        for resource, most in resources(grid, generator, slot).items():
            load[resource] += 1
            if load[resource] > most:
                return f"{resource[0]} {resource[1]} has {load[resource]} holders in slot {slot}"
    return None
