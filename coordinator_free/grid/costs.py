"""Exact amounts. Costs and MW are integers in millionths, so that no two agents round apart."""

from bisect import bisect_left
from decimal import ROUND_HALF_EVEN, Decimal
from fractions import Fraction
from typing import NamedTuple

from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.grid.plant import Plant

PLACES = 6
SCALE: int = 10**PLACES
MAX_COST = 10**12
MAX_MW = 10**7


class Costs(NamedTuple):
    """All that is private to one generator, in millionths.

    `fixed` and `per_mw` hold one value for all slots, or one for each. None is "not available".
    `per_mw` and `curve`, a list of (watts, cost) corners, occur on general grids only.
    `plant` is there on a timed grid in MW, where `curve` is per hour. `fixed` and `per_mw` are always
    per slot, and a slot in which the generator is not available overrules all that `plant` asks of it.
    """

    fixed: tuple[int | None, ...]
    per_mw: tuple[int, ...] = ()
    curve: tuple[tuple[int, int], ...] = ()
    plant: Plant | None = None

    def curve_seems_in_kw(self, highest_w: int) -> bool:
        return bool(self.curve) and self.curve[-1][0] >= 500 * highest_w > 0

    def fixed_at(self, time: int) -> int | None:
        return self.fixed[time if len(self.fixed) > 1 else 0]

    def running_at(self, time: int, watts: int) -> int:
        """The cost of this output, on top of the fixed one."""
        (start, start_cost), slope = self._segment(watts)
        return round(
            Fraction(in_slot(self.per_mw, time) * watts, SCALE) + start_cost + slope * (watts - start)
        )

    def timed_at(self, slot: int, watts: int, slot_s: int) -> int:
        """The whole cost of being on at this output for one slot of a timed grid, apart from a start."""
        plant = self.plant or Plant()
        price = in_slot(plant.per_mwh if watts >= 0 else plant.credits, slot)
        hourly: int | Fraction = in_slot(plant.per_hour, slot) * SCALE + price * watts
        if self.curve:
            (start, start_cost), slope = self._segment(watts)
            hourly += (start_cost + slope * (watts - start)) * SCALE
        by_slot = (self.fixed_at(slot) or 0) * SCALE + in_slot(self.per_mw, slot) * watts
        return (2 * (hourly * slot_s + by_slot * HOUR_S) + SCALE * HOUR_S) // (2 * SCALE * HOUR_S)

    def price_at(self, time: int, watts: int) -> float:
        """The cost of a MW just below this output, in whole units."""
        return in_slot(self.per_mw, time) / SCALE + float(self._segment(watts)[1])

    def timed_price_at(self, slot: int, watts: int, hours: float) -> float:
        """The same for one slot of a timed grid."""
        plant = self.plant or Plant()
        hourly = in_slot(plant.per_mwh if watts > 0 else plant.credits, slot) / SCALE
        return in_slot(self.per_mw, slot) / SCALE + (hourly + float(self._segment(watts)[1])) * hours

    def _segment(self, watts: int) -> tuple[tuple[int, int], Fraction]:
        """A corner of the curve and the slope from it to `watts`. A curve goes straight on past its ends."""
        if len(self.curve) < 2:
            return (0, 0), Fraction()
        end = bisect_left(self.curve, (watts,), 1, len(self.curve) - 1)
        left, right = self.curve[end - 1 : end + 1]
        return left, Fraction(right[1] - left[1], right[0] - left[0] or 1)


def in_slot(amounts: tuple[int, ...], slot: int) -> int:
    """From one amount for all slots, or one for each. No amount is 0."""
    return amounts[slot if len(amounts) > 1 else 0] if amounts else 0


def to_millionths(amount: Decimal) -> int:
    return int(amount.quantize(Decimal(1).scaleb(-PLACES), ROUND_HALF_EVEN).scaleb(PLACES))


def as_text(millionths: int) -> str:
    """Every digit that matters and no more: 12, not 12.000000."""
    whole, part = divmod(abs(millionths), SCALE)
    return f"{'-' if millionths < 0 else ''}{whole}.{part:0{PLACES}}".rstrip("0").rstrip(".")


def as_number(millionths: int) -> int | float:
    """For JSON: an integer where the amount is whole."""
    return millionths // SCALE if millionths % SCALE == 0 else millionths / SCALE
