"""What one more unit on a line would gain, on any grid."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

from coordinator_free.explain.answer import Finding, cost_change, demands, names
from coordinator_free.grid.costs import as_number, as_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule, describe
from coordinator_free.grid.spans import slot_ranges
from coordinator_free.wording import counted, list_names

Solver = Callable[[Grid], Schedule]  # whose results are proven optimal


def explain_line(optimum: Schedule, index: int, solve: Solver) -> Finding:
    grid, line = optimum.grid, optimum.grid.lines[index]
    users = defaultdict(list)
    for choice in optimum.choices:
        if (row := describe(grid, choice))["line"] == line.name:
            users[row["slot"]].append(choice)
    full = [slot for slot in range(grid.horizon) if len(users[slot]) >= line.units]
    lines = tuple(replace(line, units=line.units + 1) if other is line else other for other in grid.lines)
    wider = solve(replace(grid, lines=lines))
    carried = names(grid, (choice for choices in users.values() for choice in choices))
    slots = f" in {slot_ranges(full)}" if grid.horizon > 1 else ""
    sentences = [
        f"{line.name} has {counted(line.units, 'unit')}, and carries {list_names(carried) or 'nobody'}.",
        f"It is full{slots}." if full else "It is never full.",
        f"With {counted(line.units + 1, 'unit')}, {comparison(optimum, wider)}.",
    ]
    facts = {
        "units": line.units,
        "carries": [{"slot": n, "generators": names(grid, users[n])} for n in sorted(users) if users[n]],
        "full_slots": full,
        "one_more_unit": difference(optimum, wider),
    }
    return Finding(facts, sentences)


def difference(before: Schedule, after: Schedule) -> dict[str, int | float]:
    return {
        "served": after.served,
        "cost": as_number(after.total),
        "served_change": after.served - before.served,
        "cost_change": as_number(after.total - before.total),
    }


def comparison(before: Schedule, after: Schedule) -> str:
    more, dearer = after.served - before.served, after.total - before.total
    if not more and not dearer:
        return "as many would be served at the same cost"
    cost = f"{cost_change(dearer)} ({as_text(after.total)})"
    if not more:
        return f"as many would be served, at {cost}"
    change = f"{demands(before.grid, abs(more))} {'more' if more > 0 else 'fewer'}"
    return f"{change} would be served ({after.served:,}), at {cost}"
