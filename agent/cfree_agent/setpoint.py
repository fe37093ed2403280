"""The setpoint as JSON: what is published, retained, and what the `--on-change` command reads."""

import json
import math
from dataclasses import replace
from datetime import UTC, datetime

from cfree_agent import clock
from coordinator_free.grid.costs import as_number
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import describe
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.holding import Window
from coordinator_free.protocol.messages.agreement import Proposal

SETPOINT_FORMAT = 1


def setpoint_json(
    ground: GroundSet,
    rank: int,
    setpoint: Setpoint,
    clock_error_s: float = 0,
    proposal: Proposal | None = None,
) -> bytes:
    grid, duty, window = ground.grid, setpoint.duty, Window(ground)
    until_s = clock.to_unix(setpoint.until) - clock_error_s
    if duty:  # slots count from the present one, and a plan made ahead reaches one past the horizon
        slots = max((holding.slot - duty.slot + 1 for holding in setpoint.holdings), default=1)
        grid = replace(grid, start_s=duty.slot * grid.slot_s, horizon=max(slots, 1))
        window, until_s = Window(GroundSet(grid), duty.slot), min(until_s, (duty.slot + 1) * grid.slot_s)
    rows = [describe(grid, choice) for choice in window.choices(setpoint.holdings)]
    document: dict[str, object] = {
        "format": SETPOINT_FORMAT,
        "grid": grid.name,
        "generator": grid.generators[rank].name,
        "version": setpoint.version,
        "on": setpoint.on,
    }
    if duty:
        document |= {"mw": as_number(duty.watts) if grid.metered else None, "from": _instant(duty.from_s)}
    if until_s < math.inf:
        document["until"] = _instant(until_s)
    document["slots"] = [{key: row[key] for key in row if key not in ("generator", "cost")} for row in rows]
    if proposal and proposal.version == setpoint.version and proposal.prices:
        document["prices"] = _prices_faced(ground.grid, rank, proposal, window.origin)
    return json.dumps(document).encode()


def _prices_faced(grid: Grid, rank: int, proposal: Proposal, first_slot: int) -> list[float | None]:
    """Of a MWh from slot 0 on: at its bus, or in the dearest area that it may serve. None is not known."""
    generator = grid.generators[rank]
    own = (generator.bus,) if grid.buses else generator.areas or (generator.area,)
    names = [place.name for place in grid.buses or grid.areas]
    rows = [row for name, row in zip(names, proposal.prices, strict=True) if name in own or None in own]
    prices = [as_number(max(column)) for column in zip(*rows, strict=True)]
    skipped = first_slot - proposal.origin
    return [*[None] * -skipped, *prices[max(0, skipped) :]]


def _instant(unix_s: float) -> str:
    return datetime.fromtimestamp(max(0, unix_s), UTC).isoformat(timespec="milliseconds")
