"""What one more unit on a line would gain, on any grid."""

from collections import defaultdict
from dataclasses import replace

from coordinator_free.explain.answer import Finding, names
from coordinator_free.explain.comparison import Solver, comparison, difference
from coordinator_free.grid.schedule import Schedule, describe
from coordinator_free.grid.spans import during
from coordinator_free.wording import counted, list_names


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
    slots = f" {during(grid, full)}" if grid.horizon > 1 else ""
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
