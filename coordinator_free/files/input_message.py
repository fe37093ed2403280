"""An input to a rolling grid: plain JSON with the grid file's keys, and a plant's measurements."""

import json
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, as_decimal, show
from coordinator_free.files.generator_schema import read_costs
from coordinator_free.files.keys import spellings
from coordinator_free.files.plant_schema import BY_SLOT, MAX_MWH, MAX_PRICE, read_plant
from coordinator_free.files.series.times import read_instant
from coordinator_free.files.slot_values import SlotValues
from coordinator_free.files.syntax import parse_json
from coordinator_free.files.time_schema import Timing
from coordinator_free.grid.costs import MAX_COST, MAX_MW, SCALE, Costs
from coordinator_free.grid.local_time import HOUR_S, iso_time, zone_named
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Storage
from coordinator_free.grid.rolling.inputs import (
    AVAILABLE,
    MAX_INPUT_BYTES,
    OFFERED,
    Input,
    Measurement,
    Setting,
)
from coordinator_free.grid.rolling.intake import Refusal
from coordinator_free.grid.rolling.timeline import FOR_EVER_S, MAX_SPANS, Span, Timeline

_LONGEST_ID = 64
_SHOWN_PROBLEMS = 3
_FLAG = 0  # in place of a limit: true or false

# For each key that goes by slot, its field and its limit.
_OF_AREAS = {"demand_mw": ("demand_w", MAX_MW), "shed_cost_per_mwh": ("shed_per_mwh", MAX_PRICE)}
_OF_ANY_GENERATOR = {"cost": ("fixed", MAX_COST), "available": (AVAILABLE, _FLAG)}
_WITHOUT_MW = {"cost_per_hour": ("fixed", MAX_COST)}
_OF_PLANTS = {key: (field, limit) for field, (key, limit) in BY_SLOT.items()} | {
    "cost_per_mw": ("per_mw", MAX_PRICE),
    "must_run": ("must_run", _FLAG),
}
_SETTINGS = {
    "start_cost": "start_costs",
    "min_up": "min_up_s",
    "min_down": "min_down_s",
    "ramp_up_mw_per_h": "ramp_up_w_per_h",
    "ramp_down_mw_per_h": "ramp_down_w_per_h",
    "start_up_mw": "start_up_w",
    "shut_down_mw": "shut_down_w",
    "gives_reserve": "gives_reserve",
}
_OF_STORAGE = {field.replace("_wh", "_mwh"): field for field in Storage._fields if field != "initial_wh"}


def input_id(payload: bytes) -> str | None:
    """What the acknowledgement echoes, even where the rest of the input is refused."""
    with suppress(ValueError, RecursionError):
        if len(payload) <= MAX_INPUT_BYTES and isinstance(document := json.loads(payload), dict):
            return _as_id(document.get("id"))
    return None


def read_input(grid: Grid, costs: Costs | None, payload: bytes, now_s: float) -> Input:
    """For the generator that now has these keys or, with None, for an area. Raises Refusal."""
    fields = Fields(_document(payload), "bad", [])
    by_slot, others = _keys(grid, costs)
    fields.allow(*by_slot, *others, "time", "id")
    slot_start_s = int(now_s // grid.slot_s) * grid.slot_s
    timelines: dict[str, Timeline] = {}
    for key, (field, limit) in by_slot.items():
        if written := [w for w in spellings((key,)) if w in fields.table]:
            steps = _steps(fields, grid, key, fields.table[written[0]], slot_start_s)
            timelines |= _timelines(fields, grid, key, field, limit, steps)
    message = Input(
        tuple(timelines.items()),
        _settings(fields, costs) if costs and costs.plant else (),
        _measurement(fields) if costs else None,
        _issued_s(fields, grid),
        _as_id(fields.get("id")),
        _withdrawn(fields) if costs and costs.plant else (),
    )
    if fields.get("id") not in (None, "") and message.id is None:
        fields.report("id", f"is {show(fields.get('id'))}; use text of at most {_LONGEST_ID} characters")
    if not fields.problems and message == Input(issued_s=message.issued_s, id=message.id):
        example = "available" if costs else "demand_kw"
        fields.problems.append(f"bad: it sets nothing; give a key such as {example!r}")
    if fields.problems:
        more = len(fields.problems) - _SHOWN_PROBLEMS
        raise Refusal("\n".join(fields.problems[:_SHOWN_PROBLEMS]) + (f"\nand {more:,} more" * (more > 0)))
    return message


def _document(payload: bytes) -> dict[str, Any]:
    if len(payload) > MAX_INPUT_BYTES:
        raise Refusal(
            f"oversized: it has {len(payload):,} bytes, and the limit is {MAX_INPUT_BYTES:,}; "
            "send a long series in parts"
        )
    if not payload.strip():
        raise Refusal('bad: it is empty; send a JSON object, such as {"available": false}')
    try:
        document = parse_json(payload.decode(json.detect_encoding(payload)), "bad")
    except UnicodeError:
        raise Refusal("bad: it is not text; send JSON in UTF-8") from None
    except InputError as error:
        raise Refusal(str(error)) from None
    if not isinstance(document, dict):
        raise Refusal(f'bad: it is {show(document)}; send a JSON object, such as {{"available": false}}')
    return document


def _keys(grid: Grid, costs: Costs | None) -> tuple[dict[str, tuple[str, int]], list[str]]:
    if costs is None:
        if not grid.metered:
            raise Refusal("bad: in a grid with no MW an area has nothing to set; give its areas demand_mw")
        return _OF_AREAS, []
    if costs.plant is None:
        return _OF_ANY_GENERATOR | _WITHOUT_MW, ["on"]
    of_storage = ["storage", "stored_mwh"] if costs.plant.storage else []
    return _OF_ANY_GENERATOR | _OF_PLANTS, [*_SETTINGS, "cost_curve", "on", "mw", *of_storage]


def _steps(fields: Fields, grid: Grid, key: str, value: object, from_s: int) -> list[tuple[int, int, object]]:
    """One value holds from the present slot on. The last of a series holds for one more step."""
    if not isinstance(value, dict | list):
        return [(from_s, FOR_EVER_S, value)]
    if isinstance(value, list) or not value or value.keys() & {"file", "daily"}:
        fields.report(key, 'is not a series; give times and values, such as {"2026-06-21T10:00:00Z": 310}')
        return []
    if len(value) > MAX_SPANS:
        raise Refusal(f"oversized: {fields.written(key)} has more than {MAX_SPANS:,} times; send fewer")
    values: dict[int, object] = {}
    for time, entry in value.items():
        try:
            instant_s = read_instant(time, zone_named(grid.timezone))
        except ValueError as error:
            fields.report(key, f"a time {error}")
            return []
        if instant_s in values:
            fields.report(key, f"gives the instant {show(time)} twice; keep one")
        values[instant_s] = entry
    edges_s = sorted(values)
    edges_s.append(2 * edges_s[-1] - edges_s[-2] if len(edges_s) > 1 else edges_s[0] + grid.slot_s)
    return [(first_s, next_s, values[first_s]) for first_s, next_s in pairwise(edges_s)]


def _timelines(
    fields: Fields, grid: Grid, key: str, field: str, limit: int, steps: list[tuple[int, int, object]]
) -> dict[str, Timeline]:
    def amount(value: object) -> int | None:
        if value is None:
            return None
        if key == "cost":
            return fields.as_cost(key, value)
        if limit == _FLAG:
            if not isinstance(value, bool):
                fields.report(key, f"is {show(value)}; use true or false, with no quotes")
            return SCALE * bool(value)
        hours = Decimal(grid.slot_s) / HOUR_S if field == "fixed" else 1
        if (
            found := fields.as_amount(key, value, limit, fields.factor(key) * hours)
        ) < 0 and field == "shed_per_mwh":
            fields.report(key, f"is {show(value)}; use 0 or more")
        return found

    def span(from_s: int, until_s: int, value: object) -> Span:
        known, found = len(fields.problems), amount(value)
        if len(fields.problems) > known and until_s != FOR_EVER_S:
            fields.problems[-1] += f" (at {iso_time(from_s, grid.timezone)})"
        return Span(from_s, until_s, found)

    spans = tuple(span(*step) for step in steps)
    if field != "fixed" or not spans:
        return {field: spans} if spans else {}
    unpriced = 0 if key == "cost" else None  # as in the file, a `cost` of null is "not available"
    offered = tuple(span._replace(value=unpriced if span.value is None else SCALE) for span in spans)
    return {field: spans, OFFERED: offered}


def _settings(fields: Fields, costs: Costs) -> tuple[tuple[str, Setting], ...]:
    """Read as the file's are, beside the rest of the storage as it now stands."""
    given = [key for key in _SETTINGS if fields.get(key) is not None]
    table = {fields.written(key): fields.get(key) for key in given}
    of_storage: list[str] = []
    if costs.plant and (storage := costs.plant.storage) and fields.get("storage") is not None:
        inner = fields.inner("storage")
        inner.allow(*_OF_STORAGE)
        of_storage = [key for key in _OF_STORAGE if inner.get(key) is not None]
        standing = {
            key: getattr(storage, field) for key, field in _OF_STORAGE.items() if key not in of_storage
        }
        table["storage"] = {
            key: Decimal(v) / SCALE if key.endswith("_mwh") else v for key, v in standing.items()
        }
        table["storage"] |= {inner.written(key): inner.get(key) for key in of_storage}
    settings: dict[str, Setting] = {}
    if table:
        apart = Fields(table | {"max_mw": 0}, fields.place, fields.problems)
        apart.allow(*_SETTINGS, "storage", "max_mw")
        plant = read_plant(apart, "", SlotValues(1, Timing(), Path()))
        settings = {_SETTINGS[key]: getattr(plant, _SETTINGS[key]) for key in given}
        settings |= {_OF_STORAGE[key]: getattr(plant.storage, _OF_STORAGE[key]) for key in of_storage}
    if fields.get("cost_curve") is not None:
        curved = read_costs(
            Fields({"cost_curve": fields.get("cost_curve")}, fields.place, fields.problems), 1
        )
        settings["curve"] = curved.curve if curved else ()
    return tuple(settings.items())


def _withdrawn(fields: Fields) -> tuple[str, ...]:
    """The settings that are given as null."""

    def nulls(table: object, keys: dict[str, str]) -> list[str]:
        written = spellings(tuple(keys))
        stated = table.items() if isinstance(table, dict) else ()
        return [keys[written[key].key] for key, value in stated if value is None and key in written]

    of_storage = fields.table.get("storage", {})
    return (
        *nulls(fields.table, _SETTINGS | {"cost_curve": "curve"}),
        *(_OF_STORAGE.values() if of_storage is None else nulls(of_storage, _OF_STORAGE)),
    )


def _measurement(fields: Fields) -> Measurement | None:
    watts, stored_wh = (
        None if fields.get(key) is None else fields.as_amount(key, fields.get(key), limit)
        for key, limit in (("mw", MAX_MW), ("stored_mwh", MAX_MWH))
    )
    on = None if fields.get("on") is None else fields.flag("on", False)
    return found if (found := Measurement(on, watts, stored_wh)) != Measurement() else None


def _issued_s(fields: Fields, grid: Grid) -> float | None:
    """To a fraction of a second where it has one, since a plant may report more often than that."""
    if (time := fields.get("time")) is None:
        return None
    if (number := as_decimal(time)) is not None and number.is_finite() and 0 <= number < 10**14:
        return float(number / 1000 if number >= 10**11 else number)  # JavaScript counts milliseconds
    with suppress(ValueError, TypeError, OverflowError):
        if (moment := datetime.fromisoformat(time)).tzinfo:
            return moment.timestamp()
    try:
        return read_instant(time, zone_named(grid.timezone))
    except ValueError as error:
        fields.report("time", str(error))
        return None


def _as_id(value: object) -> str | None:
    whole = isinstance(value, int) and not isinstance(value, bool) and abs(value) < 10**_LONGEST_ID
    text = str(value) if whole or isinstance(value, str) else ""
    return text if 0 < len(text) <= _LONGEST_ID else None
