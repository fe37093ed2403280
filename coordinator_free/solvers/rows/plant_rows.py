"""The one model of a generator: its limits and costs in each slot and, on a timed grid, what links them."""

import math
from itertools import pairwise

from coordinator_free.grid.costs import SCALE, Costs, in_slot
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.spans import runs
from coordinator_free.solvers.program import Program, Terms
from coordinator_free.solvers.rows.commitment_rows import Commitment
from coordinator_free.solvers.rows.ramp_rows import Ramps
from coordinator_free.solvers.rows.storage_rows import add_storage
from coordinator_free.solvers.rows.unit import Slack, Unit

_LEVEL_PRICE = 1e-6  # a curve's price that falls by a smaller share has only been rounded


class PlantRows:
    """On a timed grid in MW it adds its whole window at once. Elsewhere, ask `unit` for each slot."""

    def __init__(
        self, program: Program, grid: Grid, rank: int, costs: Costs, slack: Slack | None = None
    ) -> None:
        """With `slack`, it can always stay off."""
        self._program, self._grid, self._costs, self._slack = program, grid, costs, slack
        self.rank, self._generator = rank, grid.generators[rank]
        limits = (self._generator.min_w, self._generator.max_w) if grid.metered else ((SCALE,), (SCALE,))
        self._plant = plant = costs.plant or Plant(*limits)
        rivals = [group for group in grid.conflicts if not costs.plant or self._generator.name in group]
        self._unrivalled = self._generator.line is None and not rivals
        self.units: dict[int, Unit] = {}  # for the slots in which it is available
        self.cost: Terms = []
        self._commitment: Commitment | None = None
        self._always_on: set[int] = set()
        self._owed = 0
        if costs.plant is None:
            self._ramps = Ramps(program, plant, 1, None)
            return
        stretches: list[range | None] = [None] * grid.horizon
        for stretch in runs(slot for slot in range(grid.horizon) if self._time(slot) is not None):
            stretches[stretch.start : stretch.stop] = [stretch] * len(stretch)
        if plant.initial.on and stretches[0]:
            self._owed = min(plant.slots_owed(grid.slot_s), len(stretches[0]))
        if plant.minds_switching:
            self._commitment = Commitment(program, plant, grid.slot_s, stretches)
            self.cost += self._commitment.cost
        self._ramps = Ramps(program, plant, grid.slot_hours, self._commitment)
        for slot in range(grid.horizon):
            self.unit(slot)
        self._ramps.link(self.units, slack)
        if plant.storage:
            add_storage(program, grid, plant.storage, self.units, slack)

    def unit(self, slot: int) -> Unit | None:
        if slot not in self.units and (time := self._time(slot)) is not None:
            self.units[slot] = self._add_unit(slot, time)
        return self.units.get(slot)

    def stays_on(self, slot: int) -> bool:
        """Whether being on matters even with no output. If not, a schedule lists it as off then."""
        stores = self._plant.storage is not None and slot in self._always_on
        return self._commitment is not None or self._required(slot) or stores

    def _time(self, slot: int) -> int | None:
        """Which of its costs hold in this slot. None: it is not available."""
        start = slot - self._generator.delay
        time = slot if self._grid.serve == "every-slot" else start
        return None if start < 0 or self._costs.fixed_at(time) is None else time

    def _required(self, slot: int) -> bool:
        return slot < self._owed or bool(in_slot(self._plant.must_run, slot))

    def _cost_at(self, time: int, watts: int) -> int:
        costs = self._costs
        if costs.plant:
            return costs.timed_at(time, watts, self._grid.slot_s)
        return (costs.fixed_at(time) or 0) + costs.running_at(time, watts)

    def _add_unit(self, slot: int, time: int) -> Unit:
        grid, plant = self._grid, self._plant
        least, most = in_slot(plant.min_w, slot), in_slot(plant.max_w, slot)
        on = self._add_on(slot, self._unrivalled and least <= 0 <= most and self._cost_at(time, 0) == 0)
        self.cost.append((on, self._cost_at(time, least) / SCALE))
        segments = self._add_segments(on, slot, time, least, most)
        output = [(on, least / SCALE), *((segment, 1.0) for segment in segments)]
        unit = Unit(
            self.rank, self.rank * grid.horizon + slot - self._generator.delay, on, output, (least, most)
        )
        if self._costs.plant:
            if plant.gives_reserve and in_slot(grid.reserve_w, slot) > 0 and most > least:
                unit.reserve.append((self._program.column(0, (most - least) / SCALE), 1))
            self._ramps.cap_output(slot, unit)
        return unit

    def _add_on(self, slot: int, free_to_idle: bool) -> int:
        program = self._program
        if self._commitment:
            on = self._commitment.on[slot]
        elif free_to_idle:
            self._always_on.add(slot)
            return program.column(1, 1)
        else:
            on = program.binary()
        if self._required(slot):
            if self._slack is None:
                program.row([(on, 1)], least=1)
            else:
                self._slack.rules.append((on, -1))
        return on

    def _add_segments(self, on: int, slot: int, time: int, least: int, most: int) -> list[int]:
        """Output above the minimum. Rising prices fill in order by themselves; a fall needs a switch."""
        program, costs = self._program, self._costs
        bends = [watts for watts, _ in costs.curve] + ([0] if costs.plant else [])
        corners = sorted({least, most, *(watts for watts in bends if least < watts < most)})
        segments: list[int] = []
        behind: list[tuple[int, float]] = []  # since the last switch
        switch, last_price = on, -math.inf
        for left, right in pairwise(corners):
            width = (right - left) / SCALE
            if costs.plant:
                price = costs.timed_price_at(time, right, self._grid.slot_hours)
                last_price -= abs(last_price) * _LEVEL_PRICE
            else:
                price = costs.price_at(time, right)
            if price < last_price:
                earlier_switch, switch = switch, program.binary()
                program.row([(switch, 1), (earlier_switch, -1)], most=0)
                for segment, earlier_width in behind:
                    program.row([(segment, 1), (switch, -earlier_width)], least=0)
                behind = []
            segments.append(program.column(0, width))
            if switch == on:
                self._ramps.cap_segment(slot, segments[-1], on, left, right)
            else:
                program.row([(segments[-1], 1), (switch, -width)], most=0)
            self.cost.append((segments[-1], price))
            behind.append((segments[-1], width))
            last_price = price
        return segments
