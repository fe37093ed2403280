"""Charts with a column for each slot: who is on each line and, on general grids, MW and branch loadings."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, scroller, section, tag
from coordinator_free.dashboard.scene import MARKS, MOST_DRAWN, Scene
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.schedule import Schedule
from coordinator_free.wording import list_names

_LOADINGS = "Branch loading by slot"
_MOST_SLOTS = 168
_MOST_CELLS = 30_000
_SHOWN_BRANCHES = 15
_FULL = 0.9995  # what rounds to 100.0%


class _Cell(NamedTuple):
    text: str = ""
    kind: str | None = None


def draw_slots(scene: Scene) -> Iterator[Element]:
    grid = scene.grid
    if grid.lines or not grid.metered:
        yield _lines(scene)
    if grid.metered:
        yield _output(scene)
    if grid.branches:
        yield _loadings(scene.schedule) if scene.schedule else section("branches", _LOADINGS)


def _lines(scene: Scene) -> Element:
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

    def cell(row: int, slot: int) -> _Cell:
        ranks = users.get((rows[row][0], slot), ())
        kept = [rank for rank in ranks if scene.state(rank) == "kept"]
        names = [*map(scene.label, kept), *(scene.name(rank) for rank in ranks if rank not in kept)]
        return _Cell(list_names(names, most=6), "kept" if kept else "on" if ranks else None)

    return _chart("lines", "Lines by slot", "Line", [label for _, label in rows], grid.horizon, cell)


def _output(scene: Scene) -> Element:
    ranks = list(scene.holdings)
    watts = {(r, scene.ground.slot(c.element)): c.watts for r in ranks for c in scene.holdings[r]}

    def cell(row: int, slot: int) -> _Cell:
        if (output := watts.get((ranks[row], slot))) is None:
            return _Cell()
        state = scene.state(ranks[row])
        return _Cell(f"{MARKS[state] + ' ' if state == 'kept' else ''}{output / SCALE:z,.1f}", state)

    names = list(map(scene.name, ranks))
    return _chart("output", "Output by slot, in MW", "Generator", names, scene.grid.horizon, cell)


def _loadings(schedule: Schedule) -> Element:
    from coordinator_free.solvers.power_flow import branch_flows

    branches, flows = schedule.grid.branches, abs(branch_flows(schedule))
    shares = [flows[n] * SCALE / (branch.rating_w or float("inf")) for n, branch in enumerate(branches)]
    order = sorted(range(len(branches)), key=lambda n: (-round(shares[n].max(), 4), -flows[n].max()))
    shown = order[:_SHOWN_BRANCHES]

    def cell(row: int, slot: int) -> _Cell:
        number = shown[row]
        share, text = shares[number][slot], f"{flows[number, slot]:,.1f} MW"
        if not branches[number].rating_w:
            return _Cell(text, "flow")
        if share >= _FULL:
            return _Cell(f"▲ {share:.0%} · {text}", "full")
        return _Cell(f"{min(share, 0.99):.0%} · {text}", "flow")

    names = [branches[number].name for number in shown]
    chart = _chart("branches", _LOADINGS, "Branch", names, schedule.grid.horizon, cell)
    which = f"The {len(shown)} most loaded of {len(branches):,}. " if len(shown) < len(branches) else ""
    chart.append(note(f"{which}▲ is at its rating."))
    return chart


def _chart(
    key: str, title: str, heading: str, names: Sequence[str], horizon: int, cell: Callable[[int, int], _Cell]
) -> Element:
    slots = range(min(horizon, _MOST_SLOTS))
    shown = names[: min(MOST_DRAWN, _MOST_CELLS // len(slots))]
    word = "Slot " if horizon <= 6 else ""
    head = tag("tr", tag("th", heading, scope="col"), (tag("th", f"{word}{s}", scope="col") for s in slots))
    body = (
        tag("tr", tag("th", name, scope="row"), _bars([cell(row, slot) for slot in slots]))
        for row, name in enumerate(shown)
    )
    chart = section(
        key, title, scroller(key, title, tag("table", tag("thead", head), tag("tbody", body), class_="chart"))
    )
    if len(shown) < len(names) or len(slots) < horizon:
        chart.append(
            note(f"The first {len(shown):,} of {len(names):,} rows, and {len(slots)} of {horizon:,} slots.")
        )
    return chart


def _bars(cells: list[_Cell]) -> Iterator[Element]:
    """Neighbours that say the same become one bar."""
    for cell, run in groupby(cells):
        length = len(list(run))
        if cell.text:
            yield tag("td", cell.text, class_=cell.kind, colspan=length if length > 1 else None)
        else:
            yield from (tag("td") for _ in range(length))
