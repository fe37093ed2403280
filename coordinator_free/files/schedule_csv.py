"""A schedule as CSV for a spreadsheet: a row for each generator and slot in which it is on."""

import csv
import io
import re

from coordinator_free.grid.costs import as_text
from coordinator_free.grid.schedule import Schedule, describe

# Where the list separator is a semicolon, a spreadsheet starts a new cell there too, quoted or not.
_BEFORE_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def schedule_to_csv(schedule: Schedule) -> str:
    grid = schedule.grid
    names = ["generator", "area", "line"] + ["bus"] * bool(grid.buses)
    numbers = ["start", "slot"] + ["mw"] * grid.metered + ["cost"]
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(names + numbers)
    for choice in schedule.choices:
        row = describe(grid, choice)
        row["area"] = " | ".join(entry["area"] for entry in row.get("supply", ())) or row["area"]
        row |= {"mw": as_text(choice.watts), "cost": as_text(choice.cost)}
        writer.writerow([*(_inert(row[key] or "") for key in names), *(row[key] for key in numbers)])
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # with no mark, Excel assumes a code page


def _inert(name: str) -> str:
    return _BEFORE_FORMULA.sub(r"\1'", name)
