"""A grid: areas, lines and generators, and on a general grid its MW, network and conflicts.

Everything but `Generator.costs` is public. Amounts of power are whole watts, in tuples that hold one
value for all slots or one for each; an empty tuple is an amount that the grid does not give.

On a *timed* grid slots have a length, and a generator's limits are private too: they are in `Costs.plant`.
"""

import hashlib
import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass, field, replace
from functools import cached_property
from typing import Literal

from coordinator_free.errors import InputError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.local_time import HOUR_S, iso_time, local_time
from coordinator_free.grid.series import Place, Series
from coordinator_free.wording import suggest

Serve = Literal["once", "every-slot"]


@dataclass(frozen=True, slots=True)
class Area:
    name: str
    demand_w: tuple[int, ...] = ()  # on a grid with no buses
    shed_per_mwh: tuple[int, ...] = ()  # empty: it is served whole or not at all


@dataclass(frozen=True, slots=True)
class Line:
    name: str
    units: int = 1


@dataclass(frozen=True, slots=True)
class Bus:
    name: str
    area: str | None = None
    demand_w: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Branch:
    name: str
    from_bus: str
    to_bus: str
    reactance: float  # per unit on the grid's base_mva
    rating_w: int | None = None
    shift_deg: float = 0.0
    min_angle_deg: float | None = None
    max_angle_deg: float | None = None


@dataclass(frozen=True, slots=True)
class Generator:
    name: str
    area: str | None  # None: it may serve each of `areas` or, if that is empty, every area
    line: str | None = None
    delay: int = 0
    costs: Costs | None = None  # None: not known here
    areas: tuple[str, ...] = ()
    bus: str | None = None
    min_w: tuple[int, ...] = ()
    max_w: tuple[int, ...] = ()
    notice: int = 0  # a rolling grid's `delay`, which shifts no element


@dataclass(frozen=True)
class Grid:
    """All its parts are in name order, so a file's order never changes a result.

    A generator's place in that order is its *rank*.
    """

    name: str
    areas: tuple[Area, ...]
    lines: tuple[Line, ...]
    generators: tuple[Generator, ...]
    horizon: int = 1
    serve: Serve = "once"
    lease_s: float | None = None
    buses: tuple[Bus, ...] = ()
    branches: tuple[Branch, ...] = ()
    conflicts: tuple[tuple[str, ...], ...] = ()  # of each group, one generator runs in a slot
    base_mva: float = 100.0
    ignored_columns: tuple[str, ...] = field(default=(), compare=False)  # of the spreadsheet it came from
    cautions: tuple[str, ...] = field(default=(), compare=False, kw_only=True)  # about its file
    slot_s: int = 0  # 0: slots have no length
    start_s: int | None = None  # when slot 0 begins, in unix seconds
    timezone: str = "UTC"
    rolling: bool = False
    reserve_w: tuple[int, ...] = ()
    # A rolling grid's series. Their places hold (0,) until a window is cut from them.
    series: Mapping[Place, Series] = field(default_factory=dict, hash=False, repr=False)

    @property
    def timed(self) -> bool:
        return self.slot_s > 0

    @property
    def slot_hours(self) -> float:
        return self.slot_s / HOUR_S

    def slot_start_s(self, slot: int) -> int | None:
        return None if self.start_s is None else self.start_s + slot * self.slot_s

    def slot_time(self, slot: int) -> str | None:
        """When a slot begins, in ISO 8601 with the local offset."""
        start_s = self.slot_start_s(slot)
        return None if start_s is None else iso_time(start_s, self.timezone)

    def when(self, slot: int) -> str:
        """For a sentence: "at 2026-06-21 17:00" or, with no start, "in slot 68"."""
        if (start_s := self.slot_start_s(slot)) is None:
            return f"in slot {slot}"
        time = local_time(start_s, self.timezone)
        seconds = ":%S" if self.slot_s % 60 or time.second else ""
        twice = time.replace(fold=1 - time.fold).utcoffset() != time.utcoffset()
        return time.strftime(f"at %Y-%m-%d %H:%M{seconds}{' %Z' if twice else ''}")

    @property
    def has_plants(self) -> bool:
        """Whether it is timed and in MW, so that each generator's `Costs` has a `plant`."""
        return self.timed and self.metered

    @cached_property
    def metered(self) -> bool:
        """Whether it gives MW. If not, any one generator exactly meets one area's demand."""
        return (
            bool(self.buses) or any(a.demand_w for a in self.areas) or any(g.max_w for g in self.generators)
        )

    @cached_property
    def general(self) -> bool:
        """Whether the grid breaks the paper's restriction, so that matroids cannot solve it."""
        return self.metered or bool(self.conflicts) or any(g.area is None for g in self.generators)

    @cached_property
    def ranks(self) -> dict[str, int]:
        return {generator.name: rank for rank, generator in enumerate(self.generators)}

    def rank_of(self, name: str) -> int:
        """The rank of a name that a user typed."""
        if name not in self.ranks:
            raise InputError(f"grid {self.name!r} has no generator {name!r}; {suggest(name, self.ranks)}")
        return self.ranks[name]

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the public part. It is stored in journals and digests: keep it stable.

        Agents compare `lease_s` in the roll call instead, so that an observer's file need not give it.
        """
        return short_hash([self.whole_footing, [area.name for area in self.areas]])

    @cached_property
    def whole_footing(self) -> str:
        return self.footing(self.ranks)

    def footing(self, names: Iterable[str]) -> str:
        """A hash of what the holdings of these generators mean, which new generators leave alone."""
        units = {line.name: line.units for line in self.lines}
        members = [self.generators[self.ranks[name]] for name in names]
        rows = [[g.name, g.area, g.line, units[g.line] if g.line else None, g.delay] for g in members]
        facts: list[object] = [self.horizon, self.serve, rows]
        if self.timed:
            facts += [self.slot_s, self.rolling, self.metered, [g.notice for g in members]]
        if self.general:
            present = {g.name for g in members}
            groups = (tuple(name for name in group if name in present) for group in self.conflicts)
            facts += [
                [[g.areas, g.bus, g.min_w, g.max_w] for g in members],
                sorted({group for group in groups if len(group) > 1}),
                self._network_hash,
            ]
        return short_hash(facts)

    @cached_property
    def _network_hash(self) -> str:
        """On a timed grid, demand is data that changes while it runs."""
        areas = [(area.name, () if self.timed else area.demand_w) for area in self.areas]
        buses = [(bus.name, bus.area, () if self.timed else bus.demand_w) for bus in self.buses]
        return short_hash([self.base_mva, areas, buses, [astuple(branch) for branch in self.branches]])

    def with_costs(self, costs: Mapping[int, Costs | None]) -> "Grid":
        """The same grid, knowing the costs of these ranks and no others."""
        generators = (replace(g, costs=costs.get(rank)) for rank, g in enumerate(self.generators))
        series = {
            place: series
            for place, series in self.series.items()
            if place.kind != "generator" or costs.get(self.ranks[place.name])
        }
        return replace(self, generators=tuple(generators), series=series)


def name_order(name: str) -> tuple[str, str]:
    """A sort key under which g2 comes before g10."""
    return re.sub(r"[0-9]+", lambda digits: digits[0].zfill(20), name), name


def short_hash(value: object) -> str:
    return hashlib.sha256(json.dumps(value, separators=(",", ":")).encode()).hexdigest()[:16]
