"""Typed access to a document's fields that collects every problem instead of stopping at the first."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from decimal import Decimal
from typing import Any, ClassVar

from coordinator_free.files.keys import Spelling, advice_on, spellings
from coordinator_free.grid.costs import MAX_COST, MAX_MW, to_millionths
from coordinator_free.grid.model import name_order
from coordinator_free.wording import suggest

MAX_NAME_LENGTH = 100
_MAX_TOTAL = 10**21
_MAX_BITS = 10_000  # a longer integer is past every limit, and slow to convert
_MAX_SUGGESTIONS = 100  # each is a search, and no more problems than this are shown
_ONE = Decimal(1)
_NUMBER = re.compile(r"[-+]?([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?")
_UNSEEN = str.maketrans("\u00a0\u2007\u202f", "   ", "\u200b\u2060\ufeff")


class Located(dict[str, Any]):
    """A table that knows where it came from, such as a spreadsheet's "row 7"."""

    place = ""
    columns: Mapping[str, str] = {}  # what to call each key in a message


class Truth(str):
    """A bare word of YAML, such as `true` or `NO`: a truth value where one is due, and elsewhere text."""

    MEANINGS: ClassVar = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def as_truth(value: object) -> object:
    return Truth.MEANINGS[value.lower()] if isinstance(value, Truth) else value


class Fields:
    """One table of a document. A bad value is reported, and a harmless one is returned in its stead."""

    def __init__(self, table: dict[Any, Any], place: str, problems: list[str]) -> None:
        self.table = table
        self.place = place
        self.problems = problems
        self._respelt: dict[str, Spelling] = {}  # keys that are written in another unit

    def written(self, key: str) -> str:
        """A key, or an entry such as `max_mw[3]`, as the file spells it. `allow` finds that out."""
        stem, bracket, index = key.partition("[")
        return self._respelt[stem].written + bracket + index if stem in self._respelt else key

    def factor(self, key: str) -> Decimal:
        """From the unit in which a key is written to its own."""
        spelling = self._respelt.get(key.partition("[")[0]) if self._respelt else None
        return spelling.factor if spelling else _ONE

    def get(self, key: str) -> Any:
        return self.table.get(self._respelt[key].written if key in self._respelt else key)

    def inner(self, key: str) -> "Fields":
        """The table under a key, which is empty if it is left out."""
        table = self.get(key)
        if not isinstance(table, dict | None):
            self.report(
                key, f"is {show(table)}; write a table of keys and values, in TOML as {{ key = value }}"
            )
            return Fields({}, self.place, [])
        return Fields(table or {}, f"{self.place}: {self.written(key)}", self.problems)

    def report(self, key: str, cause_and_remedy: str) -> None:
        key = self.written(key)
        if isinstance(self.table, Located):
            key = self.table.columns.get(key, key)
        self.problems.append(f"{self.place}: {key}: {cause_and_remedy}")

    def report_unknown(self, key: str, cause: str, name: str, known: Collection[str]) -> None:
        remedy = suggest(name, known) if len(self.problems) < _MAX_SUGGESTIONS else "check its spelling"
        self.report(key, f"{cause}; {remedy}")

    def allow(self, *keys: str) -> None:
        """These keys, each in any of its units, and no others."""
        known = spellings(keys)
        for written in self.table:
            if (spelling := known.get(written)) is None:
                crowded = len(self.problems) >= _MAX_SUGGESTIONS
                advice = "check its spelling" if crowded else advice_on(str(written), keys)
                self.report(show(written), f"unknown key; {advice}")
            elif spelling.key != written and self.table[written] is not None:
                if self.get(spelling.key) is not None:
                    self.report(written, f"is given beside {self.written(spelling.key)}; keep one of them")
                self._respelt[spelling.key] = spelling

    def flag(self, key: str, default: bool) -> bool:
        if not isinstance(value := as_truth(self.get(key)), bool | None):
            self.report(key, f"is {show(value)}; use true or false, with no quotes")
        return value if isinstance(value, bool) else default

    def refuse_number(self, key: str, value: object, remedy: str) -> None:
        if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
            self.report(key, f"is {show(value)}, which is text; remove the quotes")
        else:
            self.report(key, f"is {show(value)}; {remedy}")

    def tables(self, key: str) -> Iterator["Fields"]:
        entries = self.get(key)
        if not isinstance(entries, list | None):
            self.report(key, f"is {show(entries)}; write a list of tables, in TOML as [[{key}]]")
            return
        for number, entry in enumerate(entries or (), 1):
            where = entry.place if isinstance(entry, Located) else f"{key} #{number}"
            if not isinstance(entry, dict):
                self.report(where, f"is {show(entry)}; write a table of keys and values")
                continue
            label = f" ({show(entry['name'])})" if "name" in entry else ""
            yield Fields(entry, f"{self.place}: {where}{label}", self.problems)

    def name(self, key: str, *, required: bool = True) -> str | None:
        value = self.get(key)
        if value is None:
            if required:
                self.report(key, "is missing; add it")
            return None
        return self.as_name(key, value)

    def as_name(self, key: str, value: object) -> str | None:
        huge = isinstance(value, int) and value.bit_length() > _MAX_BITS
        if huge or isinstance(value, bool) or not isinstance(value, str | int | Decimal):
            self.report(key, f"is {show(value)}; write a name, in quotes")
            return None
        name = clean_name(str(value))
        if not 0 < len(name) <= MAX_NAME_LENGTH:
            self.report(key, f"has {len(name)} characters; use 1 to {MAX_NAME_LENGTH}")
        elif not name.isprintable() and any(
            unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") for c in name
        ):
            self.report(key, f"{show(value)} holds a control character; remove it")
        else:
            return name
        return None

    def whole(self, key: str, default: int, least: int, most: int) -> int:
        value = self.get(key)
        if value is None:
            return default
        number = as_decimal(value)
        if number is None or not number.is_finite() or not least <= number <= most or number % 1:
            self.refuse_number(key, value, f"use a whole number from {least} to {most:,}")
            return default
        return int(number)

    def as_cost(self, key: str, value: object) -> int | None:
        """Millionths, or None for "not available"."""
        number = Decimal("inf") if value is None else as_decimal(value)
        if number is None or number.is_nan():
            self.refuse_number(key, value, 'use a number, or inf (JSON: null) for "not available"')
        elif number.copy_abs() <= MAX_COST:
            return to_millionths(number)
        elif number != Decimal("inf"):
            self.report(key, f"is {show(value)}, beyond the limit of ±{MAX_COST:.0e}; use a larger unit")
        return None

    def real(self, key: str, least: float, most: float) -> float | None:
        if (value := self.get(key)) is None:
            return None
        number = as_decimal(value)
        if number is None or not number.is_finite() or not least <= float(number) <= most:
            self.refuse_number(key, value, f"use a number from {least:g} to {most:g}")
            return None
        return float(number) + 0.0  # no negative zero, which would change the fingerprint

    def as_amount(self, key: str, value: object, limit: int = MAX_MW, factor: Decimal | None = None) -> int:
        """A finite amount in millionths: for MW, watts."""
        number, factor = as_decimal(value), factor or self.factor(key)
        if number is None or not number.is_finite() or number.copy_abs() > limit / factor:
            self.refuse_number(key, value, f"use a number within ±{float(limit / factor):.0e}")
            return 0
        return to_millionths(number if factor is _ONE else number * factor)

    def by_slot(self, key: str, horizon: int, limit: int = MAX_MW) -> tuple[int, ...]:
        """One amount for all slots or one for each, in millionths. A horizon of 0 could not be read."""
        if (value := self.get(key)) is None:
            return ()
        if not isinstance(value, list):
            return (self.as_amount(key, value, limit),)
        if not self.has_horizon(key, len(value), horizon):
            return (0,)
        return tuple(self.as_amount(f"{key}[{slot}]", entry, limit) for slot, entry in enumerate(value))

    def has_horizon(self, key: str, length: int, horizon: int) -> bool:
        if horizon and length != horizon:
            self.report(
                key, f"has {length} values but the horizon is {horizon}; give {horizon}, or one number"
            )
        return length == horizon

    def among(self, key: str, name: str | None, declared: Collection[str], kind: str) -> None:
        if name is not None and name not in declared:
            self.report_unknown(key, f"{name!r} is not among the {kind}", name, declared)

    def names(self, key: str, declared: Collection[str] | None, kind: str) -> tuple[str, ...]:
        """A list of names, in name order and each once. With `declared` None, any name will do."""
        values = self.get(key)
        if not isinstance(values, list) or not values:
            found = "is missing or empty" if values in (None, []) else f"is {show(values)}"
            self.report(key, f'{found}; write a list of {kind}, such as ["a", "b"]')
            return ()
        names = sorted({name for value in values if (name := self.as_name(key, value))}, key=name_order)
        if declared is not None:
            for name in names:
                self.among(key, name, declared, kind)
        return tuple(names)

    def as_total(self, key: str) -> int | None:
        """An optional amount that we worked out ourselves, and that may so be past the limit on a cost."""
        if (value := self.get(key)) is None:
            return None
        number = as_decimal(value)
        if number is None or not number.is_finite() or number.copy_abs() > _MAX_TOTAL:
            self.refuse_number(key, value, "use a number")
            return None
        return to_millionths(number)


def clean_name(text: str) -> str:
    """One spelling for names that look alike."""
    return (text if text.isascii() else unicodedata.normalize("NFC", text.translate(_UNSEEN))).strip()


def as_decimal(value: object) -> Decimal | None:
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        return None
    if isinstance(value, int) and value.bit_length() > _MAX_BITS:
        return Decimal(f"1e{value.bit_length() * 3 // 10}")
    return Decimal(str(value)) if isinstance(value, float) else Decimal(value)


def show(value: object) -> str:
    """A user's value, short enough for a message."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "a table"
    if value is None:
        return "empty"
    text = repr(value[:60]) if isinstance(value, str) else str(as_decimal(value) or value)
    return text if len(text) <= 60 else f"{text[:57]}..."
