"""A schedule, G_on, and the JSON document that every command prints for it."""

from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from coordinator_free.grid.costs import as_number, as_text
from coordinator_free.grid.model import Grid, short_hash

if TYPE_CHECKING:
    import pandas

SCHEDULE_FORMAT = 1


class Choice(NamedTuple):
    """One element that is on: rank * horizon + start, at this cost in millionths.

    On a general grid `supply` holds (area index, watts) pairs, whose sum is the generator's output.
    On a timed grid in MW, `cost` includes a start's, and the last three fields are in use.
    """

    element: int
    cost: int
    supply: tuple[tuple[int, int], ...] = ()
    reserve_w: int = 0
    stored_wh: int | None = None  # at the slot's end; None: it has no storage
    starts: bool = False  # whether it was off before this slot

    @property
    def watts(self) -> int:
        return sum(watts for _, watts in self.supply)


class Shed(NamedTuple):
    """A part of one demand, area * horizon + slot, that is given up at this cost.

    In a network, each of the area's buses that takes power gives up the same share.
    """

    demand: int
    watts: int
    cost: int


class Gap(NamedTuple):
    """The share by which the cost might still fall or, before that, `served` might fall short of the most."""

    share: float
    measure: Literal["cost", "served"] = "cost"

    @classmethod
    def from_signed(cls, gap: float | None) -> "Gap | None":
        """The reverse of `Schedule.gap`."""
        return None if gap is None else cls(abs(gap), "served" if gap < 0 else "cost")


@dataclass(frozen=True)
class Schedule:
    """Which generators run, and when.

    `served`, `cost`, `digest`, `proven`, `to_dict` and `to_pandas` are public.
    """

    grid: Grid = field(repr=False)
    choices: tuple[Choice, ...]  # in element order
    version: int = 1
    kept: tuple[Choice, ...] = ()  # what silent holders may still hold
    met: tuple[int, ...] | None = None  # general grids: the demands served, each area * horizon + slot
    unproven: Gap | None = None  # set when a general grid's search ended before it had a proof
    # The rest is for timed grids in MW, in millionths.
    shed: tuple[Shed, ...] = ()  # these demands are not in `met`
    bound: int | None = None  # no schedule that serves as much costs less
    prices: tuple[tuple[int, ...], ...] = ()  # of a MWh: for each bus or, with no buses, each area, by slot
    warnings: tuple[str, ...] = ()  # why load is shed, and what a rolling grid's plan falls short of

    @property
    def served(self) -> int:
        """Areas served or, under `every-slot`, (area, slot) pairs."""
        return len(self.choices if self.met is None else self.met)

    @property
    def cost(self) -> Decimal:
        return Decimal(as_text(self.total))

    @property
    def proven(self) -> bool:
        """False when the time limit ended the search on a general grid before it had a proof."""
        return self.unproven is None

    @property
    def gap(self) -> float | None:
        """`unproven` as one number, as journals store it: negative for a gap in `served`."""
        if self.unproven is None:
            return None
        return -self.unproven.share if self.unproven.measure == "served" else self.unproven.share

    @property
    def reached(self) -> int:
        """What a search first makes most of: the demands served, whole or with a part shed at its price."""
        return self.served + len(self.shed)

    @property
    def total(self) -> int:
        return sum(choice.cost for choice in self.choices) + sum(shed.cost for shed in self.shed)

    @cached_property
    def digest(self) -> str:
        """Equal for equal schedules of one grid, whatever their versions."""
        if self.grid.has_plants:
            return short_hash([self.grid.fingerprint, self.choices, self.met, self.shed])
        return short_hash([self.grid.fingerprint, [choice[:3] for choice in self.choices], self.met])

    def to_dict(self) -> dict[str, Any]:
        on = [describe(self.grid, choice) for choice in self.choices]
        met = [
            {"area": self.grid.areas[demand // self.grid.horizon].name, "slot": demand % self.grid.horizon}
            for demand in self.met or ()
        ]
        document = {
            "format": SCHEDULE_FORMAT,
            "grid": self.grid.name,
            "version": self.version,
            "digest": self.digest,
            "served": self.served,
            "cost": as_number(self.total),
            "on": on,
            "unserved": self._unserved(met if self.grid.general else on),
        }
        if self.grid.general:
            document |= {"met": met, "proven": self.proven}
        if self.unproven:
            document |= {"gap": self.unproven.share, "gap_in": self.unproven.measure}
        if self.grid.has_plants:
            document |= self._timed_keys()
        if self.grid.rolling and self.grid.start_s is not None:
            document["from"] = self.grid.slot_time(0)
        if self.kept:
            document["kept"] = [describe(self.grid, choice) for choice in self.kept]
        return document

    def to_pandas(self) -> "pandas.DataFrame":
        """The rows and columns of `-o FILE.csv`. Raises ImportError where pandas is not installed."""
        from coordinator_free.grid.schedule_rows import frame_of

        return frame_of(self)

    def _timed_keys(self) -> dict[str, Any]:
        grid = self.grid
        keys: dict[str, Any] = {}
        if self.shed:
            keys["shed"] = [
                {"area": grid.areas[area].name, "slot": slot, "mw": as_number(shed.watts)}
                for shed in self.shed
                for area, slot in [divmod(shed.demand, grid.horizon)]
            ]
        keys["bound"] = None if self.bound is None else as_number(self.bound)
        names = [bus.name for bus in grid.buses] or [area.name for area in grid.areas]
        keys["prices"] = {
            name: [as_number(price) for price in prices]
            for name, prices in zip(names, self.prices, strict=False)
        }
        if self.warnings:
            keys["warnings"] = list(self.warnings)
        return keys

    def _unserved(self, on: list[dict[str, Any]]) -> list[Any]:
        names = [area.name for area in self.grid.areas]
        if self.grid.serve == "once":
            served = {row["area"] for row in on}
            return [name for name in names if name not in served]
        pairs = {(row["area"], row["slot"]) for row in on}
        slots = range(self.grid.horizon)
        return [{"area": name, "slot": slot} for name in names for slot in slots if (name, slot) not in pairs]


def price(grid: Grid, choice: Choice) -> int | None:
    """What the grid's own costs make of a choice. None: they are not known, or it is not available.

    It leaves out the cost of a start, which depends on the choices before it.
    """
    rank, start = divmod(choice.element, grid.horizon)
    generator = grid.generators[rank]
    if generator.costs is None:
        return None
    time = start + generator.delay if grid.serve == "every-slot" else start
    fixed = generator.costs.fixed_at(time)
    if fixed is not None and grid.timed:
        return generator.costs.timed_at(time, choice.watts, grid.slot_s)
    return (
        fixed + generator.costs.running_at(time, choice.watts)
        if fixed is not None and grid.general
        else fixed
    )


def describe(grid: Grid, choice: Choice) -> dict[str, Any]:
    """One row of a schedule's `on`. Its `area` is None where a generator supplies several."""
    rank, start = divmod(choice.element, grid.horizon)
    generator = grid.generators[rank]
    row: dict[str, Any] = {
        "generator": generator.name,
        "area": generator.area,
        "line": generator.line,
        "start": start,
        "slot": start + generator.delay,
        "cost": as_number(choice.cost),
    }
    if grid.general:
        supply = [{"area": grid.areas[area].name, "mw": as_number(watts)} for area, watts in choice.supply]
        row["area"] = supply[0]["area"] if len(supply) == 1 else generator.area
        row |= {"bus": generator.bus, "mw": as_number(choice.watts), "supply": supply}
    if (time := grid.slot_time(row["slot"])) is not None:
        row["time"] = time
    if grid.has_plants:
        row["reserve_mw"] = as_number(choice.reserve_w)
    if choice.stored_wh is not None:
        row["stored_mwh"] = as_number(choice.stored_wh)
    if choice.starts:
        row["starts"] = True
    return row
