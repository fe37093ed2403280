"""Tables for the terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table

_MOST_RICH_ROWS = 500  # Rich takes a millisecond for each


def plain_console(*, stderr: bool = False) -> Console:
    """A console on which users' names are text, never markup."""
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def print_table(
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
