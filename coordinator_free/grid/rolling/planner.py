"""One generator's side of a rolling grid, behind one object. Live agents and `replay` both go through it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import Literal, NamedTuple

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant, Storage
from coordinator_free.grid.rolling import guard
from coordinator_free.grid.rolling.history import History, Plan
from coordinator_free.grid.rolling.inputs import AVAILABLE, OFFERED, Areas, Input, Inputs, Kind
from coordinator_free.grid.rolling.intake import Refusal, admit, store
from coordinator_free.grid.rolling.outlook import Outlook, look_out
from coordinator_free.grid.rolling.own_data import file_hash, with_settings
from coordinator_free.grid.rolling.own_window import own_window
from coordinator_free.grid.rolling.plausible import contradictions
from coordinator_free.grid.rolling.reloading import spread_changes
from coordinator_free.wording import suggest

# (grid, the generator's present keys or None for an area, payload, now). It raises Refusal.
Reader = Callable[[Grid, Costs | None, bytes, float], Input]
Replan = Literal["now", "next"] | None

_CANNOT_WAIT = frozenset(("demand_w", "min_w", "max_w", "must_run", AVAILABLE, OFFERED))
_SURPRISE = 0.05  # of its capacity, by which stored energy must be out for a new plan before the next is due


class Taken(NamedTuple):
    inputs: Inputs
    history: History
    refusal: str = ""  # empty: it is stored
    replan: Replan = None  # from the present slot, from the next, or only when the next plan is due anyway


class Rolling:
    def __init__(self, grid: Grid, rank: int, read_input: Reader) -> None:
        """`grid` holds this generator's private data."""
        costs = grid.generators[rank].costs
        assert grid.rolling and costs
        self.grid, self.rank = grid, rank
        self._costs, self._read = costs, read_input
        self._file_hash = cache(partial(file_hash, grid, rank))

    def first_history(self, now_s: float) -> History:
        return History.first(self._costs.plant or Plant(), now_s)

    def commanded(
        self, history: History, now_s: float, on: bool, watts: int, inputs: Inputs | None = None
    ) -> History:
        return history.commanded(now_s, on, watts, self.grid.slot_s, self._storage(inputs or Inputs()))

    def allowed(self, history: History, inputs: Inputs, now_s: float, on: bool, watts: int) -> guard.Allowed:
        return guard.allowed(self.grid, self.rank, history, self._standing(inputs), now_s, on, watts)

    def min_up_s(self, inputs: Inputs) -> int:
        plant = with_settings(self._costs, self._standing(inputs).settings).plant
        return plant.min_up_s if plant else 0

    def outlook(self, origin: int, areas: Areas) -> tuple[Outlook, list[str]]:
        return look_out(self.grid, origin, areas)

    def private(
        self, origin: int, history: History, inputs: Inputs, plan: Plan, now_s: float
    ) -> tuple[Costs, list[str]]:
        return own_window(self.grid, self.rank, origin, history, self._standing(inputs), plan, now_s)

    def reloaded(self, inputs: Inputs, new: "Rolling", now_s: float) -> Inputs:
        """What has changed in the files wins over older inputs, and reaches the others as an input does."""
        present = replace(new.grid, start_s=math.floor(now_s / new.grid.slot_s) * new.grid.slot_s)
        return spread_changes(self.grid, present, new._standing(inputs), now_s)

    def take(
        self,
        inputs: Inputs,
        history: History,
        kind: Kind,
        name: str,
        payload: bytes,
        now_s: float,
        retained: bool = False,
    ) -> Taken:
        known = (
            [self.grid.generators[self.rank].name]
            if kind == "generator"
            else [a.name for a in self.grid.areas]
        )
        try:
            if name not in known:
                raise Refusal(
                    f"bad: this agent takes inputs for no {kind} {name[:100]!r}; {suggest(name, known)}"
                )
            if kind == "area":
                return self._take_area(inputs, history, name, payload, now_s, retained)
            return self._take_own(self._standing(inputs), history, payload, now_s, retained)
        except Refusal as refusal:
            return Taken(inputs, history, str(refusal))

    def _take_area(
        self, inputs: Inputs, history: History, name: str, payload: bytes, now_s: float, retained: bool
    ) -> Taken:
        message = self._read(self.grid, None, payload, now_s)
        admit(self.grid, inputs.area(name), message, now_s, retained)
        told, changes_s = store(self.grid, inputs.area(name), message, now_s)
        if not changes_s:
            raise Refusal(_SAYS_NOTHING_NEW)
        return Taken(inputs.with_area(told), history, "", self._urgency(changes_s, now_s))

    def _take_own(
        self, inputs: Inputs, history: History, payload: bytes, now_s: float, retained: bool
    ) -> Taken:
        message = self._read(self.grid, with_settings(self._costs, inputs.settings), payload, now_s)
        admit(self.grid, inputs.own, message, now_s, retained)
        issued_s = now_s if message.issued_s is None else min(now_s, message.issued_s)
        sets = bool(message.settings or message.withdrawn)
        newest_s = max(inputs.settings_s * sets, history.measured_s * bool(message.measurement))
        if message.issued_s is not None and issued_s <= newest_s <= now_s:
            raise Refusal(_SAYS_NOTHING_NEW if issued_s == newest_s else "stale: a later input is stored")
        told, changes_s = store(self.grid, inputs.own, message, now_s)
        settings = tuple(sorted((dict(inputs.settings) | dict(message.settings)).items()))
        settings = tuple(pair for pair in settings if pair[0] not in message.withdrawn)
        fields = [field for field, _ in (*told.timelines, *settings)]
        new = inputs._replace(
            own=told,
            settings=settings,
            settings_s=issued_s if sets else inputs.settings_s,
            instead_of=tuple((field, self._file_hash(field)) for field in fields),
        )
        if problem := next(contradictions(self.grid, self.rank, new, message, now_s), None):
            raise Refusal(f"bad: {problem}")
        replan = self._urgency(changes_s, now_s) or ("next" if settings != inputs.settings else None)
        if message.measurement is None:
            if not changes_s and settings == inputs.settings:
                raise Refusal(_SAYS_NOTHING_NEW)
            return Taken(new, history, "", replan)
        storage = self._storage(new)
        expected = history.at(now_s, storage)
        found = history.measured(message.measurement, issued_s, now_s, self.grid.slot_s, storage)
        if found.on != expected.on:
            replan = "now"
        elif storage and abs((found.stored_wh or 0) - (expected.stored_wh or 0)) > storage.max_wh * _SURPRISE:
            cannot_go_on = self.allowed(found, new, now_s, found.on, found.told_w or 0).warning
            replan = "now" if cannot_go_on else replan or "next"
        return Taken(new, found, "", replan)

    def _urgency(self, changes_s: dict[str, int], now_s: float) -> Replan:
        slot_s = self.grid.slot_s
        next_s = (math.floor(now_s / slot_s) + 1) * slot_s
        if any(field in _CANNOT_WAIT and change_s < next_s for field, change_s in changes_s.items()):
            return "now"
        return "next" if any(s < next_s + self.grid.horizon * slot_s for s in changes_s.values()) else None

    def _storage(self, inputs: Inputs) -> Storage | None:
        plant = with_settings(self._costs, self._standing(inputs).settings).plant
        return plant.storage if plant else None

    def _standing(self, inputs: Inputs) -> Inputs:
        """Without the inputs for keys that have since been changed in the file."""
        if not (gone := {field for field, said in inputs.instead_of if said != self._file_hash(field)}):
            return inputs
        return inputs._replace(
            own=inputs.own._replace(
                timelines=tuple(pair for pair in inputs.own.timelines if pair[0] not in gone)
            ),
            settings=tuple(pair for pair in inputs.settings if pair[0] not in gone),
            instead_of=tuple(pair for pair in inputs.instead_of if pair[0] not in gone),
        )


_SAYS_NOTHING_NEW = "repeated: all that it says is stored already"
