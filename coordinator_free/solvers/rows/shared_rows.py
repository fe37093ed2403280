"""The rows that the generators of one slot share (the paper's section II), with reserve and shedding.

Two sets of books must balance. The network's: at each bus, output less served demand leaves by the
branches, as the bus angles dictate. And the policy's: each served area is supplied by generators that it
may choose. Generators that are alike to the policy form a *pool*, so that a grid in which any generator
may serve any area needs a column for each generator and each area, and not for each pair.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from coordinator_free.grid.costs import SCALE, in_slot
from coordinator_free.grid.power import Load, Power, flow_at_angle, flow_range
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.imbalance import leeway_w
from coordinator_free.solvers.program import Program, Terms
from coordinator_free.solvers.rows.plant_rows import PlantRows
from coordinator_free.solvers.rows.unit import Slack, Unit


@dataclass(eq=False)
class Pool:
    """What the units of one island and policy give or, with a sign of -1, draw."""

    sign: int
    units: list[Unit] = field(default_factory=list)
    amount: Terms = field(default_factory=list)
    shares: dict[Load, int] = field(default_factory=dict)  # the column of what is booked to each load


class SlotRows:
    def __init__(
        self,
        program: Program,
        power: Power,
        slot: int,
        plants: Sequence[PlantRows],
        kept: Sequence[Choice],
        slack_w: int,
        serve_all: bool,
        slack: Slack | None,
        *,
        unbalanced: bool = False,
    ) -> None:
        self._program, self._power, self.slot = program, power, slot
        self.served = [program.column(serve_all, 1, whole=not serve_all) for _ in power.grid.areas]
        self.loads_w = power.loads(slot)
        self.kept_w: Counter[Load] = Counter()
        self.unmatched: dict[Load, Terms] = {}  # the part of `kept_w` that the load does without
        self.surplus: dict[Load, int] = {}
        self.units = [unit for plant in plants if (unit := plant.unit(slot))]
        self.direct: dict[Load, list[Unit]] = defaultdict(list)  # those that can supply no other load
        self.shed: dict[int, int] = {}  # by area, the column of its MW
        self.shed_parts: dict[Load, Terms] = defaultdict(list)
        self.shed_cost: Terms = []
        self.load_rows: dict[Load, int] = {}
        self.bus_rows: list[int] = []
        self.reserve_w = in_slot(power.grid.reserve_w, slot) - sum(choice.reserve_w for choice in kept)
        self._supply: dict[Load, Terms] = defaultdict(list)
        self._injection: dict[str | None, Terms] = defaultdict(list)
        self._takers_w = power.area_takers(slot) if power.grid.has_plants else Counter()
        self._pin(kept, slack_w)
        if unbalanced:
            self._add_imbalance(kept)
        self._add_shedding()
        self.pools = self._add_pools()
        self._add_policy()
        self._add_exclusions([choice.element // power.grid.horizon for choice in kept])
        self._add_network()
        self._add_reserve(slack, slack_w * len(kept))

    def _add_shedding(self) -> None:
        """Each bus that takes power gives up the same share, until some island's part has no net demand."""
        grid, program = self._power.grid, self._program
        if not any(area.shed_per_mwh for area in grid.areas):
            return
        parts: dict[int, dict[Load, float]] = defaultdict(dict)
        for load, watts in self._power.takers(self.slot).items():
            if grid.areas[load[0]].shed_per_mwh:
                parts[load[0]][load] = watts / self._takers_w[load[0]]
        for area, shares in parts.items():
            most = min(max(0, self.loads_w[load]) / share for load, share in shares.items()) / SCALE
            shed = self.shed[area] = program.column(0, most)
            if program.is_whole(self.served[area]):
                program.row([(shed, 1), (self.served[area], -most)], most=0)
            price = in_slot(grid.areas[area].shed_per_mwh, self.slot)
            self.shed_cost.append((shed, price / SCALE * grid.slot_hours))
            for load, share in shares.items():
                self.shed_parts[load].append((shed, share))

    def _add_reserve(self, slack: Slack | None, rounding_w: int) -> None:
        if self.reserve_w <= rounding_w:
            return
        held = [term for unit in self.units for term in unit.reserve]
        if slack is not None:
            held.append((self._program.column(0, math.inf), 1))
            slack.targets.append((held[-1][0], self._power.grid.slot_hours))
        self._program.row(held, least=(self.reserve_w - rounding_w) / SCALE)

    def _pin(self, kept: Sequence[Choice], slack_w: int) -> None:
        for choice in kept:
            rank = choice.element // self._power.grid.horizon
            for area, watts in choice.supply:
                load = area, self._power.island(rank)
                column = self._program.column((watts - slack_w) / SCALE, (watts + slack_w) / SCALE)
                self.loads_w.setdefault(load, 0)
                self.kept_w[load] += watts
                self._supply[load].append((column, 1))
                self._injection[self._power.grid.generators[rank].bus].append((column, 1))

    def _add_imbalance(self, kept: Sequence[Choice]) -> None:
        """In a network it falls to the island's first bus, as it does in the check of the flows."""
        buses = self._power.grid.buses
        for load, (least_w, most_w) in leeway_w(self._power, kept).items():
            over, under = (self._program.column(0, watts / SCALE) for watts in (-least_w, most_w))
            self.unmatched[load] = [(over, 1), (under, -1)]
            self._supply[load] += [(over, -1), (under, 1)]
            self._injection[buses[load[1]].name if buses else None] += [(over, -1), (under, 1)]

    def _add_pools(self) -> list[Pool]:
        power, program = self._power, self._program
        pools: dict[tuple[int, frozenset[int] | None, int], Pool] = {}
        for unit in self.units:
            if load := self._only_load(unit):
                self.direct[load].append(unit)
                self._supply[load] += unit.output
                continue
            # A unit that gave and drew at once could pass power from one policy set into another.
            for sign, amount in unit.directions(program):
                pool = pools.setdefault((power.island(unit.rank), power.policy(unit.rank), sign), Pool(sign))
                pool.units.append(unit)
                pool.amount += amount
        for (island, policy, sign), pool in pools.items():
            for area in range(len(self.served)) if policy is None else sorted(policy):
                if (area, island) in self.loads_w:
                    # With no MW in the grid, a generator goes whole to one area.
                    share = pool.shares[area, island] = program.column(
                        0, math.inf, whole=not power.grid.metered
                    )
                    self._supply[area, island].append((share, sign))
            program.row([*pool.amount, *((share, -1) for share in pool.shares.values())], 0, 0)
        return list(pools.values())

    def _only_load(self, unit: Unit) -> Load | None:
        """Only timed grids take this short cut, since it changes which of equal optima is found."""
        power = self._power
        if not power.grid.has_plants:
            return None
        areas = power.policy(unit.rank) or range(len(self.served))
        load = (min(areas), power.island(unit.rank)) if len(areas) == 1 else None
        return load if load in self.loads_w else None

    def _add_policy(self) -> None:
        """A served area with negative demand has a surplus, which any other on its island may take."""
        program = self._program
        spills: dict[int, Terms] = {island: [] for (_, island), watts in self.loads_w.items() if watts < 0}
        for load, watts in self.loads_w.items():
            (area, island), demand = load, watts / SCALE
            shed = self.shed_parts.get(load, [])
            terms = [*self._supply[load], *shed, (self.served[area], -demand)]
            if island in spills and watts:
                surplus = self.surplus[load] = program.column(min(demand, 0), max(demand, 0))
                taken = [(surplus, math.copysign(1, demand)), *shed]
                program.row([*taken, (self.served[area], -abs(demand))], most=0)
                spills[island].append((surplus, 1))
                terms.append((surplus, 1))
            self.load_rows[load] = program.row(terms, 0, 0)
        for terms in spills.values():
            program.row(terms, 0, 0)

    def _add_exclusions(self, kept_ranks: list[int]) -> None:
        """Lines' units, and Definition 10's conflicts."""
        grid = self._power.grid
        if not grid.lines and not grid.conflicts:
            return
        on = {grid.generators[unit.rank].name: unit.on for unit in self.units}
        kept = {grid.generators[rank].name for rank in kept_ranks}
        users = defaultdict(list)
        for generator in grid.generators:
            users[generator.line].append(generator.name)
        groups = [*((users[line.name], line.units) for line in grid.lines), *((g, 1) for g in grid.conflicts)]
        for names, room in groups:
            terms = [(on[name], 1) for name in names if name in on]
            self._program.row(terms, most=room - len(kept.intersection(names)))

    def _add_network(self) -> None:
        power, program, grid = self._power, self._program, self._power.grid
        if not grid.buses:
            return
        for unit in self.units:
            self._injection[grid.generators[unit.rank].bus] += unit.output
        # In radians times base_mva, so that a flow is a difference over the reactance.
        angles = [
            program.column(0, 0) if island == bus else program.column(-math.inf, math.inf)
            for bus, island in enumerate(power.bus_island)
        ]
        for branch, (start, end) in zip(grid.branches, power.ends, strict=True):
            flow, susceptance = program.column(*flow_range(branch, grid.base_mva)), 1 / branch.reactance
            shifted = flow_at_angle(branch, 0, grid.base_mva)
            program.row(
                [(flow, 1), (angles[start], -susceptance), (angles[end], susceptance)], shifted, shifted
            )
            self._injection[branch.from_bus].append((flow, -1))
            self._injection[branch.to_bus].append((flow, 1))
        for bus in grid.buses:
            terms = self._injection[bus.name]
            if bus.area is not None:
                area, watts = power.area_index[bus.area], in_slot(bus.demand_w, self.slot)
                terms.append((self.served[area], -watts / SCALE))
                if area in self.shed and watts > 0:
                    terms.append((self.shed[area], watts / self._takers_w[area]))
            self.bus_rows.append(program.row(terms, 0, 0))
