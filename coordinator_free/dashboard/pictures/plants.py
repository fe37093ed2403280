"""Each plant's energy, hours, starts and cost."""

from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import disclosure, scroller, section, table
from coordinator_free.dashboard.scene import MOST_DRAWN
from coordinator_free.grid.dispatch import Dispatch
from coordinator_free.grid.plant_summary import plant_rows
from coordinator_free.wording import counted


def draw_plants(dispatch: Dispatch | None) -> Element:
    if dispatch is None:
        return section("generators", "Generators")
    rows = plant_rows(dispatch, MOST_DRAWN)
    headings = [heading if heading[0] in "kM" else heading.capitalize() for heading in rows[0]]
    listing = table(headings, (list(row.values()) for row in rows))
    listing.set("class", "figures")
    summary = f"Table of {counted(len(dispatch.grid.generators), 'generator')}"
    content = scroller("generators", summary, listing)
    return section(
        "generators", "Generators", disclosure("generator-table", summary, content, opened=len(rows) <= 12)
    )
