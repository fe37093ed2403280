"""Who serves an area of a restricted grid, or what it competes for in vain."""

from typing import Any

from coordinator_free.explain.answer import Finding, names
from coordinator_free.explain.exchanges import Exchanges, parts_of
from coordinator_free.explain.generator import running
from coordinator_free.explain.joining import by_slot
from coordinator_free.explain.swap import swap_facts, swap_words
from coordinator_free.grid.schedule import Schedule
from coordinator_free.wording import counted, list_names


def explain_area(optimum: Schedule, area: int) -> Finding:
    findings = [_finding(part, area, slot) for slot, part in enumerate(parts_of(optimum))]
    return by_slot(optimum.grid, optimum.grid.areas[area].name, findings)


def _finding(part: Exchanges, area: int, slot: int) -> Finding:
    ground = part.ground
    name, demand = ground.grid.areas[area].name, area * ground.demands_per_area + slot
    if demand in part.holder:
        facts, sentences = running(part, part.holder[demand])
        details = sentences if ground.demands_per_area == 1 else []  # or they would bury the unserved slots
        heading = f"{name} is served by {facts['choice']['generator']}."
        return Finding(facts | {"status": "served"}, [heading, *details])
    if part.options[demand]:
        return _competition(part, demand)
    members = [ground.grid.generators[rank].name for rank in ground.in_area[area]]
    reason, cause = (
        ("none-available", f"none of its generators ({list_names(members)}) is available and couples in time")
        if members
        else ("no-generator", "no generator may serve it")
    )
    facts = {"status": "unserved", "reason": reason, "areas": [name], "line_slots": [], "room": 0}
    return Finding(facts | {"instead": None}, [f"{name} is unserved: {cause}."])


def _competition(part: Exchanges, demand: int) -> Finding:
    ground, grid = part.ground, part.ground.grid
    rivals, line_slots = _hall_set(part, demand)
    name = grid.areas[demand // ground.demands_per_area].name
    areas = [grid.areas[rival // ground.demands_per_area].name for rival in rivals]
    places: list[dict[str, Any]] = [
        {
            "line": grid.lines[line_slot // grid.horizon].name,
            "slot": line_slot % grid.horizon,
            "units": ground.capacity(line_slot),
            "holders": names(grid, part.users[line_slot]),
        }
        for line_slot in line_slots
    ]
    room, exchange = sum(place["units"] for place in places), part.to_serve(demand)
    facts = {
        "status": "unserved",
        "reason": "competition",
        "areas": areas,
        "line_slots": places,
        "room": room,
    }
    distinct = dict.fromkeys(place["line"] for place in places)
    lines = list_names(distinct)
    if exchange is None:
        sentences = [f"{name} is unserved: each line that it can use has 0 units ({lines})."]
    else:
        when = " in slot {slot}" if grid.serve == "once" and grid.horizon > 1 else ""
        held = (
            f"{place['line']}{when.format(**place)} ({list_names(place['holders'], most=3) or '0 units'})"
            for place in places
        )
        sentences = [
            f"{name} is unserved: {counted(len(areas), 'area')} ({list_names(areas, most=12)}) compete for "
            f"{counted(len(places), 'line slot')} with room for {room:,}.",
            f"Their generators can use no other than {list_names(held, most=12)}.",
            f"If it had to be served, {swap_words(grid, exchange)}.",
        ]
    sentences.append(f"One more unit on {'any of ' * (len(distinct) > 1)}{lines} would serve more areas.")
    return Finding(facts | {"instead": exchange and swap_facts(grid, exchange)}, sentences)


def _hall_set(part: Exchanges, demand: int) -> tuple[list[int], list[int]]:
    """Demands that outnumber the room in all the line slots that they can use, and those slots.

    Each slot that an unmet demand can use is full, and so is each that their holders could move to, or
    more could be served. Other unmet demands join if they can use nothing else.
    """
    ground = part.ground

    def usable(rival: int) -> set[int]:
        return {ground.line_slot(option.element) for option in part.options[rival]}

    rivals, line_slots = [demand], set[int]()
    for rival in rivals:
        for line_slot in usable(rival) - line_slots:
            line_slots.add(line_slot)
            rivals += (ground.demand(user.element) for user in part.users[line_slot])
    rivals += (
        rival
        for rival, options in part.options.items()
        if options and rival != demand and rival not in part.holder and usable(rival) <= line_slots
    )
    return sorted(rivals), sorted(line_slots)
