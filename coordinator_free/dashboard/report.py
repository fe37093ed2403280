"""One schedule as a page that stands alone."""

from collections.abc import Sequence

from coordinator_free.dashboard.markup import tag
from coordinator_free.dashboard.page import write_page
from coordinator_free.dashboard.pictures.schedule import draw_schedule, draw_table
from coordinator_free.dashboard.pictures.summary import draw_summary
from coordinator_free.dashboard.pictures.timeline import draw_hindsight, draw_timeline
from coordinator_free.dashboard.scene import Scene
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Schedule

_MOST_VIOLATIONS = 20


def write_report(
    schedule: Schedule, violations: Sequence[str] = (), hindsight: Schedule | None = None
) -> str:
    """With `hindsight`, the optimum for the same span, `schedule` is what a replay ran."""
    scene = Scene(GroundSet(schedule.grid), schedule)
    head = [draw_summary(scene, hindsight)]
    if violations:
        shown = list(violations[:_MOST_VIOLATIONS])
        if len(violations) > len(shown):
            shown.append(f"and {len(violations) - len(shown):,} more, which cfree verify lists")
        listing = tag("ul", (tag("li", text) for text in shown))
        head.insert(0, tag("div", tag("b", "⚠ This schedule is not feasible."), listing, class_="alarm"))
    if hindsight is None:
        pictures = list(draw_schedule(scene))
    else:
        pictures = list(draw_schedule(scene, draw_timeline(scene.dispatch, "What ran")))
        pictures.insert(1, draw_hindsight(dispatch_of(hindsight)))
    return write_page(scene.grid, head, [*pictures, draw_table(scene)])
