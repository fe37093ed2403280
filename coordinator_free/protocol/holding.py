"""A holding: one generator's right to one slot. It names an absolute slot, so no window's move changes it."""

from collections.abc import Iterable
from typing import NamedTuple

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Choice

Place = tuple[int, int]  # (rank, slot)


class Holding(NamedTuple):
    """The fields after `slot` are a Choice's. Slots count from the epoch on a rolling grid, else from 0."""

    rank: int
    slot: int
    cost: int
    supply: tuple[tuple[int, int], ...] = ()
    reserve_w: int = 0
    stored_wh: int | None = None
    starts: bool = False

    @property
    def place(self) -> Place:
        return self.rank, self.slot

    @property
    def watts(self) -> int:
        return sum(watts for _, watts in self.supply)


Holdings = tuple[Holding, ...]


def places(holdings: Iterable[Holding]) -> set[Place]:
    return {holding.place for holding in holdings}


def merged(*groups: Iterable[Holding]) -> Holdings:
    """One holding for each place, in order. A later group's replaces an earlier one's."""
    return tuple(sorted({holding.place: holding for group in groups for holding in group}.values()))


class Window(NamedTuple):
    """The slots that one search sees. Its elements count from the absolute slot `origin`."""

    ground: GroundSet
    origin: int = 0

    def holdings(self, choices: Iterable[Choice]) -> Holdings:
        ground = self.ground
        return tuple(
            Holding(ground.owner(choice.element), self.origin + ground.slot(choice.element), *choice[1:])
            for choice in choices
        )

    def choices(self, holdings: Iterable[Holding]) -> tuple[Choice, ...]:
        """Those that lie outside the window are left out."""
        horizon, generators = self.ground.horizon, self.ground.grid.generators
        return tuple(
            Choice(holding.rank * horizon + slot - generators[holding.rank].delay, *holding[2:])
            for holding in holdings
            if 0 <= (slot := holding.slot - self.origin) < horizon
        )
