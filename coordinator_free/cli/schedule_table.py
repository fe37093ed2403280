"""A schedule as a table for the terminal."""

from rich import box
from rich.console import Console
from rich.table import Table

from coordinator_free.grid.costs import as_text
from coordinator_free.grid.model import list_names
from coordinator_free.grid.schedule import Schedule


def plain_console(*, stderr: bool = False) -> Console:
    """A console on which users' names are text, never markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_schedule(schedule: Schedule) -> None:
    console, document = plain_console(), schedule.to_dict()
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for key in ("generator", "area", "line"):
        table.add_column(key, overflow="fold")
    for key in ("start", "slot", "cost"):
        table.add_column(key, justify="right", overflow="fold")
    for row, choice in zip(document["on"], schedule.choices, strict=True):
        cells = (row["generator"], row["area"], row["line"] or "-", row["start"], row["slot"])
        table.add_row(*map(str, cells), as_text(choice.cost))
    if schedule.choices:
        console.print(table, "")
    what = "areas" if schedule.grid.serve == "once" else "(area, slot) pairs"
    wanted = schedule.served + len(document["unserved"])
    console.print(f"{schedule.grid.name}: {schedule.served} of {wanted} {what} served, cost {schedule.cost}")
    if unserved := document["unserved"]:
        names = (
            entry if isinstance(entry, str) else f"{entry['area']} in slot {entry['slot']}"
            for entry in unserved
        )
        console.print(f"Unserved: {list_names(names, most=12)}")
