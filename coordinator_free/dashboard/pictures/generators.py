"""Who is online, silent or keeping a slot, and a table of every generator."""

from collections.abc import Callable
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import disclosure, note, scroller, section, table, tag
from coordinator_free.dashboard.scene import MARKS, MOST_DRAWN, WORDS, Scene, amount
from coordinator_free.wording import counted, list_names

_MOST_KEEPERS = 50


def draw_attendance(scene: Scene, convener: str | None, keeping: Callable[[int, list[int]], str]) -> Element:
    grid, lines = scene.grid, []
    if scene.status is None:
        lines.append("Who is online is not known while no convener is heard.")
    else:
        online = [name for name, rank in grid.ranks.items() if not scene.absence(rank)]
        names = list_names(online, most=12)
        lines.append(f"Online: {len(online):,} of {len(grid.generators):,} ({names}); {convener} convenes.")
        for state in ("silent", "left"):
            if absent := [name for name, rank in grid.ranks.items() if scene.absence(rank) == state]:
                lines.append(f"{MARKS[state]} {WORDS[state].capitalize()}: {list_names(absent, most=50)}.")
    keepers = [rank for rank in scene.holdings if scene.is_keeping(rank)]
    for rank in keepers[:_MOST_KEEPERS]:
        slots = [scene.ground.slot(choice.element) for choice in scene.holdings[rank]]
        lines.append(f"{scene.label(rank)} {keeping(rank, slots)}.")
    if len(keepers) > _MOST_KEEPERS:
        lines.append(f"{len(keepers) - _MOST_KEEPERS:,} more are keeping a slot.")
    return tag("div", (tag("p", line) for line in lines), id="attendance")


def draw_generators(scene: Scene) -> Element:
    """Those that are on come first."""
    grid = scene.grid
    ranks = sorted(range(len(grid.generators)), key=lambda rank: rank not in scene.holdings)[:MOST_DRAWN]
    rows = [_facts(scene, rank) for rank in ranks]
    headings = [heading for heading in (rows[0] if rows else ()) if any(row[heading] for row in rows)]
    listing = table(headings, ([row[heading] for heading in headings] for row in rows))
    cut = note(f"The first {MOST_DRAWN:,} are listed.") if len(grid.generators) > MOST_DRAWN else None
    summary = f"Table of {counted(len(grid.generators), 'generator')}"
    content = scroller("generators", summary, listing)
    return section(
        "generators",
        "Generators",
        disclosure("generator-table", summary, cut, content, opened=len(rows) <= 12),
    )


def _facts(scene: Scene, rank: int) -> dict[str, str | None]:
    grid, state = scene.grid, scene.state(rank)
    generator, choices = grid.generators[rank], scene.holdings.get(rank, ())
    return {
        "Generator": generator.name,
        "State": f"{MARKS[state]} {WORDS[state]}",
        "Area": generator.area or list_names(generator.areas) or "any",
        "Supplies": list_names(scene.supplied(rank)),
        "Bus": generator.bus,
        "Line": generator.line,
        "Delay": str(generator.delay) if grid.horizon > 1 or generator.delay else None,
        "Coupled in": scene.slots_held(rank),
        "Cost": amount(sum(choice.cost for choice in choices)) if choices else None,
    }
