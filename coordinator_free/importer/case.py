"""A network case in MW and per unit, whichever tool it came from. All of it is in service."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from coordinator_free.grid.model import Grid
from coordinator_free.wording import list_names

Corners = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class CaseBus:
    name: str
    area: str | None
    demand_mw: float


@dataclass(frozen=True)
class CaseBranch:
    name: str
    from_bus: str
    to_bus: str
    reactance: float  # with the tap ratio multiplied in
    rating_mw: float | None
    shift_deg: float = 0.0
    min_angle_deg: float | None = None
    max_angle_deg: float | None = None


@dataclass(frozen=True)
class Plant:
    """A generator. Its cost is a polynomial in MW, constant first, or else straight between corners."""

    name: str
    bus: str
    min_mw: float
    max_mw: float
    polynomial: tuple[float, ...] = ()
    corners: Corners = ()


class Notes(list[str]):
    """What the import changed or left out, for the user to read."""

    def about(self, names: Iterable[str], what: str) -> None:
        if names := list(names):
            self.append(f"{what} ({len(names):,}): {list_names(names, most=6)}")

    def about_demand(self, loads: Iterable[tuple[str, float]], fate: str) -> None:
        """Of named MW that the case has, and the grid's demand does not."""
        loads = [(name, mw) for name, mw in loads if mw]
        self.about((name for name, _ in loads), f"{sum(mw for _, mw in loads):.9g} MW of demand {fate}")


@dataclass(frozen=True)
class Case:
    base_mva: float
    buses: list[CaseBus]
    branches: list[CaseBranch]
    plants: list[Plant]
    notes: Notes = field(default_factory=Notes)


class Imported(NamedTuple):
    grid: Grid
    notes: list[str]
    cost_error: float  # the most by which straightened curves miss the true cost of any schedule


WHOLE_AREA = "system"  # of a case that has no areas
NO_COSTS = "the case has no costs, so each generator is given 1 per MW; edit cost_per_mw"
DC_REMEDY = "DC lines cannot be scheduled; take them out of service, or pass --drop-dc-lines"
