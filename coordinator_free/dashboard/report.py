"""One schedule as a page that stands alone."""

from collections.abc import Sequence

from coordinator_free.dashboard.markup import tag
from coordinator_free.dashboard.page import write_page
from coordinator_free.dashboard.pictures.generators import draw_generators
from coordinator_free.dashboard.pictures.slots import draw_slots
from coordinator_free.dashboard.pictures.summary import draw_summary
from coordinator_free.dashboard.pictures.tiers import draw_tiers
from coordinator_free.dashboard.scene import Scene
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Schedule

_MOST_VIOLATIONS = 20


def write_report(schedule: Schedule, violations: Sequence[str] = ()) -> str:
    scene = Scene(GroundSet(schedule.grid), schedule)
    head = [draw_summary(scene)]
    if violations:
        shown = list(violations[:_MOST_VIOLATIONS])
        if len(violations) > len(shown):
            shown.append(f"and {len(violations) - len(shown):,} more, which cfree verify lists")
        listing = tag("ul", (tag("li", text) for text in shown))
        head.insert(0, tag("div", tag("b", "⚠ This schedule is not feasible."), listing, class_="alarm"))
    return write_page(scene.grid, head, [draw_tiers(scene), *draw_slots(scene), draw_generators(scene)])
