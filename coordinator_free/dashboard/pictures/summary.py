"""Areas served and cost."""

from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, tag
from coordinator_free.dashboard.scene import Scene, amount
from coordinator_free.grid.spans import slot_ranges
from coordinator_free.wording import list_names


def draw_summary(scene: Scene) -> Element:
    grid, schedule = scene.grid, scene.schedule
    if schedule is None:
        return tag("div", note("No schedule is known yet."), id="summary")
    figures = {
        "Areas served" if grid.serve == "once" else "(Area, slot) pairs served": (
            f"{schedule.served:,} of {scene.wanted:,}"
        ),
        "Cost": amount(schedule.total),
        "Generators on": f"{len(scene.holdings):,} of {len(grid.generators):,}",
        "Version": str(schedule.version),
    }
    tiles = (tag("div", tag("dt", term), tag("dd", figure)) for term, figure in figures.items())
    remarks = []
    if unserved := _unserved(scene):
        remarks.append(f"Unserved: {list_names(unserved, most=30)}")
    if schedule.gap is not None:
        measure = "the number served" if schedule.gap < 0 else "cost"
        remarks.append(f"Not proven optimal: a gap of {abs(schedule.gap) * 100:.3g}% is left in {measure}.")
    return tag("div", tag("dl", tiles), (tag("p", remark) for remark in remarks), id="summary")


def _unserved(scene: Scene) -> list[str]:
    grid, unserved = scene.grid, []
    for area, slots in scene.slots_served.items():
        if not slots:
            unserved.append(area)
        elif grid.serve == "every-slot" and len(slots) < grid.horizon:
            unserved.append(f"{area} ({slot_ranges(set(range(grid.horizon)) - slots)})")
    return unserved
