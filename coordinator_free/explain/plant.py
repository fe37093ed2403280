"""What a plant does on a timed grid, and why: read off the schedule, then tried without it."""

from collections.abc import Iterator
from typing import Any

from coordinator_free.explain.answer import Finding
from coordinator_free.explain.comparison import Solver
from coordinator_free.explain.starts import Start, starts_of
from coordinator_free.explain.trials import Change, costing, try_each
from coordinator_free.explain.worth import price_at, worth
from coordinator_free.grid.costs import SCALE, Costs, as_number, in_slot
from coordinator_free.grid.dispatch import Dispatch, dispatch_of
from coordinator_free.grid.plant import Plant, Storage
from coordinator_free.grid.schedule import Schedule, describe
from coordinator_free.grid.spans import at, during
from coordinator_free.grid.units import duration, money
from coordinator_free.wording import counted, list_names

_MOST_STARTS = 6
_MOST_TRIED = 3
_NEAR = 1e-4  # of a limit, which counts as reaching it


def explain_plant(schedule: Schedule, rank: int, solve: Solver | None) -> Finding:
    grid, dispatch = schedule.grid, dispatch_of(schedule)
    costs, rows = grid.generators[rank].costs, dispatch.plants.get(rank, {})
    assert costs and costs.plant
    totals = dispatch.totals(rank)
    starts = [start for start in starts_of(dispatch) if start.rank == rank]
    if totals.given_wh or totals.drawn_wh or totals.cost or any(c.reserve_w for c in rows.values()):
        sentences = list(_at_work(dispatch, rank, costs.plant, starts))
        changes = list(_doing_without(dispatch, rank, costs, starts))
    else:
        sentences, changes = _idle(dispatch, rank, costs, costs.plant)

    def stand_ins(result: Schedule) -> tuple[dict[str, Any], str]:
        other = dispatch_of(result)
        gains = {r: other.totals(r).given_wh - dispatch.totals(r).given_wh for r in other.plants if r != rank}
        most = sorted((r for r in gains if gains[r] > totals.given_wh / 10 > 0), key=lambda r: -gains[r])
        names = list_names(map(dispatch.name, most), most=3)
        return {"slots": list(other.plants.get(rank, ()))}, f"; {names} would give more" if most else ""

    trials = try_each(schedule, changes, solve, stand_ins)
    facts = {
        "slots": list(rows),
        "choices": [describe(grid, choice) for choice in rows.values()],
        "given_mwh": as_number(round(totals.given_wh)),
        "drawn_mwh": as_number(round(totals.drawn_wh)),
        "starts": [{"slot": s.run.start, "slots": len(s.run), "reason": s.reason(dispatch)} for s in starts],
    }
    return Finding(facts | trials.facts, [*sentences, *trials.sentences])


def _at_work(dispatch: Dispatch, rank: int, plant: Plant, starts: list[Start]) -> Iterator[str]:
    grid, unit, rows, totals = dispatch.grid, dispatch.unit, dispatch.plants[rank], dispatch.totals(rank)
    drawn = f" and draws {unit.energy(totals.drawn_wh)}" if totals.drawn_wh else ""
    yield (
        f"{dispatch.name(rank)} is on for {duration(totals.seconds)}, "
        f"and gives {unit.energy(totals.given_wh)}{drawn}, at cost {money(totals.cost)}."
    )
    if plant.initial.on and 0 in rows:
        yield "It is on already when the schedule begins."
    for start in starts[:_MOST_STARTS]:
        yield f"{start.heading(dispatch)} {start.reason(dispatch)}"
    if len(starts) > _MOST_STARTS:
        yield f"It has {counted(len(starts) - _MOST_STARTS, 'later start')}, which --json lists."
    if plant.storage:
        yield from _storing(dispatch, rank, plant.storage)
    elif full := [s for s, c in rows.items() if c.watts >= in_slot(plant.max_w, s) * (1 - _NEAR) > 0]:
        yield f"It gives all that it can {during(grid, full)}."
    if reserve_w := max(choice.reserve_w for choice in rows.values()):
        yield f"It holds up to {unit.power(reserve_w)} of reserve."


def _storing(dispatch: Dispatch, rank: int, storage: Storage) -> Iterator[str]:
    grid, rows = dispatch.grid, dispatch.plants[rank]
    for verb, sign in (("charges", -1), ("discharges", 1)):
        if slots := [slot for slot, choice in rows.items() if choice.watts * sign > 0]:
            price = worth(dispatch, rank, slots)
            why = "" if price is None else f", when energy is worth {dispatch.unit.price(price)} on average"
            yield f"It {verb} {during(grid, slots, most=4)}{why}."
    stored, near_wh = dispatch.stored_wh(rank), storage.max_wh * _NEAR
    for state, limit_wh in (("full", storage.max_wh), ("at its minimum", storage.min_wh)):
        there = [s + 1 for s, wh in enumerate(stored) if wh is not None and abs(wh - limit_wh) <= near_wh]
        if there:
            yield f"It is first {state}, with {dispatch.unit.energy(limit_wh)}, {at(grid, there[0])}."


def _doing_without(dispatch: Dispatch, rank: int, costs: Costs, starts: list[Start]) -> Iterator[Change]:
    grid = dispatch.grid
    for start in starts[:_MOST_TRIED] if len(starts) > 1 else ():
        fixed = tuple(None if slot in start.run else costs.fixed_at(slot) for slot in range(grid.horizon))
        words = f"If it stayed off {during(grid, start.run)}"
        yield Change(f"off-from-{start.run.start}", words, costing(grid, rank, costs._replace(fixed=fixed)))
    yield Change("without-it", "Without it", costing(grid, rank, Costs((None,), plant=Plant())))


def _idle(dispatch: Dispatch, rank: int, costs: Costs, plant: Plant) -> tuple[list[str], list[Change]]:
    grid, unit, name = dispatch.grid, dispatch.unit, dispatch.name(rank)
    slots = range(grid.generators[rank].delay, grid.horizon)
    own = {  # of a MWh at full output
        slot: costs.timed_at(slot, most, grid.slot_s) / grid.slot_hours / most * SCALE
        for slot in slots
        if costs.fixed_at(slot) is not None and (most := in_slot(plant.max_w, slot)) > 0
    }
    if not own:
        return [f"{name} gives nothing: in every slot it is not available, or its maximum is 0."], []
    if plant.storage:
        return [f"{name} neither charges nor discharges: no shift of energy pays for its losses."], []
    best = max(own, key=lambda slot: (price_at(dispatch, rank, slot) or 0) - own[slot])
    start = f", and a start costs {money(cost)}" if (cost := plant.start_cost(plant.initial.for_s)) else ""
    sentences = [f"{name} gives nothing. At full output it costs {unit.price(own[best])}{start}."]
    if (price := price_at(dispatch, rank, best)) is not None:
        sentences.append(f"Its best chance is {at(grid, best)}, when energy is worth {unit.price(price)}.")
    if not in_slot(plant.min_w, best) > 0:  # being on would not make it give anything
        return sentences, []
    forced = plant._replace(must_run=tuple(slot == best for slot in range(grid.horizon)))
    changed = costing(grid, rank, costs._replace(plant=forced))
    return sentences, [Change("made-to-run", f"If it had to run {at(grid, best)}", changed)]
