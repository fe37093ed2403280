"""The columns that a grid does not read, and warnings of those whose author may expect them to count."""

import logging
import re

from coordinator_free.files.sheets.grid_columns import Columns
from coordinator_free.files.sheets.sheet import Cell
from coordinator_free.files.sheets.table import Table, heading_words
from coordinator_free.wording import list_names

_log = logging.getLogger(__name__)

# By words in a heading.
_CANNOT_HOLD = {
    r"(?:start|stop|shut)(?: ?up| ?down)? ?(?:costs?|price)|cost (?:of|per) start|ramp\w*|reserves?|"
    r"min(?:imum)? ?(?:run|up|down|on|off|stop)(?: ?time)?|(?<!start )(?:run|up|down) ?time|must ?run|"
    r"efficiency|storage|soc|initial": (
        "start costs, minimum times, ramps and storage count only on a timed grid; for one, write a grid "
        'file with `slot_length` and generators = { file = "plants.csv" }, whose columns are keys such as '
        "`start_cost` and `min_up`"
    ),
    r"[mk]wh?|capacity|demand|load|rating|bus|p ?(?:min|max)": (
        "a spreadsheet holds no MW or network, so any one generator serves a whole area; "
        "for those, write a general grid in TOML"
    ),
    r"areas|conflicts?": "for several areas or conflicts, write a general grid in TOML",
    r"available|availability|status|enabled|active|in service|outage": (
        "every row counts; for a generator that cannot run, write `inf` as its cost"
    ),
    r"slot|hour|period": "for costs by slot, use the columns `cost_0`, `cost_1` and so on",
    r"costs?|price|tariff": "only `cost` counts; add it in there",
}
_OTHER_NAMES = {
    "line": (r"feeder|branch|cable|circuit|corridor|link", "the bottleneck on a generator's way"),
    "line_units": (r"units", "how many generators a line carries"),
    "delay": (r"lag|lead time|start ?up", "the slots from start to coupling"),
    "serve": (r"served?s?|serv|mode", "how often an area is served"),
    "lease_s": (r"lease", "the seconds for which a silent holder keeps its slot"),
}


def report_ignored(table: Table, columns: Columns) -> tuple[str, ...]:
    """The labels of the columns that hold something and are not read. Logs the warnings."""
    filled = {column for row in table.rows for column, cell in enumerate(row.cells) if cell != ""}
    ignored = sorted(filled - columns.read)
    labels: dict[str, list[str]] = {}
    for column in ignored:
        if remedy := _remedy(table.header.at(column), columns):
            labels.setdefault(remedy, []).append(table.label(column))
    for remedy, names in labels.items():
        _log.warning("warning: %s: ignored %s: %s", table.source, list_names(names), remedy)
    return tuple(map(table.label, ignored))


def _remedy(heading: Cell, columns: Columns) -> str | None:
    remedies = _CANNOT_HOLD | {
        pattern: f"if it is {meaning}, rename it `{key}`"
        for key, (pattern, meaning) in _OTHER_NAMES.items()
        if key not in columns.named
    }
    words = " ".join(heading_words(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", str(heading))))
    return next((text for pattern, text in remedies.items() if re.search(rf"\b(?:{pattern})\b", words)), None)
