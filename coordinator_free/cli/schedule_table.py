"""A schedule as a table for the terminal."""

from collections.abc import Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from coordinator_free.grid.costs import as_text
from coordinator_free.grid.schedule import Schedule
from coordinator_free.solvers.report import schedule_document
from coordinator_free.wording import list_names

_SHOWN_BRANCHES = 10
_MOST_RICH_ROWS = 500  # Rich takes a millisecond for each


def plain_console(*, stderr: bool = False) -> Console:
    """A console on which users' names are text, never markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_schedule(schedule: Schedule) -> None:
    console, document = plain_console(), schedule_document(schedule)
    if schedule.choices:
        _print_choices(console, schedule, document["on"])
    if "flows" in document:
        _print_flows(console, document["flows"])
    what = "areas" if schedule.grid.serve == "once" else "(area, slot) pairs"
    wanted = schedule.served + len(document["unserved"])
    summary = [f"{schedule.grid.name}: {schedule.served} of {wanted} {what} served, cost {schedule.cost}"]
    if unserved := document["unserved"]:
        names = (
            entry if isinstance(entry, str) else f"{entry['area']} in slot {entry['slot']}"
            for entry in unserved
        )
        summary.append(f"Unserved: {list_names(names, most=12)}")
    if keepers := dict.fromkeys(row["generator"] for row in document.get("kept", ())):
        summary.append(f"Kept by silent holders: {list_names(keepers, most=12)}")
    if schedule.gap is not None:
        size = f"{abs(schedule.gap) * 100:.3g}%" + (" or more" if schedule.gap >= 1 else "")
        measure = "the number served" if schedule.gap < 0 else "cost"
        summary.append(f"Not proven optimal: the time limit left a gap of {size} in {measure}")
    console.print("\n".join(summary), soft_wrap=True)


def _print_choices(console: Console, schedule: Schedule, on: list[dict[str, Any]]) -> None:
    grid = schedule.grid
    names = (
        ["generator", "area"] + ["bus"] * bool(grid.buses) + ["line"] * bool(grid.lines or not grid.general)
    )
    numbers = ["start", "slot"] + ["MW"] * grid.metered + ["cost"]
    rows = []
    for row, choice in zip(on, schedule.choices, strict=True):
        areas = list_names((entry["area"] for entry in row.get("supply", ())), most=3) or row["area"]
        cells = row | {"area": areas, "MW": as_text(choice.watts), "cost": as_text(choice.cost)}
        rows.append(["-" if cells[key] is None else str(cells[key]) for key in names + numbers])
    _print_table(console, names, numbers, rows)


def _print_flows(console: Console, flows: list[dict[str, Any]]) -> None:
    peaks: dict[str, dict[str, Any]] = {}
    for flow in sorted(flows, key=lambda flow: (-round(flow["loading"] or 0, 4), -abs(flow["mw"]))):
        peaks.setdefault(flow["branch"], flow)
    rows = [
        [
            *(str(flow[key]) for key in ("branch", "from", "to", "slot")),
            f"{flow['mw']:z.3f}",
            "-" if flow["rating_mw"] is None else str(flow["rating_mw"]),
            "-" if flow["loading"] is None else f"{flow['loading']:.1%}",
        ]
        for flow in list(peaks.values())[:_SHOWN_BRANCHES]
    ]
    if len(peaks) > _SHOWN_BRANCHES:
        console.print(f"The {_SHOWN_BRANCHES} most loaded of {len(peaks):,} branches (--json lists all):")
    _print_table(console, ["branch", "from", "to"], ["peak slot", "MW", "rating", "loading"], rows)


def _print_table(
    console: Console, names: Sequence[str], numbers: Sequence[str], rows: list[list[str]]
) -> None:
    if len(rows) > _MOST_RICH_ROWS:
        rows = [[*names, *numbers], *rows]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        layout = "   ".join(f"{{:{'<' if n < len(names) else '>'}{width}}}" for n, width in enumerate(widths))
        print(*(layout.format(*row) for row in rows), "", sep="\n", file=console.file)
        return
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for key in names:
        table.add_column(key, overflow="fold")
    for key in numbers:
        table.add_column(key, justify="right", no_wrap=True)
    for row in rows:
        table.add_row(*row)
    console.print(table, "")
