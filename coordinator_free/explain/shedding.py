"""Who supplies an area of a timed grid, and why some of its demand is not served."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator

from coordinator_free.explain.answer import Finding
from coordinator_free.explain.comparison import Solver
from coordinator_free.explain.trials import Change, relaxations, try_each
from coordinator_free.grid.costs import SCALE, as_number, in_slot
from coordinator_free.grid.dispatch import Dispatch, dispatch_of
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.spans import at, during
from coordinator_free.wording import list_names

_NEAR = 1e-4  # of a limit, which counts as reaching it


def explain_supply(schedule: Schedule, area: int, solve: Solver | None) -> Finding:
    grid, dispatch, power = schedule.grid, dispatch_of(schedule), Power(schedule.grid)
    unit, hours, name = dispatch.unit, grid.slot_hours, grid.areas[area].name
    demand = [power.area_demands(slot)[area] for slot in range(grid.horizon)]
    met, shed = set(schedule.met or ()), {part.demand: part.watts for part in schedule.shed}
    served = [slot for slot in range(grid.horizon) if area * grid.horizon + slot in met]
    short = {
        slot: shed.get(area * grid.horizon + slot, demand[slot])
        for slot in range(grid.horizon)
        if area * grid.horizon + slot not in met
    }
    given: Counter[int] = Counter()
    for choice in schedule.choices:
        if (watts := dict(choice.supply).get(area, 0)) > 0:
            given[choice.element // grid.horizon] += watts
    sources = (f"{dispatch.name(rank)} ({unit.energy(w * hours)})" for rank, w in given.most_common())
    needed, lost_wh = unit.energy(sum(demand) * hours), sum(short.values()) * hours
    sentences = [
        f"{name} needs {needed}, and goes without {unit.energy(lost_wh)}, {during(grid, short)}."
        if short
        else f"{name} needs {needed}, and gets it all.",
        f"It is supplied by {list_names(sources, most=5) or 'nobody'}.",
    ]
    changes = []
    if short:
        worst = max(short, key=short.__getitem__)
        lack = f"{unit.figure(short[worst])} of {unit.power(demand[worst])}"
        sentences.append(f"The worst is {at(grid, worst)}, when it lacks {lack}.")
        sentences += _limits(dispatch, power, area, worst, demand[worst])
        changes = [*relaxations(grid), *_freer_plants(grid)]
    trials = try_each(schedule, changes, solve)
    facts = {
        "slots": served,
        "suppliers": [dispatch.name(rank) for rank in given],
        "demand_mwh": as_number(round(sum(demand) * hours)),
        "unserved_mwh": as_number(round(lost_wh)),
    }
    return Finding(facts | trials.facts, [*sentences, *trials.sentences])


def _limits(dispatch: Dispatch, power: Power, area: int, slot: int, demand_w: int) -> Iterator[str]:
    """What each plant that may serve the area is doing in that slot."""
    grid, unit = dispatch.grid, dispatch.unit
    islands = {island for index, island in power.loads(slot) if index == area}
    states, capacity_w = defaultdict(list), 0
    for rank, generator in enumerate(grid.generators):
        if power.island(rank) in islands and area in (power.policy(rank) or (area,)):
            available = generator.costs and generator.costs.fixed_at(slot) is not None
            most_w = max(0, power.limits(rank, slot)[1]) if available and generator.delay <= slot else 0
            states[_state(dispatch, rank, area, slot, most_w)].append(generator.name)
            capacity_w += most_w
    if capacity_w < demand_w:
        yield f"All the plants that may serve it could then give only {unit.power(capacity_w)}."
    yield from (f"{state}: {list_names(names, most=5)}." for state, names in states.items())
    if not grid.areas[area].shed_per_mwh:
        yield "It is served whole or not at all. Give it shed_cost_per_mwh to serve a part."


def _state(dispatch: Dispatch, rank: int, area: int, slot: int, most_w: int) -> str:
    grid, choice = dispatch.grid, dispatch.moments[slot].on.get(rank)
    costs, shedding = grid.generators[rank].costs, grid.areas[area].shed_per_mwh
    if not most_w or costs is None or costs.plant is None:
        return "With nothing to give then"
    if choice and choice.watts >= most_w * (1 - _NEAR):
        return "At full output"
    if storage := costs.plant.storage:
        *_, last_wh = later_wh = [wh or 0 for wh in dispatch.stored_wh(rank)[slot:]]
        near_wh = storage.max_wh * _NEAR
        if min(later_wh) <= storage.min_wh + near_wh:
            return "Running out of stored energy"
        if last_wh <= storage.final_wh + near_wh:
            return "Saving energy for the level that it must end on"
    cost = costs.timed_at(slot, most_w, grid.slot_s) / grid.slot_hours / most_w * SCALE
    if shedding and cost > in_slot(shedding, slot):
        return f"Dearer than shedding, which costs {dispatch.unit.price(in_slot(shedding, slot))}"
    return "Off" if choice is None else "Holding reserve" if choice.reserve_w else "Below full output"


def _freer_plants(grid: Grid) -> Iterator[Change]:
    """Each kind of limit that the plants have, lifted."""
    ways: list[tuple[str, str, Callable[[Plant], Plant]]] = [
        ("no-minimums", "With no minimum outputs", _from_zero),
        ("no-minimum-times", "With no minimum times", lambda p: p._replace(min_up_s=0, min_down_s=0)),
        ("no-ramps", "With no ramp limits", _nimble),
        ("twice-the-storage", "With room to store twice the energy", _roomier),
    ]
    for key, words, lifted in ways:
        changed = grid.with_costs(
            {
                rank: costs._replace(plant=lifted(costs.plant))
                for rank, generator in enumerate(grid.generators)
                if (costs := generator.costs) and costs.plant
            }
        )
        if changed.generators != grid.generators:
            yield Change(key, words, changed)


def _from_zero(plant: Plant) -> Plant:
    return plant._replace(min_w=tuple(min(0, watts) for watts in plant.min_w))


def _nimble(plant: Plant) -> Plant:
    return plant._replace(ramp_up_w_per_h=None, ramp_down_w_per_h=None, start_up_w=None, shut_down_w=None)


def _roomier(plant: Plant) -> Plant:
    return plant._replace(storage=plant.storage and plant.storage._replace(max_wh=2 * plant.storage.max_wh))
