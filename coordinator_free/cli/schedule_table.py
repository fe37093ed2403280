"""A schedule for the terminal: row by row or, if it is timed or too long, plant by plant."""

from typing import Any

from rich.console import Console

from coordinator_free.cli.tables import plain_console, print_table
from coordinator_free.grid.costs import SCALE, as_text
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.outcome import proof, shortfalls
from coordinator_free.grid.plant_summary import plant_rows
from coordinator_free.grid.schedule import Schedule, describe
from coordinator_free.grid.spans import clock, period, slot_ranges
from coordinator_free.grid.units import money, unit_of
from coordinator_free.wording import counted, list_names

_SHOWN_BRANCHES = 10
_SHOWN_PLANTS = 20
_SHOWN_WARNINGS = 10
_MOST_BRIEF_ROWS = 30


def print_schedule(schedule: Schedule, *, brief: bool = False, at_risk: int = 0) -> None:
    """`brief`: a long schedule is summarised, as a timed one always is. `at_risk` counts as `served` does."""
    console, grid = plain_console(), schedule.grid
    if grid.timed:
        rows = plant_rows(dispatch_of(schedule), _SHOWN_PLANTS)
        print_table(console, ["generator"], list(rows[0])[1:], [list(row.values()) for row in rows])
    elif brief and len(schedule.choices) > _MOST_BRIEF_ROWS:
        _print_holders(console, schedule)
    elif schedule.choices:
        _print_choices(console, schedule)
    if grid.branches:
        _print_flows(console, schedule)
    console.print("\n".join(_summary(schedule, at_risk)), soft_wrap=True)


def _summary(schedule: Schedule, at_risk: int) -> list[str]:
    grid = schedule.grid
    if grid.has_plants:
        dispatch = dispatch_of(schedule)
        unit, demand_wh = dispatch.unit, dispatch.demand_wh
        served = f"{unit.figure(dispatch.served_wh)} of {unit.energy(demand_wh)}"
        lines = [
            f"{grid.name}: {served} served{' (some at risk)' * bool(at_risk)}, cost {money(schedule.total)}"
        ]
    else:
        what = "areas" if grid.serve == "once" else "(area, slot) pairs"
        wanted = len(grid.areas) * (1 if grid.serve == "once" else grid.horizon)
        doubt = f" ({at_risk} at risk)" if at_risk else ""
        lines = [f"{grid.name}: {schedule.served} of {wanted} {what} served{doubt}, cost {schedule.cost}"]
    if period(grid):
        lines.append(f"Period: {period(grid)}")
    lines += shortfalls(schedule, most=12)
    if keepers := dict.fromkeys(describe(grid, choice)["generator"] for choice in schedule.kept):
        lines.append(f"Kept by silent holders: {list_names(keepers, most=12)}")
    lines += (f"Warning: {warning}" for warning in schedule.warnings[:_SHOWN_WARNINGS])
    if len(schedule.warnings) > _SHOWN_WARNINGS:
        lines.append(f"And {len(schedule.warnings) - _SHOWN_WARNINGS:,} more warnings, which --json lists")
    return [*lines, *filter(None, [proof(schedule)])]


def _print_choices(console: Console, schedule: Schedule) -> None:
    grid, unit = schedule.grid, unit_of(schedule.grid)
    names = (
        ["generator", "area"] + ["bus"] * bool(grid.buses) + ["line"] * bool(grid.lines or not grid.general)
    )
    numbers = ["start", "slot"] + [unit.name] * grid.metered + ["cost"]
    rows = []
    for choice in schedule.choices:
        row = describe(grid, choice)
        areas = list_names((entry["area"] for entry in row.get("supply", ())), most=3) or row["area"]
        cells = row | {"area": areas, unit.name: unit.exact(choice.watts), "cost": as_text(choice.cost)}
        rows.append(["-" if cells[key] is None else str(cells[key]) for key in names + numbers])
    print_table(console, names, numbers, rows)


def _print_holders(console: Console, schedule: Schedule) -> None:
    dispatch = dispatch_of(schedule)
    ranks = sorted(dispatch.plants, key=lambda rank: -len(dispatch.plants[rank]))[:_SHOWN_PLANTS]
    rows = [
        [
            dispatch.name(rank),
            schedule.grid.generators[rank].area or "-",
            schedule.grid.generators[rank].line or "-",
            slot_ranges(dispatch.plants[rank], most=3),
            as_text(dispatch.totals(rank).cost),
        ]
        for rank in sorted(ranks)
    ]
    if len(ranks) < len(dispatch.plants):
        console.print(
            f"{len(ranks)} of the {counted(len(dispatch.plants), 'generator')} on (--json lists all):"
        )
    print_table(console, ["generator", "area", "line", "on in"], ["cost"], rows)


def _print_flows(console: Console, schedule: Schedule) -> None:
    """Each branch at its peak. `from` and `to` are the way that the power then flows."""
    from coordinator_free.solvers.power_flow import branch_flows

    grid, unit = schedule.grid, unit_of(schedule.grid)
    peaks: list[tuple[float, float, list[Any]]] = []
    for branch, flows in zip(grid.branches, branch_flows(schedule) * SCALE, strict=True):
        slot = int(abs(flows).round().argmax())
        watts = abs(flows[slot])
        loading = watts / branch.rating_w if branch.rating_w else None
        ends = (branch.from_bus, branch.to_bus)[:: -1 if round(flows[slot]) < 0 else 1]
        figures = [
            str(slot) if grid.start_s is None else clock(grid, slot),
            f"{watts / unit.watts:.3f}",
            "-" if branch.rating_w is None else unit.exact(branch.rating_w),
            "-" if loading is None else f"{loading:.1%}",
        ]
        peaks.append((-round(loading or 0, 4), -watts, [branch.name, *ends, *figures]))
    if len(peaks) > _SHOWN_BRANCHES:
        console.print(f"The {_SHOWN_BRANCHES} most loaded of {len(peaks):,} branches (--json lists all):")
    rows = [row for *_, row in sorted(peaks, key=lambda peak: peak[:2])[:_SHOWN_BRANCHES]]
    when = "peak slot" if grid.start_s is None else "peak at"
    print_table(console, ["branch", "from", "to"], [when, unit.name, "rating", "loading"], rows)
