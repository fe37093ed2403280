"""What the pictures show: a grid, its schedule if there is one, and who is online if that is known."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Literal

from coordinator_free.grid.costs import as_text
from coordinator_free.grid.dispatch import Dispatch, dispatch_of
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.outcome import slots_served
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.grid.spans import slot_ranges

State = Literal["on", "off", "kept", "silent"]

# Every state has a mark and words, so that nothing rests on colour.
MARKS: dict[State, str] = {"on": "●", "off": "○", "kept": "◆", "silent": "✕"}
WORDS: dict[State, str] = {"on": "on", "off": "off", "kept": "keeping a slot", "silent": "silent"}

MOST_DRAWN = 2_000  # of generators, areas or lines


@dataclass(frozen=True)
class Scene:
    ground: GroundSet
    schedule: Schedule | None
    online: frozenset[str] | None = None
    at_risk: int = 0

    @property
    def grid(self) -> Grid:
        return self.ground.grid

    @property
    def wanted(self) -> int:
        """The most that `served` could be."""
        return len(self.grid.areas) * (self.grid.horizon if self.grid.serve == "every-slot" else 1)

    @cached_property
    def holdings(self) -> dict[int, list[Choice]]:
        """By rank: all that is on or kept."""
        holdings = defaultdict(list)
        for choice in sorted({*self.schedule.choices, *self.schedule.kept}) if self.schedule else ():
            holdings[self.ground.owner(choice.element)].append(choice)
        return dict(holdings)

    @cached_property
    def keepers(self) -> frozenset[int]:
        return frozenset(self.ground.owner(c.element) for c in (self.schedule.kept if self.schedule else ()))

    @cached_property
    def slots_served(self) -> dict[str, set[int]]:
        """By area."""
        served = slots_served(self.schedule, self.ground) if self.schedule else None
        return {area.name: served[index] if served else set() for index, area in enumerate(self.grid.areas)}

    @cached_property
    def dispatch(self) -> Dispatch | None:
        return dispatch_of(self.schedule) if self.schedule else None

    def name(self, rank: int) -> str:
        return self.grid.generators[rank].name

    def is_silent(self, rank: int) -> bool:
        return self.online is not None and self.name(rank) not in self.online

    def state(self, rank: int) -> State:
        """A holder that has fallen silent keeps its slot even before any version says so."""
        if rank in self.holdings:
            return "kept" if rank in self.keepers or self.is_silent(rank) else "on"
        return "silent" if self.is_silent(rank) else "off"

    def label(self, rank: int) -> str:
        return f"{MARKS[self.state(rank)]} {self.name(rank)}"

    def supplied(self, rank: int) -> list[str]:
        """On a general grid, the areas that this generator's output goes to."""
        areas = {area for choice in self.holdings.get(rank, ()) for area, _ in choice.supply}
        return [self.grid.areas[area].name for area in sorted(areas)]

    def slots_held(self, rank: int) -> str:
        return slot_ranges(self.ground.slot(choice.element) for choice in self.holdings.get(rank, ()))


def amount(millionths: int) -> str:
    return f"{Decimal(as_text(millionths)):,f}"
