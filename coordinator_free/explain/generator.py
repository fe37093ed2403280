"""Why a generator of a restricted grid is on or off, and at what cost that would change."""

from typing import Any

from coordinator_free.explain.answer import Finding, listing, names
from coordinator_free.explain.exchanges import Exchange, Exchanges, parts_of
from coordinator_free.explain.joining import by_slot
from coordinator_free.explain.swap import swap_facts, swap_words
from coordinator_free.grid.costs import as_number, as_text
from coordinator_free.grid.schedule import Choice, Schedule, describe
from coordinator_free.wording import counted, list_names


def explain_generator(optimum: Schedule, rank: int) -> Finding:
    findings = [_finding(part, rank, slot) for slot, part in enumerate(parts_of(optimum))]
    return by_slot(optimum.grid, optimum.grid.generators[rank].name, findings)


def running(part: Exchanges, choice: Choice) -> Finding:
    """Where and when it runs, and how far its cost may rise."""
    grid = part.ground.grid
    row = describe(grid, choice)
    name, where = row["generator"], f" over line {row['line']}" if row["line"] else ""
    once = grid.serve == "once" and grid.horizon > 1
    when = f", starting at {row['start']} and coupling in slot {row['slot']}" if once else ""
    sentences = [f"{name} is on: it serves {row['area']}{where}{when}, at cost {as_text(choice.cost)}."]
    facts: dict[str, Any] = {"status": "on", "choice": row, "on_until_cost": None, "without": None}
    if (exchange := part.to_do_without(choice)) is None:
        sentences.append("Without it one area fewer could be served, so it stays on at any cost.")
    else:
        limit = choice.cost + exchange.cost_change
        facts |= {"on_until_cost": as_number(limit), "without": swap_facts(grid, exchange)}
        alike = ", if its other starts rise by as much" if once else ""
        sentences += [
            f"Without it, {swap_words(grid, exchange)}.",
            f"It stays on while its cost is below {as_text(limit)}{alike}.",
        ]
    return Finding(facts, sentences)


def _finding(part: Exchanges, rank: int, slot: int) -> Finding:
    ground = part.ground
    generator = ground.grid.generators[rank]
    demand = ground.area_of[rank] * ground.demands_per_area + slot
    options = [option for option in part.options[demand] if ground.owner(option.element) == rank]
    if (holder := part.holder.get(demand)) is not None and holder in options:
        return running(part, holder)
    if generator.delay > (slot if ground.grid.serve == "every-slot" else ground.horizon - 1):
        return _barred(
            generator.name, "too-slow", f"with a delay of {generator.delay} it cannot couple in time"
        )
    if not options and slot < generator.notice:
        return _barred(generator.name, "too-slow", f"it needs {counted(generator.notice, 'slot')} of notice")
    if not options:
        return _barred(generator.name, "not-available", "its cost says that it is not available")
    if not ground.units(ground.line_of[rank]):
        return _barred(generator.name, "line-closed", f"its line, {generator.line}, has 0 units")
    exchanges = part.to_run(options)
    starts = [_start(part, option, exchange) for option, exchange in zip(options, exchanges, strict=True)]
    possible = [(exchange, option) for option, exchange in zip(options, exchanges, strict=True) if exchange]
    if not possible:
        return _needed_elsewhere(part, options, starts)
    return _outbid(part, possible, starts)


def _off(reason: str, **facts: Any) -> dict[str, Any]:
    empty: dict[str, Any] = {
        "displaced_by": [],
        "chosen_below": None,
        "start": None,
        "instead": None,
        "starts": [],
    }
    return {"status": "off", "reason": reason} | empty | facts


def _barred(name: str, reason: str, cause: str) -> Finding:
    return Finding(_off(reason), [f"{name} is off: {cause}."])


def _start(part: Exchanges, option: Choice, exchange: Exchange | None) -> dict[str, Any]:
    return {
        "start": option.element % part.ground.horizon,
        "cost": as_number(option.cost),
        "chosen_below": exchange and as_number(option.cost - exchange.cost_change),
    }


def _outbid(
    part: Exchanges, possible: list[tuple[Exchange, Choice]], starts: list[dict[str, Any]]
) -> Finding:
    grid = part.ground.grid
    exchange, option = min(possible, key=lambda pair: pair[0].cost_change)
    row, threshold = describe(grid, option), option.cost - exchange.cost_change
    demand, line_slot = part.ground.demand(option.element), part.ground.line_slot(option.element)
    rivals = {
        f"serves {row['area']}": [c for c in exchange.off if c == part.holder.get(demand)],
        f"holds line {row['line']}": [c for c in exchange.off if c in part.users[line_slot]],
    }
    ways = {
        name: " and ".join(way for way, choices in rivals.items() if name in names(grid, choices))
        for choices in rivals.values()
        for name in names(grid, choices)
    }
    at = f" for start {row['start']}" if grid.serve == "once" and grid.horizon > 1 else ""
    displacers = ", and by ".join(f"{name}, which {way}" for name, way in ways.items())
    sentences = [
        f"{row['generator']} is off: it is displaced by {displacers or listing(grid, exchange.off)}.",
        f"If it had to run, {swap_words(grid, exchange)}.",
        f"It would be chosen at a cost below {as_text(threshold)}{at}; its cost is {as_text(option.cost)}"
        + ("." if exchange.cost_change else ", so it loses only a tie."),
    ]
    others = [
        f"below {as_text(other.cost - swap.cost_change)} for start {other.element % grid.horizon} "
        f"(now {as_text(other.cost)})"
        for swap, other in possible
        if other != option
    ]
    if others:
        sentences.append(f"Or: {list_names(others, most=5)}.")
    facts = _off(
        "outbid",
        displaced_by=list(ways) or names(grid, exchange.off),
        chosen_below=as_number(threshold),
        start=row["start"],
        instead=swap_facts(grid, exchange),
        starts=starts,
    )
    return Finding(facts, sentences)


def _needed_elsewhere(part: Exchanges, options: list[Choice], starts: list[dict[str, Any]]) -> Finding:
    grid = part.ground.grid
    row = describe(grid, options[0])
    users = [user for option in options for user in part.users[part.ground.line_slot(option.element)]]
    sentences = [
        f"{row['generator']} is off: it is displaced by {listing(grid, users)} on line {row['line']}.",
        "No cost is low enough to have it chosen: in that place it would leave one area fewer served.",
    ]
    return Finding(_off("would-serve-fewer", displaced_by=names(grid, users), starts=starts), sentences)
