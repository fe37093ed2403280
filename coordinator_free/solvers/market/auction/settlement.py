"""From the best mix to a schedule in whole watts, which each generator costs for itself."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.schedule import Choice, Schedule, Shed
from coordinator_free.solvers.feasibility import violations
from coordinator_free.solvers.imbalance import imbalances
from coordinator_free.solvers.market.auction.channels import Energy
from coordinator_free.solvers.market.auction.desk import Desk, Steps
from coordinator_free.solvers.market.auction.grid_side import GridSide
from coordinator_free.solvers.market.auction.master import Master, Mix
from coordinator_free.solvers.market.auction.splits import patterns_of
from coordinator_free.solvers.market.wire import Award, Bill, Floats, Whole, pack_award, unpack_bill
from coordinator_free.solvers.program import value_of
from coordinator_free.solvers.shed_rules import reserve_shortfalls
from coordinator_free.wording import list_names

Supply = tuple[tuple[int, int], ...]


def settle(desk: Desk, master: Master, mix: Mix, kept: Sequence[Choice]) -> Steps[Schedule]:
    """The result's `choices` leave `kept` out."""
    side, grid = master.side, master.side.grid
    watts, reserve_w, supplies = _book(side, mix)
    bills: dict[int, Bill] = {}
    awards = {
        rank: pack_award(Award((modes.least > 0).astype(np.int64), watts[rank], reserve_w[rank]))
        for rank, modes in patterns_of(mix, grid.horizon).items()
    }
    yield from desk.ask(
        awards, awards, lambda rank, data: bills.update({rank: unpack_bill(data, grid.horizon)})
    )
    if late := [grid.generators[rank].name for rank in sorted(awards.keys() - bills.keys())]:
        raise RunError(
            f"{list_names(late)} had not answered the market when its time ran out; raise --time-limit"
        )
    choices: list[Choice] = []
    warnings: list[str] = []
    for rank, bill in sorted(bills.items()):
        first = rank * grid.horizon - grid.generators[rank].delay
        rows = zip(
            bill.listed.tolist(),
            bill.costs,
            reserve_w[rank].tolist(),
            bill.stored_wh.tolist(),
            bill.starts.tolist(),
            strict=True,
        )
        choices += [
            Choice(
                first + slot,
                cost,
                supplies.get((rank, slot), ()),
                held_w,
                None if wh < 0 else wh,
                bool(starts),
            )
            for slot, (listed, cost, held_w, wh, starts) in enumerate(rows)
            if listed
        ]
        warnings += bill.warnings
    shed = tuple(sorted(_shed(side, mix)))
    served = (
        area * grid.horizon + rows.slot
        for rows in side.slots
        for area, column in enumerate(rows.served)
        if mix.grid_values[column] > 0.5
    )
    met = tuple(sorted({*served} - {part.demand for part in shed}))
    whole = Schedule(grid, tuple(sorted((*choices, *kept))), kept=tuple(kept), met=met, shed=shed)
    if faults := violations(whole):
        raise RunError(
            f"the market's result fails our check ({faults[0]}); look for extreme reactances or MW"
        )
    prices = _prices(master, mix) if grid.has_plants else ()
    return replace(
        whole,
        choices=tuple(choices),
        kept=(),
        prices=prices,
        warnings=(*imbalances(whole), *warnings, *reserve_shortfalls(whole)),
    )


def _book(side: GridSide, mix: Mix) -> tuple[Whole, Whole, dict[tuple[int, int], Supply]]:
    """Output and reserve by rank and slot, and the areas that each output goes to."""
    grid = side.grid
    exact, reserve, weights = np.zeros((3, len(grid.generators), grid.horizon))
    for leg, weight in mix.shares:
        exact[leg.rank, leg.slots] += weight * SCALE * leg.mw
        reserve[leg.rank, leg.slots] += weight * SCALE * leg.reserve_mw
        weights[leg.rank, leg.slots] += weight
    exact, reserve = (amount / np.where(weights > 0, weights, 1) for amount in (exact, reserve))
    needed = np.resize(grid.reserve_w or 0, grid.horizon)
    reserve *= np.minimum(1, needed / np.maximum(reserve.sum(axis=0), 1))
    watts = np.rint(exact).astype(np.int64)
    supplies: dict[tuple[int, int], Supply] = {}
    for slot in range(grid.horizon):
        for members, sign, wanted in _pools(side, slot, mix.grid_values):
            ranks = np.array(members)
            ranks = ranks[(watts[ranks, slot] != 0) & (watts[ranks, slot] * sign >= 0)]
            missing = sum(wanted.values()) - int(watts[ranks, slot].sum())
            lost = (exact[ranks, slot] - watts[ranks, slot]) * np.sign(missing)
            nearest = np.argsort(-lost)[: min(abs(missing), int((lost > 0.01).sum()))]
            watts[ranks[nearest], slot] += np.sign(missing)
            outputs = dict(zip(ranks.tolist(), watts[ranks, slot].tolist(), strict=True))
            supplies |= {(rank, slot): supply for rank, supply in _deal(side, outputs, wanted)}
    return watts, _rounded_up_in_sum(reserve), supplies


def _pools(side: GridSide, slot: int, values: Floats) -> Iterator[tuple[list[int], int, dict[int, int]]]:
    """Generators that are alike to the policy, the sign of what they give, and what each area has of it."""
    members = {}
    for key, units in zip(side.channels.keys, side.units, strict=True):
        if isinstance(key, Energy) and key.sign:
            members[units[slot]] = side.channels.members[key]
        elif isinstance(key, Energy):
            area = min(key.policy or (0,))
            yield side.channels.members[key], 0, {area: round(value_of(units[slot].output, values) * SCALE)}
    for pool in side.slots[slot].pools:
        if ranks := [rank for unit in pool.units for rank in members.get(unit, ())]:
            yield (
                ranks,
                pool.sign,
                {a: round(values[c] * SCALE) * pool.sign for (a, _), c in pool.shares.items()},
            )


def _rounded_up_in_sum(amounts: np.ndarray) -> Whole:
    """Each goes to a neighbouring whole number, and no slot's total falls."""
    running: Whole = np.ceil(np.cumsum(amounts, axis=0) - 1e-3).astype(np.int64)
    return np.diff(running, axis=0, prepend=0)


def _deal(side: GridSide, outputs: dict[int, int], wanted: dict[int, int]) -> Iterator[tuple[int, Supply]]:
    """Each supplies the area of its own bus first. The last area takes any watt that is left over."""
    for rank, left in outputs.items():
        home, sign = side.power.home(rank), 1 if left > 0 else -1
        waiting = (
            sorted((a for a in wanted if wanted[a] * sign > 0), key=lambda area: area != home)
            or [*wanted][:1]
        )
        supply = []
        for area in waiting:
            if part := (left if area == waiting[-1] else sign * min(abs(left), abs(wanted[area]))):
                supply.append((area, part))
                left, wanted[area] = left - part, wanted[area] - part
        yield rank, tuple(sorted(supply))


def _shed(side: GridSide, mix: Mix) -> Iterator[Shed]:
    for rows in side.slots:
        for area, column in rows.shed.items():
            if (watts := round(mix.grid_values[column] * SCALE)) > 0:
                demand = area * side.grid.horizon + rows.slot
                yield Shed(demand, watts, side.power.shed_cost(area, rows.slot, watts))


def _prices(master: Master, mix: Mix) -> tuple[tuple[int, ...], ...]:
    """Of a MWh: the dual of the balance, and in a network what the binding branches add."""
    side, grid, power = master.side, master.side.grid, master.side.power
    loads = sorted(power.loads(0))
    places = [
        (power.area_index.get(bus.area or ""), i) for bus, i in zip(grid.buses, power.bus_island, strict=True)
    ]
    prices = np.zeros((len(grid.buses or grid.areas), grid.horizon))
    for number, place in enumerate(places or loads):
        if load := (place if place in loads else next((load for load in loads if load[1] == place[1]), None)):
            prices[number] = mix.duals[[rows.load_rows[load] for rows in side.slots]]
    if master.branches:
        prices += master.branches.congestion(mix.duals)
    return tuple(map(tuple, np.rint(prices / grid.slot_hours * SCALE).astype(np.int64).tolist()))
