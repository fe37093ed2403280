"""What follows from one generator's outputs on a timed grid in MW: its starts, costs and stored energy."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant, Storage
from coordinator_free.grid.schedule import Choice

_ROUNDING_W = 2  # by which an output in whole watts may differ from the solver's


class Level(NamedTuple):
    """The energy at a slot's end, and how far outputs in whole watts may have led it astray."""

    wh: float
    doubt_wh: float


def by_slot(grid: Grid, rank: int, choices: Iterable[Choice]) -> dict[int, Choice]:
    """Other generators' choices are passed over."""
    first = rank * grid.horizon
    shift = grid.generators[rank].delay - first
    return {c.element + shift: c for c in sorted(choices) if first <= c.element < first + grid.horizon}


def levels(grid: Grid, storage: Storage, on: dict[int, Choice]) -> Iterator[Level]:
    wh, doubt_wh = float(storage.initial_wh), 1.0
    for slot in range(grid.horizon):
        wh = storage.after(wh, on[slot].watts if slot in on else 0, grid.slot_hours)
        doubt_wh += _ROUNDING_W * grid.slot_hours / storage.discharge_efficiency * (slot in on)
        yield Level(wh, doubt_wh)


def settled(grid: Grid, rank: int, costs: Costs, choices: Iterable[Choice]) -> tuple[Choice, ...]:
    """This generator's choices, with `cost`, `starts` and `stored_wh` worked out from the rest."""
    plant, on = costs.plant or Plant(), by_slot(grid, rank, choices)
    storage, initial = plant.storage, plant.initial
    stored = [_shown(storage, level) for level in levels(grid, storage, on)] if storage else []
    stopped_s = 0 if initial.on else None if initial.for_s is None else -initial.for_s
    found = []
    for slot, choice in on.items():
        starts = slot - 1 not in on and not (slot == 0 and initial.on)
        cost = costs.timed_at(slot, choice.watts, grid.slot_s)
        if starts:
            cost += plant.start_cost(None if stopped_s is None else slot * grid.slot_s - stopped_s)
        stopped_s = (slot + 1) * grid.slot_s
        found.append(choice._replace(cost=cost, starts=starts, stored_wh=stored[slot] if stored else None))
    return tuple(found)


def _shown(storage: Storage, level: Level) -> int:
    """A full battery reads as full, and not as a watt-hour more."""
    marks = (storage.min_wh, storage.max_wh, storage.final_wh)
    nearest = min(marks, key=lambda mark: abs(mark - level.wh))
    return nearest if abs(nearest - level.wh) <= level.doubt_wh else round(level.wh)
