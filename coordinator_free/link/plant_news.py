"""What an observer of a rolling grid hears beside its plan: setpoints, and the answers to inputs.

Both are public JSON. Whatever does not read as such is passed over.
"""

import math
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from coordinator_free.grid.costs import MAX_MW, SCALE
from coordinator_free.grid.rolling.inputs import Kind

_UNREADABLE = (ValueError, TypeError, KeyError, AttributeError, OverflowError)
_MOST_LETTERS = 300


class Command(NamedTuple):
    """What a plant was last told to do."""

    on: bool
    watts: int
    from_s: float
    until_s: float
    stored_wh: int | None  # that the plan expects at the slot's end


class Receipt(NamedTuple):
    """Of the inputs for one generator or area."""

    accepted_s: float | None = None  # when the last one that is known here was stored
    refusal: str = ""  # of the last one, if it was refused


class PlantNews:
    def __init__(self) -> None:
        self.receipts: dict[tuple[Kind, str], Receipt] = {}
        self._commands: dict[int, Command] = {}
        self._answered_s: dict[tuple[Kind, str], float] = {}

    def commands(self, now_s: float) -> dict[int, Command]:
        """By rank, those that speak of the present."""
        return {rank: c for rank, c in self._commands.items() if c.from_s <= now_s < c.until_s}

    def read_setpoint(self, rank: int, document: dict[str, Any]) -> None:
        with suppress(*_UNREADABLE):
            on, mw = document["on"], document.get("mw") or 0
            if isinstance(on, bool) and abs(mw) <= MAX_MW:
                span = _instant(document.get("from"), -math.inf), _instant(document.get("until"), math.inf)
                mwh = next((row.get("stored_mwh") for row in document["slots"] if row["slot"] == 0), None)
                stored_wh = None if mwh is None else round(float(mwh) * SCALE)
                self._commands[rank] = Command(on, round(mw * SCALE), *span, stored_wh)

    def read_answer(self, kind: Kind, name: str, document: dict[str, Any]) -> None:
        """An older one than is known, as a second broker may retain, changes nothing."""
        with suppress(*_UNREADABLE):
            key = kind, name
            time_s = _instant(document["time"], math.nan)
            if not self._answered_s.get(key, 0) <= time_s < math.inf:
                return
            if document["accepted"]:
                self.receipts[key] = Receipt(time_s)
            else:
                reason = str(document["reason"])[:_MOST_LETTERS]
                self.receipts[key] = self.receipts.get(key, Receipt())._replace(refusal=reason)
            self._answered_s[key] = time_s


def _instant(time: Any, otherwise: float) -> float:
    if time is None:
        return otherwise
    return datetime.fromisoformat(time).timestamp() if isinstance(time, str) else float(time)
