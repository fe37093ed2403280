"""Which pictures a grid gets, and in what order. The report and the live page share them."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.pictures.flows import draw_flows
from coordinator_free.dashboard.pictures.generators import draw_generators
from coordinator_free.dashboard.pictures.plants import draw_plants
from coordinator_free.dashboard.pictures.slots import draw_lines, draw_output
from coordinator_free.dashboard.pictures.tiers import draw_tiers
from coordinator_free.dashboard.pictures.timeline import draw_timeline, has_timeline
from coordinator_free.dashboard.scene import Scene


def draw_schedule(scene: Scene, timeline: Element | None = None) -> Iterator[Element]:
    """`timeline` stands in for the schedule's own."""
    grid = scene.grid
    if has_timeline(grid):
        yield draw_timeline(scene.dispatch) if timeline is None else timeline
    if grid.lines or not grid.has_plants:
        yield draw_tiers(scene)
    if grid.lines or not grid.metered:
        yield draw_lines(scene)
    if grid.metered and not has_timeline(grid):
        yield draw_output(scene)
    yield from draw_flows(scene)


def draw_table(scene: Scene) -> Element:
    return draw_plants(scene.dispatch) if scene.grid.has_plants else draw_generators(scene)
