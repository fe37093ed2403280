"""The setpoint as JSON: what is published, retained, and what the `--on-change` command reads."""

import json

from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import describe
from coordinator_free.protocol.context import Setpoint

SETPOINT_FORMAT = 1


def setpoint_json(grid: Grid, rank: int, setpoint: Setpoint) -> bytes:
    rows = [describe(grid, choice) for choice in setpoint.choices]
    document = {
        "format": SETPOINT_FORMAT,
        "grid": grid.name,
        "generator": grid.generators[rank].name,
        "version": setpoint.version,
        "on": bool(rows),
        "slots": [{key: row[key] for key in row if key not in ("generator", "cost")} for row in rows],
    }
    return json.dumps(document).encode()
