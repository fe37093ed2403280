"""The rounds of the last search, replayed from the paths that its convener reported."""

from collections.abc import Iterator, Sequence
from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import disclosure, note, section, tag
from coordinator_free.dashboard.scene import Scene
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.operating import RoundReport
from coordinator_free.wording import counted

_TITLE = "Rounds of the last search"
_MOST_ROUNDS = 1_000
_MOST_STEPS = 200  # listed for one round


def draw_rounds(scene: Scene, search: str | None, rounds: Sequence[RoundReport]) -> Element:
    if scene.schedule is None or not rounds:
        why = (
            "The gather search has none: one agent solves for all."
            if search == "gather"
            else "None is known."
        )
        return section("rounds", _TITLE, note(why))
    ground, kept = scene.ground, set(scene.schedule.kept)
    holders = {ground.demand(c.element): c.element for c in scene.schedule.choices if c in kept}
    start = f"{len(holders):,} kept" if holders else "nothing on"
    if rounds[0].standing:
        holders |= {ground.demand(element): element for element in rounds[0].standing}
        start = f"{len(holders):,} of the last schedule's choices"
    parts = [note(f"Search: {search}, from {start}. Open a round to see its paths.")]
    for number, report in enumerate(rounds[:_MOST_ROUNDS], 1):
        steps = list(_replay(ground, holders, report)) or ["No path is left, so the search ends."]
        summary = (
            tag("b", f"Round {number}"),
            tag("progress", value=len(holders), max=scene.wanted, aria_hidden="true"),
            f" {len(holders):,} of {scene.wanted:,} served, after {counted(len(report.paths), 'path')}",
        )
        listing = tag("ul", (tag("li", step) for step in steps[:_MOST_STEPS]))
        rest = note(f"And {len(steps) - _MOST_STEPS:,} more.") if len(steps) > _MOST_STEPS else None
        parts.append(disclosure(f"round-{number}", summary, listing, rest))
    if len(rounds) > _MOST_ROUNDS:
        parts.append(note(f"And {len(rounds) - _MOST_ROUNDS:,} more rounds."))
    return section("rounds", _TITLE, parts)


def _replay(ground: GroundSet, holders: dict[int, int], report: RoundReport) -> Iterator[str]:
    """A sentence for each path and each demand given up. `holders`, by demand, follows along."""
    for path in report.paths:
        moves = []
        for element in path:
            demand = ground.demand(element)
            before, holders[demand] = holders.get(demand), element
            change = "takes" if before is None else f"moves from {_element(ground, before)} to"
            moves.append(f"{_demand(ground, demand)} {change} {_element(ground, element)}")
        yield "; ".join(moves) + "."
    for demand in report.unserved:
        before = holders.pop(demand, None)
        loss = "" if before is None else f"gives up {_element(ground, before)} and "
        yield f"{_demand(ground, demand)} {loss}goes unserved."


def _demand(ground: GroundSet, demand: int) -> str:
    area, slot = divmod(demand, ground.demands_per_area)
    return ground.grid.areas[area].name + (f" in slot {slot}" if ground.demands_per_area > 1 else "")


def _element(ground: GroundSet, element: int) -> str:
    generator = ground.grid.generators[ground.owner(element)]
    slot = f"slot {ground.slot(element)}" if ground.horizon > ground.demands_per_area else None
    place = ", ".join(filter(None, (generator.line, slot)))
    return f"{generator.name} ({place})" if place else generator.name
