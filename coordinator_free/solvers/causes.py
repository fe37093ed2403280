"""Why a timed grid's schedule falls short, by plant, limit and time. It is read off the schedule."""

from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.feasibility import plant_breaches
from coordinator_free.solvers.shed_rules import reserve_shortfalls


def given_up(schedule: Schedule) -> list[str]:
    """The rules and targets that an elastic search did not keep."""
    return [
        *(breach.text for breach in plant_breaches(schedule) if breach.yielding),
        *reserve_shortfalls(schedule),
    ]


def why_short(schedule: Schedule) -> list[str]:
    return []
