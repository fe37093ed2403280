"""A schedule as CSV for a spreadsheet: a row for each generator and slot in which it is on."""

import csv
import io
import re
from typing import Any

from coordinator_free.grid.costs import as_text
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.schedule_rows import AMOUNTS, NAMES, columns_of, rows_of

# Where the list separator is a semicolon, a spreadsheet starts a new cell there too, quoted or not.
_BEFORE_FORMULA = re.compile(r'(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def schedule_to_csv(schedule: Schedule) -> str:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(columns_of(schedule))
    writer.writerows([_cell(key, value) for key, value in row.items()] for row in rows_of(schedule))
    text = buffer.getvalue()
    return text if text.isascii() else f"\ufeff{text}"  # with no mark, Excel assumes a code page


def _cell(key: str, value: Any) -> object:
    if value is None:
        return ""
    if key in NAMES:
        return _BEFORE_FORMULA.sub(r"\1'", value)
    return as_text(value) if key in AMOUNTS else value
