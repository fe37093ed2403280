"""Whether a schedule keeps the grid's public rules. Nothing here needs a cost or a solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from coordinator_free.grid.schedule import Schedule
from coordinator_free.wording import list_names


def violations(schedule: Schedule) -> list[str]:
    if misplaced := list(_misplaced(schedule)):
        return misplaced
    if not schedule.grid.general:
        return [*_crowded_lines(schedule), *_served_twice(schedule)]
    from coordinator_free.solvers.power_rules import power_violations

    return [*_crowded_lines(schedule), *power_violations(schedule)]


def _running(schedule: Schedule) -> Iterator[tuple[int, int]]:
    """(rank, slot) of each choice."""
    for choice in schedule.choices:
        rank, start = divmod(choice.element, schedule.grid.horizon)
        yield rank, start + schedule.grid.generators[rank].delay


def _misplaced(schedule: Schedule) -> Iterator[str]:
    grid = schedule.grid
    for (rank, slot), count in Counter(_running(schedule)).items():
        if slot >= grid.horizon:
            yield f"{grid.generators[rank].name} couples in slot {slot}, after the horizon"
        if count > 1:
            yield f"{grid.generators[rank].name} is listed {count} times in slot {slot}"


def _crowded_lines(schedule: Schedule) -> Iterator[str]:
    units = {line.name: line.units for line in schedule.grid.lines}
    users = defaultdict(list)
    for rank, slot in _running(schedule):
        generator = schedule.grid.generators[rank]
        if generator.line is not None:
            users[generator.line, slot].append(generator.name)
    for (line, slot), names in users.items():
        if len(names) > units[line]:
            yield f"line {line} carries {list_names(names)} in slot {slot}, but has room for {units[line]}"


def _served_twice(schedule: Schedule) -> Iterator[str]:
    servers = defaultdict(list)
    for rank, slot in _running(schedule):
        generator = schedule.grid.generators[rank]
        when = f" in slot {slot}" if schedule.grid.serve == "every-slot" else ""
        servers[generator.area, when].append(generator.name)
    for (area, when), names in servers.items():
        if len(names) > 1:
            yield f"area {area} is served {len(names)} times{when}, by {list_names(names)}"
