"""A heading that states another unit than the key under which its column is read."""

import re

from coordinator_free.files.sheets.table import heading_words

_UNITS = {unit.casefold(): unit for size in ("", "k", "M", "G") for unit in (f"{size}W", f"{size}Wh")}
_WORDS = {"watt": "w", "watts": "w", "kilowatts": "kw", "megawatts": "mw"}
_SHARES = {"pu": "per unit", "percent": "percent", "pct": "percent"}
_KEY_UNIT = re.compile(r"(?<![a-z])[km]wh?(?![a-z])")
_JOINED = re.compile(r"(?<=[a-z])(?:[kKM]W|Kw|Mw)h?(?![a-z])")  # as in loadKW
_PRICED = re.compile(r"(?:/|(?<![a-z])per[ _]?)\s*[km]wh(?![a-z])", re.IGNORECASE)


def unit_conflict(heading: str, key: str, *, hourly: bool) -> str | None:
    """The cause and the remedy. Of hourly rows, the kWh are the kW."""
    if not (wanted := _KEY_UNIT.search(key)):
        return None
    words = heading_words(_JOINED.sub(r" \g<0>", heading).replace("%", " percent ").replace("p.u", "pu"))
    stated = [unit for word in words if (unit := _WORDS.get(word, word)) in _UNITS]
    priced = _PRICED.search(heading)
    if priced and "_per_" + wanted[0] not in key:
        return f"is a price, but `{key}` is in {_UNITS[wanted[0]]}; name another column"
    if wanted[0] in stated or (hourly and f"{wanted[0]}h" in stated):
        return None
    convert = f"convert the column to {_UNITS[wanted[0]]}, and its heading"
    if not stated:
        share = next((_SHARES[word] for word in words if word in _SHARES), None)
        return share and f"is in {share}, but `{key}` is in {_UNITS[wanted[0]]}; {convert}"
    if f"_per_{wanted[0]}" in key and wanted[0].endswith("h") and not (priced or stated[-1].endswith("h")):
        return f"is in {_UNITS[stated[-1]]}, but `{key}` is a price; name another column"
    cause = f"is in {_UNITS[stated[-1]]}, but `{key}` is in {_UNITS[wanted[0]]}"
    if stated[-1][0] in "km" and stated[-1][1:] == wanted[0][1:]:
        return f"{cause}; spell the key `{_KEY_UNIT.sub(stated[-1], key)}`, or {convert}"
    return f"{cause}; {convert}"
