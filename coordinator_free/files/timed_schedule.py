"""What the schedule JSON of a timed grid adds: times, shedding, stored energy, the bound and prices."""

from collections import defaultdict
from dataclasses import replace

from coordinator_free.files.fields import Fields, show
from coordinator_free.grid.costs import MAX_COST
from coordinator_free.grid.local_time import zone_named
from coordinator_free.grid.model import Grid
from coordinator_free.grid.own_choices import settled
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice, Schedule, Shed

_WILDEST_PRICE = MAX_COST * 10**6


def stated_window(grid: Grid, top: Fields) -> Grid:
    """The window of a rolling grid that a schedule is for, with the data of the grid's file."""
    from coordinator_free.grid.rolling.first_window import first_window

    start_s = _instant(grid, top, "from")
    for row in top.tables("on") if start_s is None else ():
        if (instant_s := _instant(grid, row, "time")) is not None:
            start_s = instant_s - row.whole("start", 0, 0, grid.horizon - 1) * grid.slot_s
            break
    if start_s is None and (start_s := grid.start_s) is None:
        top.report("from", "is missing, and the grid is rolling; add the time at which the schedule begins")
    return first_window(grid, start_s or 0)[0]


def other_time(grid: Grid, slot: int, row: Fields) -> str:
    """What is wrong with the time that a row states, if anything."""
    actual = grid.slot_time(slot)
    if (
        actual is None
        or row.get("time") in (None, actual)
        or _instant(grid, row, "time") == grid.slot_start_s(slot)
    ):
        return ""
    return f"states time {show(row.get('time'))}, but slot {slot} begins at {actual}; see `start` and --from"


def _instant(grid: Grid, fields: Fields, key: str) -> int | None:
    from coordinator_free.files.series.times import read_instant

    if (value := fields.get(key)) is None:
        return None
    try:
        return read_instant(str(value), zone_named(grid.timezone))
    except ValueError as error:
        fields.report(key, str(error))
        return None


def settled_choices(grid: Grid, choices: list[Choice]) -> dict[int, Choice]:
    """By element, for the generators whose data is known here."""
    owned = defaultdict(list)
    for choice in choices:
        owned[choice.element // grid.horizon].append(choice)
    return {
        choice.element: choice
        for rank, own in owned.items()
        if (costs := grid.generators[rank].costs)
        for choice in settled(grid, rank, costs, own)
    }


def with_stated_state(choice: Choice, row: Fields) -> Choice:
    stored_wh = row.as_total("stored_mwh")
    return choice._replace(
        starts=row.flag("starts", choice.starts),
        stored_wh=choice.stored_wh if stored_wh is None else stored_wh,
    )


def with_timed_keys(schedule: Schedule, top: Fields) -> Schedule:
    """Without `met`, a demand counts as served if it is supplied and sheds nothing, or if it is 0."""
    grid, power, shed = schedule.grid, Power(schedule.grid), []
    for row in top.tables("shed"):
        row.among("area", name := row.name("area"), power.area_index, "grid's areas")
        area, slot = power.area_index.get(name or "", 0), row.whole("slot", 0, 0, grid.horizon - 1)
        watts = row.as_amount("mw", row.get("mw"))
        shed.append(Shed(area * grid.horizon + slot, watts, power.shed_cost(area, slot, watts)))
    met = schedule.met
    if "met" not in top.table:
        demands = ((t, area, w) for t in range(grid.horizon) for area, w in enumerate(power.area_demands(t)))
        idle = {area * grid.horizon + slot for slot, area, watts in demands if not watts}
        met = tuple(sorted({*(met or ()), *idle} - {part.demand for part in shed}))
    warnings = top.get("warnings")
    return replace(
        schedule,
        met=met,
        shed=tuple(sorted(shed)),
        bound=top.as_total("bound"),
        prices=_prices(grid, top.inner("prices")),
        warnings=tuple(map(str, warnings)) if isinstance(warnings, list) else (),
    )


def _prices(grid: Grid, table: Fields) -> tuple[tuple[int, ...], ...]:
    if not table.table:
        return ()
    names = [bus.name for bus in grid.buses] or [area.name for area in grid.areas]
    for name in names:
        if not isinstance(table.get(name), list):
            table.report(name, "has no list of prices; give one for each slot, or leave `prices` out")
    return tuple(table.by_slot(name, grid.horizon, _WILDEST_PRICE) for name in names)
