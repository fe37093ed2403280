"""What a replay works from: a grid with its forecasts, the actual values, and the span of time."""

import os
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.grid_file import load_grid, require_costs
from coordinator_free.files.grid_schema import MAX_ELEMENTS, grid_from_document
from coordinator_free.files.series.series_files import SeriesFiles
from coordinator_free.files.series.times import read_instant
from coordinator_free.files.sheets.plant_table import read_plant_table
from coordinator_free.files.syntax import LANGUAGES, read_document
from coordinator_free.files.time_schema import NEEDS_TIME
from coordinator_free.grid.local_time import iso_time, zone_named
from coordinator_free.grid.model import Grid
from coordinator_free.grid.series import Place, Series
from coordinator_free.wording import list_names

MOST_SLOTS = 40_000  # a year of quarter-hours


@dataclass(frozen=True)
class Record:
    forecast: Grid  # rolling, with every generator's costs
    actual: dict[Place, Series]  # those that differ from their forecasts
    slots: range  # absolute

    def known_at(self, slot: int) -> Grid:
        """As this slot is planned: its own actual values, and forecasts for the slots after it."""
        from_s, until_s = slot * self.forecast.slot_s, (slot + 1) * self.forecast.slot_s
        series = dict(self.forecast.series)
        for place, actual in self.actual.items():
            series[place] = _spliced(series[place], actual, from_s, until_s)
        return replace(self.forecast, series=series)

    def with_hindsight(self) -> Grid:
        """One window over the whole span, with all the actual values."""
        return replace(self.forecast, series={**self.forecast.series, **self.actual}, horizon=len(self.slots))


def load_record(path: Path, actual: Path | None, from_: str | None, to: str | None) -> Record:
    """The grid need not say `rolling = true`. A time that is not given is the first or last with data."""
    document = read_document(path) if path.suffix.lower() in LANGUAGES else None
    if not isinstance(document, dict) or document.get("slot_length") is None:
        load_grid(path)  # whatever else is wrong with it comes first
        raise InputError(f"{path}: a replay {NEEDS_TIME}")
    document = document | {"rolling": True}
    forecast = require_costs(grid_from_document(document, str(path), path.stem, path.parent), str(path))
    actuals = _actuals(document, path, forecast, actual) if actual else {}
    sources = [(str(path), place, series) for place, series in forecast.series.items()]
    sources += [(str(actual), place, series) for place, series in actuals.items()]
    slots = _span(forecast, [series for _, _, series in sources if series.edges_s], from_, to)
    if problems := [problem for source in sources if (problem := _uncovered(forecast, slots, *source))]:
        raise InputError(*problems)
    return Record(forecast, actuals, slots)


def _actuals(document: dict[str, Any], path: Path, forecast: Grid, actual: Path) -> dict[Place, Series]:
    """The grid is read once more, with each column from `actual` where that file has one of its name."""
    files, file = SeriesFiles(Path(), zone_named(forecast.timezone)), os.fspath(actual)
    wanted: dict[str, bool] = {}

    def swapped(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(swapped, value))
        if not isinstance(value, dict):
            return value
        if value.keys() != {"file", "column"}:
            return {key: swapped(entry) for key, entry in value.items()}
        column = str(value["column"])
        wanted[column] = files.has(file, column)
        return value | {"file": os.fspath(actual.absolute())} if wanted[column] else value

    if isinstance(table := document["generators"], dict) and "file" in table:
        document = document | {"generators": read_plant_table(path.parent / table["file"])}
    document = swapped(document)
    if not wanted:
        raise InputError(f"--actual: {path} takes no series from a file, so it has no forecast to correct")
    if not any(wanted.values()):
        raise InputError(f"{actual}: has none of the forecasts' columns; call one {list_names(wanted)}")
    series = grid_from_document(document, f"{path} with --actual", path.stem, path.parent).series
    return {place: values for place, values in series.items() if values != forecast.series[place]}


def _span(grid: Grid, dated: list[Series], from_: str | None, to: str | None) -> range:
    """From the slot in which `from_` lies, up to the last that begins before `to`."""
    if from_ is not None:
        first = _instant(grid, "--from", from_) // grid.slot_s
    elif dated:
        first = -(-max(series.edges_s[0] for series in dated) // grid.slot_s)
    else:
        raise InputError("--from: no series has dates to begin with; give one, as in --from 2026-06-21")
    if to is not None:
        end = -(-_instant(grid, "--to", to) // grid.slot_s)
    elif dated:
        end = min(series.edges_s[-1] for series in dated) // grid.slot_s
    else:
        raise InputError("--to: no series has dates to end with; give one, as in --to 2026-06-28")
    if end <= first:
        begins, ends = (iso_time(slot * grid.slot_s, grid.timezone) for slot in (first, end))
        raise InputError(f"the replay would begin at {begins} and end at {ends}; change --from or --to")
    most = min(MOST_SLOTS, MAX_ELEMENTS // max(len(grid.generators), len(grid.buses), len(grid.areas)))
    if end - first > most:
        raise InputError(
            f"the replay would have {end - first:,} slots, and the limit is {most:,}; shorten it"
        )
    return range(first, end)


def _instant(grid: Grid, option: str, text: str) -> int:
    try:
        return read_instant(text, zone_named(grid.timezone))
    except ValueError as error:
        raise InputError(f"{option}: {error}") from None


def _uncovered(grid: Grid, slots: range, source: str, place: Place, series: Series) -> str | None:
    """Only the slots that run must be covered. A window may look past the data, as a live one may."""
    means = series.means(slots.start * grid.slot_s, grid.slot_s, len(slots))
    if None not in means:
        return None
    hole, first, last = (
        iso_time(instant_s, grid.timezone)
        for instant_s in (slots[means.index(None)] * grid.slot_s, series.edges_s[0], series.edges_s[-1])
    )
    owner = f"{place.kind} {place.name!r}" if place.name else "the reserve"
    return (
        f"{source}: a series of {owner} has no value for {hole}, and runs from {first} to {last}; "
        "add rows, or change --from or --to"
    )


def _spliced(forecast: Series, actual: Series, from_s: int, until_s: int) -> Series:
    """`actual` within this span, which both cover, and `forecast` outside it."""
    before, after = bisect_left(forecast.edges_s, from_s), bisect_right(forecast.edges_s, until_s)
    steps = list(actual.steps(from_s, until_s))
    return forecast._replace(
        edges_s=(
            *forecast.edges_s[:before],
            *(step[0] for step in steps),
            until_s,
            *forecast.edges_s[after:],
        ),
        values=(*forecast.values[:before], *(step[2] for step in steps), *forecast.values[after - 1 :]),
    )
