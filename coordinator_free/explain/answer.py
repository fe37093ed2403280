"""An answer, as figures and as sentences, and the wording that all answers share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from coordinator_free.grid.costs import as_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Choice, describe
from coordinator_free.wording import counted, list_names


class Finding(NamedTuple):
    facts: dict[str, Any]  # ready for JSON
    sentences: list[str]


def rows(grid: Grid, choices: Iterable[Choice]) -> list[dict[str, Any]]:
    return [describe(grid, choice) for choice in sorted(choices)]


def names(grid: Grid, choices: Iterable[Choice]) -> list[str]:
    return list(dict.fromkeys(row["generator"] for row in rows(grid, choices)))


def listing(grid: Grid, choices: Iterable[Choice]) -> str:
    """Such as "g3 (A1, start 0, cost 4), g4 (A2, start 1, cost 5)"."""
    entries = []
    for choice in sorted(choices):
        row = describe(grid, choice)
        start = f"start {row['start']}, " if grid.serve == "once" and grid.horizon > 1 else ""
        entries.append(f"{row['generator']} ({row['area']}, {start}cost {as_text(choice.cost)})")
    return list_names(entries)


def demands(grid: Grid, number: int) -> str:
    return counted(number, "area" if grid.serve == "once" or grid.horizon == 1 else "(area, slot) pair")


def cost_change(millionths: int) -> str:
    if not millionths:
        return "the same total cost"
    return f"a total cost {as_text(abs(millionths))} {'higher' if millionths > 0 else 'lower'}"
