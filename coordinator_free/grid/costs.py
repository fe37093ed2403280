"""Exact amounts. Costs and MW are integers in millionths, so that no two agents round apart."""

from decimal import ROUND_HALF_EVEN, Decimal
from typing import NamedTuple

PLACES = 6
SCALE: int = 10**PLACES
MAX_COST = 10**12


class Costs(NamedTuple):
    """All that is private to one generator, in millionths.

    `fixed` and `per_mw` hold one value for all slots, or one for each. None is "not available".
    `per_mw` and `curve`, a list of (watts, cost) corners, occur on general grids only.
    """

    fixed: tuple[int | None, ...]
    per_mw: tuple[int, ...] = ()
    curve: tuple[tuple[int, int], ...] = ()

    def fixed_at(self, time: int) -> int | None:
        return self.fixed[time if len(self.fixed) > 1 else 0]


def to_millionths(amount: Decimal) -> int:
    return int(amount.quantize(Decimal(1).scaleb(-PLACES), ROUND_HALF_EVEN).scaleb(PLACES))


def as_text(millionths: int) -> str:
    """Every digit that matters and no more: 12, not 12.000000."""
    whole, part = divmod(abs(millionths), SCALE)
    return f"{'-' if millionths < 0 else ''}{whole}.{part:0{PLACES}}".rstrip("0").rstrip(".")


def as_number(millionths: int) -> int | float:
    """For JSON: an integer where the amount is whole."""
    return millionths // SCALE if millionths % SCALE == 0 else millionths / SCALE
