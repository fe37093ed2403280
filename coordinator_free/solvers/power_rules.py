"""The rules that only a general grid has: MW limits, policy, conflicts, balance and branch limits."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.power import Load, Power, flow_range
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.grid.units import exact_power
from coordinator_free.solvers.imbalance import leeway_w
from coordinator_free.solvers.shed_rules import reserve_shortfalls, shed_shares, shed_violations
from coordinator_free.wording import list_names


def power_violations(schedule: Schedule) -> list[str]:
    grid, power = schedule.grid, Power(schedule.grid)
    running: dict[int, dict[int, Choice]] = defaultdict(dict)
    for choice in schedule.choices:
        rank, start = divmod(choice.element, grid.horizon)
        running[start + grid.generators[rank].delay][rank] = choice
    if faults := list(shed_violations(schedule)):
        return faults
    served: dict[int, dict[int, float]] = defaultdict(dict)  # by slot and area, the share that is shed
    for demand in schedule.met or ():
        served[demand % grid.horizon][demand // grid.horizon] = 0
    for (area, slot), share in shed_shares(schedule).items():
        served[slot][area] = share
    faults += _served_again(schedule)
    if not grid.rolling:
        faults += reserve_shortfalls(schedule)
    kept = set(schedule.kept)
    for slot in sorted({*running, *served}):
        leeway = leeway_w(power, (choice for choice in running[slot].values() if choice in kept))
        found = (
            *_outputs(power, slot, running[slot]),
            *_conflicts(power, running[slot]),
            *_balance(power, slot, running[slot], served[slot], leeway),
        )
        faults += (_in_slot(schedule, slot, fault) for fault in found)
    return faults + list(_overloads(schedule, [_tolerance_w(running[slot]) for slot in range(grid.horizon)]))


def _tolerance_w(running: dict[int, Choice]) -> int:
    """Room for HiGHS's floating point, and for rounding each amount to a whole watt."""
    amounts = [abs(watts) for choice in running.values() for _, watts in choice.supply]
    return 10 + 2 * len(amounts) + sum(amounts) // 10**8


def _in_slot(schedule: Schedule, slot: int, fault: str) -> str:
    if schedule.grid.start_s is not None:
        return f"{schedule.grid.when(slot)}: {fault}"
    return f"slot {slot}: {fault}" if schedule.grid.horizon > 1 else fault


def _served_again(schedule: Schedule) -> Iterator[str]:
    grid = schedule.grid
    per_area = grid.horizon if grid.serve == "once" else 1
    for demand, count in Counter(demand // per_area for demand in schedule.met or ()).items():
        if count > 1:
            yield f"area {grid.areas[demand * per_area // grid.horizon].name} is served {count} times"


def _outputs(power: Power, slot: int, running: dict[int, Choice]) -> Iterator[str]:
    grid = power.grid
    for rank, choice in running.items():
        name, (least, most), policy = grid.generators[rank].name, power.limits(rank, slot), power.policy(rank)
        if not grid.has_plants and not least <= choice.watts <= most:  # a plant's limits are private
            yield f"{name} gives {as_text(choice.watts)} MW, outside {as_text(least)} to {as_text(most)} MW"
        if barred := [grid.areas[area].name for area, _ in choice.supply if policy and area not in policy]:
            yield f"{name} supplies {list_names(barred)}, but is not in that policy set"
        if {watts > 0 for _, watts in choice.supply if watts} == {True, False}:
            yield f"{name} both gives and draws power"
        if not grid.metered and len(choice.supply) > 1:
            yield f"{name} serves {len(choice.supply)} areas, but in a grid with no MW it can serve one"


def _conflicts(power: Power, running: dict[int, Choice]) -> Iterator[str]:
    for group in power.grid.conflicts:
        if len(names := [name for name in group if power.grid.ranks[name] in running]) > 1:
            yield f"{list_names(names)} conflict, but run together"


def _balance(
    power: Power,
    slot: int,
    running: dict[int, Choice],
    served: dict[int, float],
    leeway: dict[Load, tuple[int, int]],
) -> Iterator[str]:
    """What an area lacks may come from the surplus of served areas with negative demand, and no more."""
    grid, tolerance = power.grid, _tolerance_w(running)
    demands = {load: watts for load, watts in power.loads(slot).items() if load[0] in served}
    if any(served.values()):
        for load, watts in power.takers(slot).items():
            if load in demands:
                demands[load] -= round(watts * served[load[0]])
    supplied: Counter[Load] = Counter()
    for rank, choice in running.items():
        for area, watts in choice.supply:
            supplied[area, power.island(rank)] += watts
    with_surplus = {island for (_, island), watts in demands.items() if watts < 0}
    lacking: Counter[int] = Counter()
    for load in sorted({*demands, *supplied}):
        (area, island), demand = load, demands.get(load, 0)
        lack = demand - supplied[load]
        least, most = sorted((0, demand)) if island in with_surplus else (0, 0)
        below, above = leeway.get(load, (0, 0))
        if least + below - tolerance <= lack <= most + above + tolerance:
            lacking[island] += lack
            continue
        given, needed = exact_power(grid, supplied[load]), exact_power(grid, demand)
        fault = f"needs {needed}" if area in served else "is not served"
        yield f"area {grid.areas[area].name} is given {given}{_where(power, island)}, but {fault}"
    for island, lack in lacking.items():
        below, above = (
            sum(ends[end] for load, ends in leeway.items() if load[1] == island) for end in (0, 1)
        )
        if not below - tolerance <= lack <= above + tolerance:
            size, side = exact_power(grid, abs(lack)), "short of" if lack > 0 else "above"
            yield f"output is {size} {side} the demand that is served{_where(power, island)}"


def _where(power: Power, island: int) -> str:
    return f" on the island of bus {power.grid.buses[island].name}" if any(power.bus_island) else ""


def _overloads(schedule: Schedule, tolerances_w: list[int]) -> Iterator[str]:
    grid = schedule.grid
    if not grid.branches:
        return
    import numpy as np

    from coordinator_free.solvers.power_flow import branch_flows

    flows, tolerances = branch_flows(schedule), np.array(tolerances_w) / SCALE
    ranges = np.array([flow_range(branch, grid.base_mva) for branch in grid.branches])
    within = (flows >= ranges[:, :1] - tolerances) & (flows <= ranges[:, 1:] + tolerances)
    for number, slot in np.argwhere(~within):
        branch, flow, (least, most) = grid.branches[number], flows[number, slot], ranges[number]
        if branch.rating_w is not None and abs(flow) > branch.rating_w / SCALE:
            limit = f"over its rating of {exact_power(grid, branch.rating_w)}"
        else:
            limit = f"outside the {least:.3f} to {most:.3f} MW that its limits on the angle allow"
        carried = f"carries {exact_power(grid, flow * SCALE)} from {branch.from_bus} to {branch.to_bus}"
        yield _in_slot(schedule, slot, f"branch {branch.name} {carried}, {limit}")
