"""The headline figures: what is served, and at what cost."""

from xml.etree.ElementTree import Element

from coordinator_free.dashboard.markup import note, tag
from coordinator_free.dashboard.scene import Scene, amount
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.outcome import percent, proof, shortfalls
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.units import money

_MOST_WARNINGS = 10


def draw_summary(
    scene: Scene, hindsight: Schedule | None = None, now: dict[str, str] | None = None
) -> Element:
    """`now`: the figures of a rolling grid's present, which come before those of its plan."""
    schedule = scene.schedule
    if schedule is None:
        return tag("div", note("No schedule is known yet."), id="summary")
    figures = _energy(scene, schedule) if scene.grid.has_plants else _counts(scene, schedule)
    remarks = [*shortfalls(schedule, most=30), *(f"⚠ {text}" for text in schedule.warnings[:_MOST_WARNINGS])]
    if now:
        figures = now | {f"{term}, in the plan": figure for term, figure in figures.items()}
    if hindsight is not None:
        figures = _beside(figures, Scene(scene.ground, hindsight), hindsight)
        if schedule.served == hindsight.served or schedule.shed or hindsight.shed:
            remarks.append(_regret(schedule.total, hindsight.total))
    else:
        if not scene.grid.has_plants or (scene.health and not now):
            figures["Version"] = str(schedule.version)
        remarks += [f"{text}." for text in filter(None, [proof(schedule)])]
    tiles = (tag("div", tag("dt", term), tag("dd", figure)) for term, figure in figures.items())
    return tag("div", tag("dl", tiles), (tag("p", remark) for remark in remarks), id="summary")


def _counts(scene: Scene, schedule: Schedule) -> dict[str, str]:
    grid = scene.grid
    served = f"{schedule.served:,} of {scene.wanted:,}"
    return {
        "Areas served" if grid.serve == "once" else "(Area, slot) pairs served": (
            f"{served}, {scene.at_risk:,} at risk" if scene.at_risk else served
        ),
        "Cost": amount(schedule.total),
        "Generators on": f"{len(scene.holdings):,} of {len(grid.generators):,}",
    }


def _energy(scene: Scene, schedule: Schedule) -> dict[str, str]:
    dispatch = dispatch_of(schedule)
    served = dispatch.unit.energy(dispatch.served_wh)
    figures = {
        "Cost": money(schedule.total),
        "Energy served": f"{served}, at risk" if scene.at_risk else served,
        "Not served": dispatch.unit.energy(dispatch.unserved_wh),
    }
    if all(generator.costs for generator in schedule.grid.generators):  # or PV's would count
        figures["Starts"] = f"{dispatch.starts:,}"
    return figures


def _beside(figures: dict[str, str], scene: Scene, hindsight: Schedule) -> dict[str, str]:
    best = _energy(scene, hindsight) if scene.grid.has_plants else _counts(scene, hindsight)
    return {f"{term} (with hindsight: {best[term]})": figure for term, figure in figures.items()}


def _regret(cost: int, best: int) -> str:
    if money(cost) == money(best):
        return "What ran cost the same as the optimum with hindsight."
    share = f" ({percent(abs(cost - best) / abs(best))})" if best else ""
    way = "more" if cost > best else "less"
    return f"What ran cost {money(abs(cost - best))}{share} {way} than the optimum with hindsight."
