"""The input that `cfree set` sends to a rolling grid, from its arguments."""

import json
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import clean_name, show
from coordinator_free.files.syntax import parse_json
from coordinator_free.files.text import read_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.inputs import MAX_INPUT_BYTES, Kind
from coordinator_free.wording import suggest


def addressee(grid: Grid, name: str, area: bool) -> tuple[Kind, str]:
    """A name that a generator and an area share means the generator, unless `area` is set."""
    name, areas = clean_name(name), [each.name for each in grid.areas]
    if name in grid.ranks and not area:
        return "generator", name
    if name in areas:
        return "area", name
    sought, known = ("area", areas) if area else ("generator or area", [*grid.ranks, *areas])
    raise InputError(f"grid {grid.name!r} has no {sought} {name!r}; {suggest(name, known)}")


def input_document(pairs: Sequence[str], file: Path | None) -> dict[str, Any]:
    """Whether its keys and values will do is for the agent to say, which knows the generator."""
    document = _from_file(file) if file else {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not (key.strip() and equals and text.strip()):
            raise InputError(
                f"{show(pair)} is not a key and a value; write it as demand_kw=450, with no spaces"
            )
        outer, dot, inner = key.strip().partition(".")
        table = document.setdefault(outer, {}) if dot else document
        if not isinstance(table, dict) or (inner or outer) in table:
            raise InputError(f"{show(key)} is given twice; keep one")
        table[inner or outer] = _value(key, text.strip())
    if not document:
        raise InputError("there is nothing to set; add KEY=VALUE, such as available=false, or --file")
    try:
        text = json.dumps(document, default=_number, allow_nan=False)
    except ValueError:
        raise InputError(
            "an input holds finite numbers only; to take a plant out, use available=false"
        ) from None
    if len(text) > MAX_INPUT_BYTES:
        raise InputError(
            f"the input has {len(text):,} bytes, and the limit is {MAX_INPUT_BYTES:,}; send it in parts"
        )
    plain: dict[str, Any] = json.loads(text)
    return plain


def _from_file(file: Path) -> dict[str, Any]:
    piped = str(file) == "-"
    source = "standard input" if piped else str(file)
    document = parse_json(read_text(Path("/dev/stdin") if piped else file), source)
    if not isinstance(document, dict):
        raise InputError(
            f'{source}: holds {show(document)}; write a JSON object, such as {{"available": false}}'
        )
    return document


def _value(key: str, text: str) -> object:
    """JSON where it is that, and otherwise text, as a duration or a time is."""
    if text.casefold() in ("true", "false"):
        return text.casefold() == "true"
    try:
        return parse_json(text, key)
    except InputError:
        if text[0] in "[{":
            raise
        return text


def _number(value: Decimal) -> float:
    return float(value)
