"""The schedule document that commands print."""

from typing import Any

from coordinator_free.grid.schedule import Schedule


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    """`Schedule.to_dict()`, and on a grid with branches their flows. Needs no costs."""
    return schedule.to_dict()
