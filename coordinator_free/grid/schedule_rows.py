"""A schedule as one flat table, for CSV and pandas: a row for each generator and slot in which it is on.

Load that is shed has rows with no generator, so that the costs add up to the schedule's.
"""

from typing import TYPE_CHECKING, Any

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.schedule import Schedule, describe

if TYPE_CHECKING:
    import pandas

NAMES = ("generator", "area", "line", "bus")
AMOUNTS = ("mw", "reserve_mw", "stored_mwh", "shed_mw", "cost")  # in millionths


def columns_of(schedule: Schedule) -> list[str]:
    grid = schedule.grid
    present = {
        "time": grid.start_s is not None,
        "bus": bool(grid.buses),
        "mw": grid.metered,
        "reserve_mw": grid.has_plants,
        "stored_mwh": grid.has_plants,
        "shed_mw": bool(schedule.shed),
    }
    return [key for key in ("time", *NAMES, "start", "slot", *AMOUNTS) if present.get(key, True)]


def rows_of(schedule: Schedule) -> list[dict[str, Any]]:
    grid, columns, rows = schedule.grid, columns_of(schedule), []
    for choice in schedule.choices:
        row = describe(grid, choice)
        row["area"] = " | ".join(entry["area"] for entry in row.get("supply", ())) or row["area"]
        row |= {"mw": choice.watts, "reserve_mw": choice.reserve_w, "stored_mwh": choice.stored_wh}
        rows.append(row | {"cost": choice.cost})
    for shed in schedule.shed:
        area, slot = divmod(shed.demand, grid.horizon)
        place = {"time": grid.slot_time(slot), "area": grid.areas[area].name, "start": slot, "slot": slot}
        rows.append(place | {"shed_mw": shed.watts, "cost": shed.cost})
    return [{key: row.get(key) for key in columns} for row in rows]


def frame_of(schedule: Schedule) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError as error:
        raise ImportError("Schedule.to_pandas needs pandas; run pip install pandas") from error
    frame = pandas.DataFrame(rows_of(schedule), columns=columns_of(schedule))
    for key in AMOUNTS:
        if key in frame:
            frame[key] = frame[key].astype(float) / SCALE
    if "time" in frame:
        frame["time"] = pandas.to_datetime(frame["time"], utc=True).dt.tz_convert(schedule.grid.timezone)
    return frame
