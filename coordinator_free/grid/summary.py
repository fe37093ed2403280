"""A schedule in one line, for logs."""

from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.wording import list_names


def summarise(schedule: Schedule) -> str:
    def names(choices: tuple[Choice, ...]) -> str:
        grid = schedule.grid
        return list_names(dict.fromkeys(grid.generators[c.element // grid.horizon].name for c in choices))

    kept = f" (kept: {names(schedule.kept)})" if schedule.kept else ""
    return (
        f"version {schedule.version}: {names(schedule.choices) or 'nobody'} on{kept}, "
        f"{schedule.served} served, cost {schedule.cost}"
    )
