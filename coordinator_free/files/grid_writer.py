"""A Grid as the text of a TOML grid file that reads back equal."""

from decimal import Decimal
from typing import Any

import tomli_w

from coordinator_free.files.grid_schema import GRID_FORMAT
from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.model import Generator, Grid


def grid_to_toml(grid: Grid) -> str:
    top = {
        "format": GRID_FORMAT,
        "name": grid.name,
        "horizon": grid.horizon,
        "serve": grid.serve,
        "lease_s": grid.lease_s,
    }
    parts = [_table(top)]
    parts += ["[[areas]]\n" + _table({"name": area.name}) for area in grid.areas]
    parts += ["[[lines]]\n" + _table({"name": line.name, "units": line.units}) for line in grid.lines]
    parts += ["[[generators]]\n" + _table(_generator(generator)) for generator in grid.generators]
    return "\n".join(parts)


def _generator(generator: Generator) -> dict[str, Any]:
    table: dict[str, Any] = {
        "name": generator.name,
        "area": generator.area,
        "line": generator.line,
        "delay": generator.delay or None,
    }
    if generator.costs is not None:
        amounts = [_amount(cost) for cost in generator.costs.fixed]
        table["cost"] = amounts if len(amounts) > 1 else amounts[0]
    return table


def _amount(millionths: int | None) -> int | Decimal:
    if millionths is None:
        return Decimal("inf")
    return Decimal(as_text(millionths)) if millionths % SCALE else millionths // SCALE


def _table(table: dict[str, Any]) -> str:
    return tomli_w.dumps({key: value for key, value in table.items() if value is not None})
