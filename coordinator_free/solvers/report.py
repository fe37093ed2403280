"""The schedule document that commands print."""

from typing import Any

from coordinator_free.grid.costs import PLACES, SCALE, as_number
from coordinator_free.grid.schedule import Schedule


def schedule_document(schedule: Schedule) -> dict[str, Any]:
    """`Schedule.to_dict()`, and on a grid with branches their flows. Needs no costs."""
    document = schedule.to_dict()
    if schedule.grid.branches:
        document["flows"] = _flows(schedule)
    return document


def _flows(schedule: Schedule) -> list[dict[str, Any]]:
    from coordinator_free.solvers.power_flow import branch_flows

    return [
        {
            "branch": branch.name,
            "from": branch.from_bus,
            "to": branch.to_bus,
            "slot": slot,
            "mw": as_number(round(mw * SCALE)),
            "rating_mw": None if branch.rating_w is None else as_number(branch.rating_w),
            "loading": None if branch.rating_w is None else round(abs(mw) * SCALE / branch.rating_w, PLACES),
        }
        for slot, flows in enumerate(branch_flows(schedule).T.tolist())
        for branch, mw in zip(schedule.grid.branches, flows, strict=True)
    ]
