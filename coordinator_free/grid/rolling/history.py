"""What one plant was really told, as far as the next plan depends on it, corrected by its measurements."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from coordinator_free.grid.local_time import HOUR_S
from coordinator_free.grid.plant import Plant, Storage
from coordinator_free.grid.rolling.inputs import Measurement

Plan = Mapping[int, int]  # the watts of each absolute slot in which it is on

_ON_TIME_S = 0.25
_LONGEST_SWITCHING_S = 60


class History(NamedTuple):
    at_s: float  # the instant that it describes
    on: bool = False
    since_s: float | None = None  # None: for so long that it no longer matters
    watts: int | None = 0  # as last told or measured; None: not known
    stored_wh: float | None = None
    told_w: int | None = 0
    told_slot: int | None = None  # the absolute slot of the last setpoint
    before_w: tuple[int, ...] | None = None  # as told and measured in the slot before that; None: it was off
    measured_s: float = 0.0

    @classmethod
    def first(cls, plant: Plant, now_s: float) -> "History":
        """The file's `initial`, which counts only until something has run."""
        on, for_s, watts = plant.initial
        stored_wh = float(plant.storage.initial_wh) if plant.storage else None
        watts = watts if on else 0
        return cls(now_s, on, None if for_s is None else now_s - for_s, watts, stored_wh, watts)

    def at(self, instant_s: float, storage: Storage | None) -> "History":
        """If nothing new is commanded until then. After a clock has been set back, no time has passed."""
        if storage is None:
            return self._replace(at_s=instant_s, stored_wh=None)
        stored_wh = storage.initial_wh if self.stored_wh is None else self.stored_wh
        after_wh = storage.after(stored_wh, self.watts or 0, max(0.0, instant_s - self.at_s) / HOUR_S)
        return self._replace(
            at_s=instant_s, stored_wh=min(max(0.0, after_wh), max(storage.max_wh, stored_wh))
        )

    def before(self, slot: int) -> tuple[int, ...] | None:
        """Its output in the slot before this one, as told and as measured. None: it was off."""
        if slot == self.told_slot:
            return self.before_w
        return tuple({w for w in (self.told_w, self.watts) if w is not None}) if self.on else None

    def commanded(
        self, now_s: float, on: bool, watts: int, slot_s: int, storage: Storage | None
    ) -> "History":
        slot, watts = math.floor(now_s / slot_s), watts if on else 0
        instant_s = now_s if slot == self.told_slot else nominal(now_s, slot_s)
        return self.at(instant_s, storage)._replace(
            on=on,
            since_s=self.since_s if on == self.on else instant_s,
            watts=watts,
            told_w=watts,
            told_slot=slot,
            before_w=self.before(slot),
        )

    def measured(
        self, measurement: Measurement, taken_s: float, now_s: float, slot_s: int, storage: Storage | None
    ) -> "History":
        """A plant that has only just been switched may still report its old state, which is no failure."""
        history = self.at(now_s, storage)._replace(measured_s=taken_s)
        on, watts, stored_wh = measurement
        switching = self.since_s is not None and taken_s - self.since_s < min(
            _LONGEST_SWITCHING_S, slot_s / 2
        )
        if on is not None and on != self.on and not switching:
            history = history._replace(on=on, since_s=taken_s, watts=None if on else 0)
        outdated = self.told_slot is not None and taken_s < self.told_slot * slot_s
        if watts is not None and not outdated and not switching and (history.on or storage):
            history = history._replace(watts=watts)
        if stored_wh is not None:
            history = history._replace(at_s=taken_s, stored_wh=float(stored_wh)).at(now_s, storage)
        return history

    def along(
        self, plan: Plan, now_s: float, until_slot: int, slot_s: int, storage: Storage | None
    ) -> "History":
        """At the start of a later slot, if the plan is followed until then."""
        history, present = self, math.floor(now_s / slot_s)
        for slot in range(present + (self.told_slot == present), until_slot):
            instant_s = max(now_s, slot * slot_s)
            history = history.commanded(instant_s, slot in plan, plan.get(slot, 0), slot_s, storage)
        return history.at(until_slot * slot_s, storage)


def nominal(now_s: float, slot_s: int) -> float:
    """A slot's first setpoint, if on time, counts from its start. Or each minimum time would gain a slot."""
    late_s = now_s % slot_s
    return now_s - late_s if late_s <= min(_ON_TIME_S, slot_s / 10) else now_s
