"""Who supplies an area of a timed grid, and why some of its demand is not served."""

from collections import Counter
from collections.abc import Callable, Iterator

from coordinator_free.explain.answer import Finding
from coordinator_free.explain.comparison import Solver
from coordinator_free.explain.trials import Change, relaxations, try_each
from coordinator_free.grid.costs import as_number
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.model import Grid
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.causes import why_short
from coordinator_free.wording import list_names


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
        f"{name} needs {needed}, and goes without {unit.energy(lost_wh)}."
        if short
        else f"{name} needs {needed}, and gets it all.",
        f"It is supplied by {list_names(sources, most=5) or 'nobody'}.",
    ]
    changes = []
    if short:
        sentences += (f"{text}." for text in why_short(schedule, area))
        if not grid.areas[area].shed_per_mwh:
            sentences.append("It is served whole or not at all. Give it shed_cost_per_mwh to serve a part.")
        changes = [*relaxations(grid), *_freer_plants(grid)]
    trials = try_each(schedule, changes, solve)
    facts = {
        "slots": served,
        "suppliers": [dispatch.name(rank) for rank in given],
        "demand_mwh": as_number(round(sum(demand) * hours)),
        "unserved_mwh": as_number(round(lost_wh)),
    }
    return Finding(facts | trials.facts, [*sentences, *trials.sentences])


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
