"""The charts over time, one beneath the other on one axis."""

from itertools import pairwise
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import Content, disclosure, note, section, tag
from coordinator_free.dashboard.pictures.commitment import draw_commitment
from coordinator_free.dashboard.pictures.layers import layers_of
from coordinator_free.dashboard.pictures.prices import draw_prices
from coordinator_free.dashboard.pictures.stack import Stack
from coordinator_free.dashboard.pictures.stored import draw_stored
from coordinator_free.dashboard.pictures.time_axis import TimeAxis
from coordinator_free.explain.starts import Start, starts_of
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.model import Grid
from coordinator_free.grid.spans import period
from coordinator_free.grid.units import duration

_LEAST_SLOTS = 4
_MOST_MARKS = 6
_MOST_STARTS = 20
_MOST_LETTERS = 16  # of a name above the chart


def has_timeline(grid: Grid) -> bool:
    return grid.timed or (grid.metered and grid.serve == "every-slot" and grid.horizon >= _LEAST_SLOTS)


def draw_timeline(dispatch: Dispatch | None, title: str = "Plan", now: int | None = None) -> Element:
    if dispatch is None:
        return section("timeline", title, note("No schedule is known yet."))
    grid = dispatch.grid
    axis, layers = TimeAxis(grid, now), layers_of(dispatch) if grid.metered else []
    parts: list[Content] = []
    stack = Stack(dispatch, axis, layers) if grid.metered else None
    if stack:
        starts = starts_of(dispatch)
        marks = _marks(dispatch, starts, axis) if len(starts) <= _MOST_MARKS else []
        parts += [stack.draw("stack", "Output", marks), _reasons(dispatch, starts)]
    parts += [draw_stored(dispatch, axis, layers), draw_prices(dispatch, axis, layers)]
    parts.append(draw_commitment(dispatch, axis, layers))
    if axis.stride > 1:
        length = duration(axis.stride * grid.slot_s) if grid.timed else f"{axis.stride} slots"
        parts.append(note(f"Each step of a chart is the mean over {length}."))
    heading = f"{title}: {period(grid)}" if period(grid) else title
    return section("timeline", heading, parts, stack.figures("figures") if stack else None)


def draw_hindsight(dispatch: Dispatch) -> Element:
    axis, layers = TimeAxis(dispatch.grid), layers_of(dispatch)
    if dispatch.grid.metered:
        stack = Stack(dispatch, axis, layers)
        stored = draw_stored(dispatch, axis, layers, "hindsight-stored")
        parts: Content = [stack.draw("hindsight-stack", "Output"), stored, stack.figures("hindsight-figures")]
    else:
        parts = draw_commitment(dispatch, axis, layers)
    return section("hindsight", "The optimum with hindsight", parts)


def _marks(dispatch: Dispatch, starts: list[Start], axis: TimeAxis) -> list[tuple[int, str]]:
    """Each start's number in the list, and its name if there is room. Close ones share a label."""
    edges = [-axis.length / 12, *(start.run.start for start in starts), axis.length * 13 / 12]
    names = [dispatch.name(start.rank) for start in starts]
    if all(b - a > axis.length / 6 for a, b in pairwise(edges)) and all(
        len(n) <= _MOST_LETTERS for n in names
    ):
        return [(start.run.start, f"{n + 1}. {names[n]} starts") for n, start in enumerate(starts)]
    marks: list[tuple[int, str]] = []
    last = 0
    for number, start in enumerate(starts, 1):
        if marks and start.run.start - marks[last][0] < axis.length / 40:
            marks[last] = marks[last][0], f"{marks[last][1]}, {number}"
            marks.append((start.run.start, ""))
        else:
            last = len(marks)
            marks.append((start.run.start, str(number)))
    return marks


def _reasons(dispatch: Dispatch, starts: list[Start]) -> Element | None:
    if not starts:
        return None
    by_energy = sorted(starts, key=lambda s: -sum(dispatch.plants[s.rank][slot].watts for slot in s.run))
    shown = [start for start in starts if start in by_energy[:_MOST_STARTS]]
    listing = tag(
        "ol",
        (tag("li", tag("b", s.heading(dispatch)), " ", s.reason(dispatch)) for s in shown),
        class_="starts",
    )
    if len(starts) <= _MOST_MARKS:
        return listing
    which = f"the {len(shown)} that give most, of " if len(shown) < len(starts) else ""
    return disclosure("starts", f"Why plants start: {which}{len(starts):,} starts", listing)
