"""A rolling grid at this instant: its headline figures, each plant's setpoint, and the age of each input."""

from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, scroller, section, table
from coordinator_free.dashboard.scene import MOST_DRAWN
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.units import duration
from coordinator_free.link.present import Present
from coordinator_free.link.present_rows import area_rows_now, plant_rows_now


def figures_now(present: Present, dispatch: Dispatch, slot: int) -> dict[str, str]:
    figures = {}
    if dispatch.grid.metered:
        demand_w = dispatch.moments[slot].demand_w
        figures["Demand now"] = "not known" if demand_w is None else dispatch.unit.power(demand_w)
    return figures | {"Plan age": duration(present.plan_age_s), "Plan left": duration(present.plan_left_s)}


def draw_now(present: Present | None) -> Element:
    if present is None:
        return section("now", "Now", note("No plan is known yet."))
    tables = (
        scroller(f"now-{key}", f"Each {key} now", _table(rows))
        for key, rows in (("generator", plant_rows_now(present)), ("area", area_rows_now(present)))
    )
    return section("now", "Now", tables)


def _table(rows: list[dict[str, str]]) -> Element:
    return table([key.capitalize() for key in rows[0]], (list(row.values()) for row in rows[:MOST_DRAWN]))
