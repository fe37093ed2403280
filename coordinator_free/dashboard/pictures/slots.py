"""Charts with a column for each slot: who is on each line and, on general grids, their output."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, scroller, section, tag
from coordinator_free.dashboard.scene import MARKS, MOST_DRAWN, Scene
from coordinator_free.grid.units import unit_of
from coordinator_free.wording import list_names

_MOST_SLOTS = 168
_MOST_CELLS = 30_000


class Cell(NamedTuple):
    text: str = ""
    kind: str | None = None


def draw_lines(scene: Scene) -> Element:
    grid = scene.grid
    users = defaultdict(list)
    for rank, choices in scene.holdings.items():
        for choice in choices:
            users[grid.generators[rank].line, scene.ground.slot(choice.element)].append(rank)
    rows: list[tuple[str | None, str]] = [
        (line.name, line.name if line.units == 1 else f"{line.name} ({line.units} units)")
        for line in grid.lines
    ]
    if any(generator.line is None for generator in grid.generators):
        rows.append((None, "(no line)"))

    def cell(row: int, slot: int) -> Cell:
        ranks = users.get((rows[row][0], slot), ())
        doubtful = [rank for rank in ranks if scene.state(rank) != "on"]
        names = [*map(scene.label, doubtful), *(scene.name(rank) for rank in ranks if rank not in doubtful)]
        return Cell(list_names(names, most=6), "kept" if doubtful else "on" if ranks else None)

    return chart("lines", "Lines by slot", "Line", [label for _, label in rows], grid.horizon, cell)


def draw_output(scene: Scene) -> Element:
    ranks, unit = list(scene.holdings), unit_of(scene.grid)
    watts = {(r, scene.ground.slot(c.element)): c.watts for r in ranks for c in scene.holdings[r]}

    def cell(row: int, slot: int) -> Cell:
        if (output := watts.get((ranks[row], slot))) is None:
            return Cell()
        state = scene.state(ranks[row])
        return Cell(
            f"{MARKS[state] + ' ' if state != 'on' else ''}{unit.figure(output)}",
            "on" if state == "on" else "kept",
        )

    names = list(map(scene.name, ranks))
    return chart("output", f"Output by slot, in {unit.name}", "Generator", names, scene.grid.horizon, cell)


def chart(
    key: str, title: str, heading: str, names: Sequence[str], horizon: int, cell: Callable[[int, int], Cell]
) -> Element:
    slots = range(min(horizon, _MOST_SLOTS))
    shown = names[: min(MOST_DRAWN, _MOST_CELLS // len(slots))]
    word = "Slot " if horizon <= 6 else ""
    head = tag("tr", tag("th", heading, scope="col"), (tag("th", f"{word}{s}", scope="col") for s in slots))
    body = (
        tag("tr", tag("th", name, scope="row"), _bars([cell(row, slot) for slot in slots]))
        for row, name in enumerate(shown)
    )
    picture = section(
        key, title, scroller(key, title, tag("table", tag("thead", head), tag("tbody", body), class_="chart"))
    )
    if len(shown) < len(names) or len(slots) < horizon:
        picture.append(
            note(f"The first {len(shown):,} of {len(names):,} rows, and {len(slots)} of {horizon:,} slots.")
        )
    return picture


def _bars(cells: list[Cell]) -> Iterator[Element]:
    """Neighbours that say the same become one bar."""
    for cell, run in groupby(cells):
        length = len(list(run))
        if cell.text:
            yield tag("td", cell.text, class_=cell.kind, colspan=length if length > 1 else None)
        else:
            yield from (tag("td") for _ in range(length))
