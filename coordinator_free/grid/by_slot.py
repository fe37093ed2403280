"""Putting values by slot into the places that a grid's series stand for."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.grid.series import Place


def with_values(grid: Grid, values: Mapping[Place, tuple[int, ...]]) -> Grid:
    """Values for a generator whose costs are not known here are passed over."""
    changes: dict[tuple[str, str], dict[str, Any]] = defaultdict(dict)
    for (kind, name, field), amounts in values.items():
        changes[kind, name][field] = amounts
    return replace(
        grid,
        areas=tuple(replace(area, **changes["area", area.name]) for area in grid.areas),
        buses=tuple(replace(bus, **changes["bus", bus.name]) for bus in grid.buses),
        generators=tuple(
            replace(g, costs=costs_with(g.costs, changes["generator", g.name])) if g.costs else g
            for g in grid.generators
        ),
        **changes["grid", ""],
    )


def costs_with(costs: Costs, changes: Mapping[str, Any]) -> Costs:
    """`changes` names fields of Costs or of its Plant."""
    own = {field: value for field, value in changes.items() if field in Costs._fields}
    if costs.plant and len(own) < len(changes):
        own["plant"] = costs.plant._replace(**{f: value for f, value in changes.items() if f not in own})
    return costs._replace(**own)
