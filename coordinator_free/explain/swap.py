"""An exchange in figures and in words."""

from typing import Any

from coordinator_free.explain.answer import cost_change, listing, rows
from coordinator_free.explain.exchanges import Exchange
from coordinator_free.grid.costs import as_number
from coordinator_free.grid.model import Grid


def swap_facts(grid: Grid, exchange: Exchange) -> dict[str, Any]:
    off, on = rows(grid, exchange.off), rows(grid, exchange.on)
    before, after = ({row["area"] for row in side} for side in (off, on))
    return {
        "off": off,
        "on": on,
        "cost_change": as_number(exchange.cost_change),
        "loses": next(iter(before - after), None),  # a cycle passes the source once, so there is one at most
        "gains": next(iter(after - before), None),
    }


def swap_words(grid: Grid, exchange: Exchange) -> str:
    """Such as "g2 (...) would replace g1 (...), at a total cost 3 higher"."""
    facts = swap_facts(grid, exchange)
    areas = f", serving {facts['gains']} in place of {facts['loses']}" if facts["loses"] else ""
    return (
        f"{listing(grid, exchange.on)} would replace {listing(grid, exchange.off)}{areas}, "
        f"at {cost_change(exchange.cost_change)}"
    )
