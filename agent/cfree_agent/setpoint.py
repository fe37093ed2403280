"""The setpoint as JSON: what is published, retained, and what the `--on-change` command reads."""

import json
import math
from datetime import UTC, datetime

from cfree_agent import clock
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import describe
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.holding import Window

SETPOINT_FORMAT = 1


def setpoint_json(ground: GroundSet, rank: int, setpoint: Setpoint) -> bytes:
    grid = ground.grid
    rows = [describe(grid, choice) for choice in Window(ground).choices(setpoint.holdings)]
    document = {
        "format": SETPOINT_FORMAT,
        "grid": grid.name,
        "generator": grid.generators[rank].name,
        "version": setpoint.version,
        "on": bool(rows),
        "slots": [{key: row[key] for key in row if key not in ("generator", "cost")} for row in rows],
    }
    if setpoint.until < math.inf:
        document["until"] = _instant(clock.to_unix(setpoint.until))
    return json.dumps(document).encode()


def _instant(unix_s: float) -> str:
    return datetime.fromtimestamp(max(0, unix_s), UTC).isoformat(timespec="milliseconds")
