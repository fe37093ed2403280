"""Whether a schedule keeps the grid's rules. Nothing here needs a solver."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from coordinator_free.grid.own_check import Breach, breaches
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.wording import list_names


def violations(schedule: Schedule) -> list[str]:
    """Of the public rules, which need no costs."""
    if misplaced := list(_misplaced(schedule)):
        return misplaced
    if not schedule.grid.general:
        return [*_crowded_lines(schedule), *_served_twice(schedule)]
    from coordinator_free.solvers.power_rules import power_violations

    return [*_crowded_lines(schedule), *power_violations(schedule)]


def plant_violations(schedule: Schedule) -> list[str]:
    """Of the private rules of a timed grid's plants."""
    return [text for text, yielding in plant_breaches(schedule) if not (yielding and schedule.grid.rolling)]


def plant_breaches(schedule: Schedule) -> Iterator[Breach]:
    """Silent holders are passed over, and so are plants whose data is not known here."""
    grid = schedule.grid
    if not grid.has_plants:
        return
    silent = {choice.element // grid.horizon for choice in schedule.kept}
    owned: dict[int, list[Choice]] = defaultdict(list)
    for choice in schedule.choices:
        owned[choice.element // grid.horizon].append(choice)
    for rank, generator in enumerate(grid.generators):
        if generator.costs and rank not in silent:
            yield from breaches(grid, rank, generator.costs, owned[rank])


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
