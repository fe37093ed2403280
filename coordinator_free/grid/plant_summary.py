"""A schedule with one row for each plant, as the terminal and the report print it."""

from collections.abc import Sequence

from coordinator_free.grid.dispatch import Dispatch, Totals
from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.grid.units import money, rounded
from coordinator_free.wording import counted


def plant_rows(dispatch: Dispatch, most: int) -> list[dict[str, str]]:
    """Past `most`, those that give least share one row. Each row has the same keys."""
    grid, unit = dispatch.grid, dispatch.unit
    totals = {rank: dispatch.totals(rank) for rank in range(len(grid.generators))}
    entries = [(dispatch.name(rank), total, dispatch.counts_starts(rank)) for rank, total in totals.items()]
    if len(entries) > most:
        entries.sort(key=lambda entry: (-entry[1].given_wh - entry[1].drawn_wh, -entry[1].seconds))
        entries[most - 1 :] = [
            (
                counted(len(entries) - most + 1, "other"),
                _sum([entry[1] for entry in entries[most - 1 :]]),
                True,
            )
        ]
    draws = any(total.drawn_wh for total in totals.values())

    def row(name: str, total: Totals, counts_starts: bool) -> dict[str, str]:
        cells = {"generator": name}
        if grid.metered:
            cells[f"{unit.name}h given"] = unit.figure(total.given_wh)
        if draws:
            cells[f"{unit.name}h drawn"] = unit.figure(total.drawn_wh)
        hours = total.seconds / HOUR_S
        on = f"{hours:,.2f}".rstrip("0").rstrip(".") if hours >= 1 else rounded(hours)
        starts = f"{total.starts:,}" if counts_starts else "-"
        return cells | {"hours on": on, "starts": starts, "cost": money(total.cost)}

    return [row(*entry) for entry in entries]


def _sum(totals: Sequence[Totals]) -> Totals:
    return Totals(*(sum(column) for column in zip(*totals, strict=True)))
