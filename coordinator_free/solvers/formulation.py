"""One slot of a general grid as rows of a mixed-integer program, in MW (the paper's section II).

Two sets of books must balance. The network's: at each bus, output less served demand leaves by the
branches, as the bus angles dictate. And the policy's: each served area is supplied by generators that it
may choose. Generators that are alike to the policy form a *pool*, so that a grid in which any generator
may serve any area needs a column for each generator and each area, and not for each pair.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from coordinator_free.grid.costs import SCALE, Costs, in_slot
from coordinator_free.grid.power import Load, Power, flow_at_angle, flow_range
from coordinator_free.grid.schedule import Choice
from coordinator_free.solvers.program import Program, Terms


@dataclass(frozen=True)
class Unit:
    """A generator that is available in this slot."""

    rank: int
    element: int
    on: int  # a column
    output: Terms
    limits_w: tuple[int, int]


@dataclass
class Pool:
    """What the units of one island and policy give or, with a sign of -1, draw."""

    sign: int
    units: list[Unit] = field(default_factory=list)
    amount: Terms = field(default_factory=list)
    shares: dict[Load, int] = field(default_factory=dict)  # the column of what is booked to each load


class SlotModel:
    def __init__(
        self, program: Program, power: Power, slot: int, kept: Sequence[Choice], slack_w: int
    ) -> None:
        """Each amount in `kept` may be off by `slack_w`, since it was rounded to whole watts."""
        self._program, self._power, self.slot = program, power, slot
        self.served = [program.binary() for _ in power.grid.areas]
        self.cost: Terms = []
        self.loads_w = power.loads(slot)
        self.kept_w: Counter[Load] = Counter()
        self.surplus: dict[Load, int] = {}
        self.units = [unit for rank in range(len(power.grid.generators)) if (unit := self._add_unit(rank))]
        self._supply: dict[Load, Terms] = defaultdict(list)
        self._injection: dict[str | None, Terms] = defaultdict(list)
        self._pin(kept, slack_w)
        self.pools = self._add_pools()
        self._add_policy()
        self._add_exclusions([choice.element // power.grid.horizon for choice in kept])
        self._add_network()

    def _add_unit(self, rank: int) -> Unit | None:
        grid, program = self._power.grid, self._program
        generator = grid.generators[rank]
        costs, start = generator.costs, self.slot - generator.delay
        time = self.slot if grid.serve == "every-slot" else start
        if costs is None or start < 0 or (fixed := costs.fixed_at(time)) is None:
            return None
        least, most = self._power.limits(rank, self.slot)
        free_to_idle = least <= 0 <= most and fixed + costs.running_at(time, 0) == 0
        if free_to_idle and generator.line is None and not grid.conflicts:
            on = program.column(1, 1)
        else:
            on = program.binary()
        self.cost.append((on, (fixed + costs.running_at(time, least)) / SCALE))
        segments = self._add_segments(on, costs, time, least, most)
        output = [(on, least / SCALE), *((segment, 1.0) for segment in segments)]
        return Unit(rank, rank * grid.horizon + start, on, output, (least, most))

    def _add_segments(self, on: int, costs: Costs, time: int, least: int, most: int) -> list[int]:
        """Output above the minimum. Rising prices fill in order by themselves; a fall needs a switch."""
        program = self._program
        corners = sorted({least, most, *(watts for watts, _ in costs.curve if least < watts < most)})
        segments: list[int] = []
        behind: list[tuple[int, float]] = []  # since the last switch
        switch, last_price = on, -math.inf
        for left, right in pairwise(corners):
            width, price = (right - left) / SCALE, costs.price_at(time, right)
            if price < last_price:
                earlier_switch, switch = switch, program.binary()
                program.row([(switch, 1), (earlier_switch, -1)], most=0)
                for segment, earlier_width in behind:
                    program.row([(segment, 1), (switch, -earlier_width)], least=0)
                behind = []
            segments.append(program.column(0, width))
            program.row([(segments[-1], 1), (switch, -width)], most=0)
            self.cost.append((segments[-1], price))
            behind.append((segments[-1], width))
            last_price = price
        return segments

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

    def _add_pools(self) -> list[Pool]:
        power, program = self._power, self._program
        pools: dict[tuple[int, frozenset[int] | None, int], Pool] = {}
        for unit in self.units:
            for sign, amount in self._directions(unit):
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

    def _directions(self, unit: Unit) -> list[tuple[int, Terms]]:
        """A unit that gave and drew at once could pass power from one policy set into another."""
        program, (least, most) = self._program, unit.limits_w
        negated = [(column, -coefficient) for column, coefficient in unit.output]
        if least >= 0 or most <= 0:
            return [(1, unit.output)] if least >= 0 else [(-1, negated)]
        given, drawn, giving = program.column(0, math.inf), program.column(0, math.inf), program.binary()
        program.row([(given, 1), (drawn, -1), *negated], 0, 0)
        program.row([(given, 1), (giving, -most / SCALE)], most=0)
        program.row([(drawn, 1), (giving, -least / SCALE)], most=-least / SCALE)
        return [(1, [(given, 1)]), (-1, [(drawn, 1)])]

    def _add_policy(self) -> None:
        """A served area with negative demand has a surplus, which any other on its island may take."""
        program = self._program
        spills: dict[int, Terms] = {island: [] for (_, island), watts in self.loads_w.items() if watts < 0}
        for load, watts in self.loads_w.items():
            (area, island), demand = load, watts / SCALE
            terms = [*self._supply[load], (self.served[area], -demand)]
            if island in spills and watts:
                surplus = self.surplus[load] = program.column(min(demand, 0), max(demand, 0))
                program.row([(surplus, math.copysign(1, demand)), (self.served[area], -abs(demand))], most=0)
                spills[island].append((surplus, 1))
                terms.append((surplus, 1))
            program.row(terms, 0, 0)
        for terms in spills.values():
            program.row(terms, 0, 0)

    def _add_exclusions(self, kept_ranks: list[int]) -> None:
        """Lines' units, and Definition 10's conflicts."""
        grid = self._power.grid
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
                terms.append(
                    (self.served[power.area_index[bus.area]], -in_slot(bus.demand_w, self.slot) / SCALE)
                )
            program.row(terms, 0, 0)
