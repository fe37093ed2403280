"""What describes one generator on a timed grid. It is private, and travels inside `Costs`.

Amounts are integers in millionths: watts, watt-hours, and millionths of a unit of cost. A tuple holds one
value for all slots, or one for each.
"""

import math
from typing import NamedTuple

UNIT_SLIP = 10  # an energy of so many times the capacity is in the wrong unit, and not merely too high


class Initial(NamedTuple):
    """The state just before slot 0. It may lie outside the plant's limits."""

    on: bool = False
    for_s: int | None = None  # None: for so long that it no longer matters
    watts: int | None = None  # None: not known, so no ramp binds slot 0


class Storage(NamedTuple):
    max_wh: int
    min_wh: int = 0
    initial_wh: int = 0  # it may lie outside the limits, and is then never pushed further out
    final_wh: int = 0  # at least, at the window's end
    charge_efficiency: float = 1.0
    discharge_efficiency: float = 1.0
    loss_per_h: float = 0.0  # the share of its energy that it loses in an hour

    def retention(self, hours: float) -> float:
        """The share of its energy that is left after standing for so long."""
        return float((1 - self.loss_per_h) ** hours)

    def after(self, stored_wh: float, watts: float, hours: float) -> float:
        """The energy left after giving this output, which is negative while it charges."""
        rate = watts / self.discharge_efficiency if watts > 0 else watts * self.charge_efficiency
        return stored_wh * self.retention(hours) - rate * hours


class Plant(NamedTuple):
    """Ramps are PGLib-UC's. They bind its *level*: the output beyond `idle_w`, and 0 while it is off."""

    min_w: tuple[int, ...] = ()
    max_w: tuple[int, ...] = ()
    per_hour: tuple[int, ...] = ()
    per_mwh: tuple[int, ...] = ()
    credit_per_mwh: tuple[int, ...] = ()  # empty: `per_mwh` or, for storage, 0
    start_costs: tuple[tuple[int, int], ...] = ()  # (seconds off, cost), rising; the first covers less too
    min_up_s: int = 0
    min_down_s: int = 0
    ramp_up_w_per_h: int | None = None
    ramp_down_w_per_h: int | None = None
    start_up_w: int | None = None
    shut_down_w: int | None = None
    must_run: tuple[bool, ...] = ()
    gives_reserve: bool = True
    initial: Initial = Initial()
    storage: Storage | None = None

    @property
    def credits(self) -> tuple[int, ...]:
        """What a MWh that it draws takes off the cost."""
        return self.credit_per_mwh or (() if self.storage else self.per_mwh)

    @property
    def minds_switching(self) -> bool:
        """Whether a start or a stop costs something or binds other slots."""
        limited = self.start_up_w is not None or self.shut_down_w is not None
        return limited or self.min_up_s > 0 or self.min_down_s > 0 or self.start_cost(None) > 0

    def idle_w(self, slot: int) -> int:
        """The output nearest to 0 that it can give while it is on: its minimum, unless it can draw power."""
        least, most = (w[slot if len(w) > 1 else 0] if w else 0 for w in (self.min_w, self.max_w))
        return min(max(0, least), most)

    def initial_level_w(self) -> int | None:
        """None: not known."""
        if not self.initial.on or self.initial.watts is None:
            return None if self.initial.on else 0
        level = self.initial.watts - self.idle_w(0)
        return level if min(self.min_w, default=0) < 0 else max(0, level)

    def slots_owed(self, slot_s: int) -> int:
        """For how many slots it must stay on, or off, as it initially is."""
        on, for_s, watts = self.initial
        left_s = 0 if for_s is None else (self.min_up_s if on else self.min_down_s) - for_s
        too_high = on and watts is not None and self.shut_down_w is not None and watts > self.shut_down_w
        return max(math.ceil(left_s / slot_s), int(too_high))

    def start_cost(self, off_s: int | None) -> int:
        """The cost of a start after so long off. None is "for long"."""
        reached = [cost for lag_s, cost in self.start_costs if off_s is None or lag_s <= off_s]
        return reached[-1] if reached else self.start_costs[0][1] if self.start_costs else 0
