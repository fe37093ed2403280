"""The setpoint as JSON: what is published, retained, and what the `--on-change` command reads."""

import json
import math
from dataclasses import replace
from datetime import UTC, datetime

from cfree_agent import clock
from coordinator_free.grid.costs import as_number
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import describe
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.holding import Window

SETPOINT_FORMAT = 1


def setpoint_json(ground: GroundSet, rank: int, setpoint: Setpoint, clock_error_s: float = 0) -> bytes:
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
    return json.dumps(document).encode()


def _instant(unix_s: float) -> str:
    return datetime.fromtimestamp(max(0, unix_s), UTC).isoformat(timespec="milliseconds")
