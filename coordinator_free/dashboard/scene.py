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
from coordinator_free.grid.spans import spans
from coordinator_free.link.grid_health import Health
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.operating import Status

State = Literal["on", "off", "kept", "silent", "left", "failed"]

# Every state has a mark and words, so that nothing rests on colour.
MARKS: dict[State, str] = {"on": "●", "off": "○", "kept": "◆", "silent": "✕", "left": "◇", "failed": "⚠"}
WORDS: dict[State, str] = {
    "on": "on",
    "off": "off",
    "kept": "keeping a slot",
    "silent": "silent",
    "left": "left cleanly",
    "failed": "failed",
}

MOST_DRAWN = 2_000  # of generators, areas or lines


@dataclass(frozen=True)
class Scene:
    ground: GroundSet
    schedule: Schedule | None
    status: Status | None = None  # of a convener that is heard
    health: Health | None = None

    @property
    def grid(self) -> Grid:
        """Of a rolling grid, the plan's window."""
        return self.schedule.grid if self.schedule else self.ground.grid

    @property
    def at_risk(self) -> int:
        return self.health.demands_at_risk(self.ground) if self.health else 0

    @cached_property
    def risks(self) -> frozenset[int]:
        """The areas at risk."""
        return frozenset(risk.area for risk in self.health.risks) if self.health else frozenset()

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

    def absence(self, rank: int) -> State | None:
        if self.status is None or includes(self.status.online, rank):
            return None
        return "left" if includes(self.status.left, rank) else "silent"

    def is_keeping(self, rank: int) -> bool:
        """A holder that has fallen silent keeps its slot even before any version says so."""
        absence = self.absence(rank)
        return rank in self.holdings and absence != "left" and (rank in self.keepers or absence == "silent")

    def state(self, rank: int) -> State:
        if self.status and includes(self.status.failed, rank):
            return "failed"
        if self.is_keeping(rank):
            return "kept"
        return self.absence(rank) or ("on" if rank in self.holdings else "off")

    def label(self, rank: int) -> str:
        return f"{MARKS[self.state(rank)]} {self.name(rank)}"

    def supplied(self, rank: int) -> list[str]:
        """On a general grid, the areas that this generator's output goes to."""
        areas = {area for choice in self.holdings.get(rank, ()) for area, _ in choice.supply}
        return [self.grid.areas[area].name for area in sorted(areas)]

    def slots_held(self, rank: int) -> str:
        return spans(self.grid, (self.ground.slot(choice.element) for choice in self.holdings.get(rank, ())))


def amount(millionths: int) -> str:
    return f"{Decimal(as_text(millionths)):,f}"
