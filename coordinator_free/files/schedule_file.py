"""Reading the schedule JSON that `solve`, `run`, `status` and agents print."""

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, as_decimal, show
from coordinator_free.files.syntax import read_last_json
from coordinator_free.files.timed_schedule import (
    other_time,
    settled_choices,
    stated_window,
    with_stated_state,
    with_timed_keys,
)
from coordinator_free.grid.costs import as_number, as_text
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Generator, Grid
from coordinator_free.grid.schedule import SCHEDULE_FORMAT, Choice, Gap, Schedule, describe, price

_REMEDY = "`cfree solve GRID -o schedule.json` writes one"
_NOT_JSON = {".csv": "a spreadsheet", ".xlsx": "a spreadsheet", ".toml": "TOML"}


class StatedSchedule(NamedTuple):
    schedule: Schedule
    misstatements: list[str]  # where the file contradicts the grid or itself
    digest: object


def load_schedule(grid: Grid, path: str | os.PathLike[str]) -> Schedule:
    """Raises InputError unless the file is a schedule of this grid. It may still be infeasible."""
    stated = read_schedule(grid, path)
    if stated.misstatements:
        raise InputError(
            *(f"{path}: {text}; check that it is for this grid" for text in stated.misstatements)
        )
    return stated.schedule


def read_schedule(grid: Grid, path: str | os.PathLike[str]) -> StatedSchedule:
    """`on` needs `generator` and `start` alone, and on a general grid `supply`, or `mw` and `area`.

    Whatever else the file states is compared with those.
    """
    document = _last_document(Path(path))
    top = Fields(document, str(path), [])
    if (found := top.whole("format", SCHEDULE_FORMAT, 1, 10**6)) > SCHEDULE_FORMAT:
        raise InputError(f"{path}: format {found} is newer than this release reads; upgrade coordinator-free")
    misstatements: list[str] = []
    if grid.rolling:
        grid = stated_window(grid, top)
    areas = {area.name: index for index, area in enumerate(grid.areas)}
    choices, kept = (_choices(grid, areas, top, key, misstatements) for key in ("on", "kept"))
    schedule = Schedule(grid, choices, top.whole("version", 1, 0, 2**53), kept)
    if grid.general:
        gap = top.real("gap", 0, 1)
        unproven = (
            None if gap is None else Gap(gap, "served" if document.get("gap_in") == "served" else "cost")
        )
        schedule = replace(schedule, met=_met(schedule, areas, top), unproven=unproven)
    if grid.has_plants and not top.problems:
        schedule = with_timed_keys(schedule, top)
    if top.problems:
        if not choices and (other := document.get("grid", grid.name)) != grid.name:
            top.problems.insert(
                0, f"{path}: is for grid {show(other)}, not {grid.name!r}; name that grid's file"
            )
        raise InputError(*top.problems)
    if not misstatements:
        misstatements += _compare(
            "the schedule", document, schedule.to_dict(), ("served", "cost", "unserved")
        )
    return StatedSchedule(schedule, misstatements, document.get("digest"))


def _last_document(path: Path) -> dict[str, Any]:
    """Agents and `watch` print a line for each schedule, of which the last is in force."""
    if kind := _NOT_JSON.get(path.suffix.lower()):
        raise InputError(f"{path}: a schedule is read from JSON, not from {kind}; {_REMEDY}")
    document = read_last_json(path, "a schedule", _REMEDY)
    if not isinstance(document, dict) or not isinstance(document.get("on"), list):
        raise InputError(f'{path}: not a schedule, since it has no list "on"; {_REMEDY}')
    return document


def _choices(
    grid: Grid, areas: dict[str, int], top: Fields, key: str, misstatements: list[str]
) -> tuple[Choice, ...]:
    rows, wrong_time = [], ""
    for row in top.tables(key):
        known = len(row.problems)
        name = row.name("generator")
        if name is not None and name not in grid.ranks:
            row.report_unknown("generator", f"{name!r} is not in grid {grid.name!r}", name, grid.ranks)
        if grid.horizon > 1 and row.table.get("start") is None:
            row.report("start", "is missing; add it")
        start = row.whole("start", 0, -(10**9), 10**9)
        stated_cost = row.as_total("cost")
        if name is None or len(row.problems) > known:
            continue
        generator = grid.generators[grid.ranks[name]]
        delay = generator.delay
        if not 0 <= start < grid.horizon - delay:
            misstatements.append(
                f"{name} starts at {start} with a delay of {delay}, outside slots 0 to {grid.horizon - 1}"
            )
            continue
        choice = Choice(grid.ranks[name] * grid.horizon + start, 0, _supply(grid, areas, row, generator))
        if grid.has_plants and row.get("reserve_mw") is not None:
            choice = choice._replace(reserve_w=row.as_amount("reserve_mw", row.get("reserve_mw")))
        misstatements += _compare(name, row.table, describe(grid, choice), ("area", "line", "slot", "mw"))
        if not wrong_time and (wrong_time := other_time(grid, start + delay, row)):
            misstatements.append(f"{name} {wrong_time}")
        rows.append((choice, row, stated_cost))
    known_here = settled_choices(grid, [choice for choice, _, _ in rows]) if grid.has_plants else {}
    choices = []
    for choice, row, stated_cost in rows:
        right = known_here.get(choice.element)
        listed = right.cost if right else price(grid, choice)
        if grid.has_plants:
            choice = with_stated_state(right or choice, row)._replace(supply=choice.supply)
        choices.append(choice._replace(cost=_exact_cost(stated_cost, listed)))
    return tuple(sorted(choices))


def _supply(
    grid: Grid, areas: dict[str, int], row: Fields, generator: Generator
) -> tuple[tuple[int, int], ...]:
    if not grid.general:
        return ()
    if "supply" in row.table:
        entries = list(row.tables("supply"))
    else:
        implied = {"area": generator.area, "mw": None if grid.metered else 1}
        entries = [Fields(implied | row.table, row.place, row.problems)]
    amounts = ((_area(areas, entry), entry.as_amount("mw", entry.table.get("mw"))) for entry in entries)
    return tuple((area, watts) for area, watts in amounts if watts)


def _met(schedule: Schedule, areas: dict[str, int], top: Fields) -> tuple[int, ...]:
    """Without `met`, the areas that are supplied count as served."""
    horizon = schedule.grid.horizon
    if "met" in top.table:
        rows = top.tables("met")
        return tuple(
            sorted(_area(areas, row) * horizon + row.whole("slot", 0, 0, horizon - 1) for row in rows)
        )
    ground = GroundSet(schedule.grid)
    return tuple(
        sorted({a * horizon + ground.slot(c.element) for c in schedule.choices for a, _ in c.supply})
    )


def _area(areas: dict[str, int], entry: Fields) -> int:
    name = entry.name("area")
    entry.among("area", name, areas, "grid's areas")
    return areas.get(name or "", 0)


def _exact_cost(stated: int | None, listed: int | None) -> int:
    """JSON's floating point loses the last digits of a large cost, which the grid still has."""
    if stated is None:
        return listed or 0
    return listed if listed is not None and float(as_text(stated)) == float(as_number(listed)) else stated


def _compare(
    subject: str, stated: dict[str, Any], actual: dict[str, Any], keys: tuple[str, ...]
) -> list[str]:
    return [
        f"{subject} states other areas as {key} than its choices leave"
        if isinstance(actual[key], list)
        else f"{subject} states {key} {show(stated[key])}, but it is {show(actual[key])}"
        for key in keys
        if key in stated and key in actual and not _same(stated[key], actual[key])
    ]


def _same(stated: object, actual: object) -> bool:
    if isinstance(stated, list) and isinstance(actual, list):
        return sorted(map(_canonical, stated)) == sorted(map(_canonical, actual))
    if (number := as_decimal(stated)) is not None and isinstance(actual, int | float):
        return number.is_finite() and abs(float(number) - actual) <= 5e-7 + 1e-14 * abs(actual)
    return stated == actual or (stated is not None and str(stated) == actual)


def _canonical(value: object) -> str:
    return json.dumps(value, sort_keys=True, default=str)
