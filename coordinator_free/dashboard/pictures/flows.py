"""A network's flows, with their direction: on a map at the worst moment, and slot by slot."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, section
from coordinator_free.dashboard.pictures.loadings import FULL, Loadings
from coordinator_free.dashboard.pictures.network import draw_network
from coordinator_free.dashboard.pictures.plot import Plot, key
from coordinator_free.dashboard.pictures.slots import Cell, chart
from coordinator_free.dashboard.pictures.time_axis import TimeAxis
from coordinator_free.dashboard.pictures.timeline import has_timeline
from coordinator_free.dashboard.scene import Scene

_TITLE = "Flows by slot"
_MOST_ROWS = 15
_MOST_STRIPS = 5


def draw_flows(scene: Scene) -> Iterator[Element]:
    if not scene.grid.branches:
        return
    if scene.schedule is None:
        yield from (section("network", "Network"), section("branches", _TITLE))
        return
    loadings = Loadings(scene.schedule)
    yield draw_network(loadings)
    timeline = has_timeline(scene.grid)
    shown = loadings.order[: _MOST_STRIPS if timeline else _MOST_ROWS]
    picture = _strips(loadings, shown) if timeline else _table(loadings, shown)
    if len(shown) < len(loadings.order):
        picture.append(note(f"The {len(shown)} most loaded of {len(loadings.order):,} branches."))
    yield picture


def _table(loadings: Loadings, shown: list[int]) -> Element:
    grid, unit = loadings.grid, loadings.unit

    def cell(row: int, slot: int) -> Cell:
        number = shown[row]
        share, watts = loadings.shares[number][slot], abs(loadings.watts[number][slot])
        text = unit.power(watts) + (f" → {loadings.ends(number, slot)[1]}" if watts else "")
        if not grid.branches[number].rating_w:
            return Cell(text, "flow")
        if share >= FULL:
            return Cell(f"▲ {share:.0%} · {text}", "full")
        return Cell(f"{min(share, 0.99):.0%} · {text}", "flow")

    picture = chart("branches", _TITLE, "Branch", [grid.branches[n].name for n in shown], grid.horizon, cell)
    picture.append(note("▲ is at its rating. An arrow points to the bus that the power flows to."))
    return picture


def _strips(loadings: Loadings, shown: list[int]) -> Element:
    axis, unit, strips = TimeAxis(loadings.grid), loadings.unit, []
    for row, number in enumerate(shown):
        branch, watts = loadings.grid.branches[number], loadings.watts[number]
        sign = -1 if -min(watts) > max(watts) else 1  # so that the main direction is up
        source, sink = (branch.from_bus, branch.to_bus)[::sign]
        flows = axis.means([sign * w / unit.watts for w in watts])
        both_ways = min(watts) < 0 < max(watts)
        ratings = (
            [s * branch.rating_w / unit.watts for s in (1, -1)[: 1 + both_ways]] if branch.rating_w else []
        )
        plot = Plot(axis, 76, flows, ratings)
        plot.band([0] * len(flows), flows, "spread", branch.name)
        plot.line(flows, "price", branch.name)
        for rating in ratings:
            plot.line([rating] * len(flows), "limit", "rating")
        plot.tips(unit.power((flow or 0) * unit.watts) for flow in flows)
        way = f"{source} → {sink}" + (f"; below zero, {sink} → {source}" if both_ways else "")
        legend = [key("spread", way), key("limit", "rating") if ratings else None]
        peak = f"{way}. At most {unit.power(max(map(abs, watts)))}."
        strips.append(plot.draw(f"flow-{row}", f"{branch.name}, in {unit.name}", peak, legend))
    picture = section("branches", "Flows over time", strips)
    picture.set("class", "wide")
    return picture
