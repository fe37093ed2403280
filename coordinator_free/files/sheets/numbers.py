"""Numbers in text cells, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from decimal import Decimal

from coordinator_free.files.fields import show
from coordinator_free.files.sheets.sheet import BadCell, Cell

_LONGEST = 100
_TYPOGRAPHY = str.maketrans("\u2212\u2013\uff0d\uff0e\uff0c\u2009\u2019", "---., '")
_CURRENCY = re.compile(r"\s*([$£¥\u20a0-\u20bf])\s*")
_NEGATIVE = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")
_UNIT = re.compile(r"(?<![a-z]) ?(?:/ ?)?([kmg]?wh?)(?: ?/ ?h)?$", re.I)
_INFINITE = ("inf", "+inf", "infinity", "∞")
_SHAPES = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?\d)(?:\d*|(?!0)\d{{1,3}}([{other} '])\d{{3}}(?:\1\d{{3}})*)"
        rf"(?:[{mark}]\d*)?(?:[eE][-+]?\d{{1,6}})?"
    )
    for mark, other in (".,", ",.")
}


class Notation:
    """How one table writes numbers. Those that can be read in only one way settle the others."""

    def __init__(self, cells: Iterable[Cell], separator: str | None) -> None:
        texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
        self._readings = {text: _readings(text) for text in texts}
        marks = {mark for found in self._readings.values() if len(found) == 1 for mark in found}
        self._mark = next(iter(marks)) if len(marks) == 1 else None
        self._points_are_decimal = separator == "," and "," not in marks
        self._currency = next((sign[1] for text in texts if (sign := _CURRENCY.search(text[:_LONGEST]))), "")

    def read(self, cell: Cell, remedy: str, key: str = "") -> Decimal | BadCell:
        """One of the cells that it was made from. It may end in the unit of `key`, as "200 kW" does."""
        if not isinstance(cell, str):
            return cell
        if not (readings := self._readings[cell]):
            return BadCell(f"is {show(cell)}, which is not a number; {remedy}")
        if (unit := _UNIT.search(cell)) and unit[1].casefold() not in key.split("_"):
            cause = f"in another unit than `{key}`" if key else "not a number"
            return BadCell(f"is {show(cell)}, which is {cause}; {'convert it' if key else remedy}")
        if self._currency and (sign := _CURRENCY.search(cell)) and sign[1] != self._currency:
            return BadCell(f"is {show(cell)}, but others are in {self._currency}; use one currency")
        if len(values := set(readings.values())) == 1:
            return values.pop()
        if mark := self._mark or ("." if self._points_are_decimal and "." in cell else None):
            return readings[mark]
        small, large = sorted(values, key=abs)
        return BadCell(f"is {show(cell)}, which may mean {large} or {small}; write {large} or {small}0")


def _readings(text: str) -> dict[str, Decimal]:
    """The value under each decimal mark that fits."""
    if len(text) > _LONGEST:
        return {}
    if text.casefold() in _INFINITE:
        return dict.fromkeys(_SHAPES, Decimal("inf"))
    if not text.replace(".", "").isdigit() or not text.isascii():
        text = _CURRENCY.sub("", _UNIT.sub("", text).translate(_TYPOGRAPHY), count=1)
        if negative := _NEGATIVE.fullmatch(text):
            text = f"-{(negative[1] or negative[2]).strip()}"
    return {
        mark: Decimal((text.replace(found[1], "") if found[1] else text).replace(",", "."))
        for mark, shape in _SHAPES.items()
        if (found := shape.fullmatch(text))
    }
