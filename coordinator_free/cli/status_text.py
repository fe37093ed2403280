"""A live grid in words, for `status` and `watch`. Its health comes first."""

from collections import defaultdict
from collections.abc import Iterator

from coordinator_free.cli.schedule_table import print_schedule
from coordinator_free.cli.tables import plain_console, print_table
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.outcome import proof
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.spans import period
from coordinator_free.grid.summary import summarise
from coordinator_free.grid.units import duration, money
from coordinator_free.link.grid_view import GridView, progress_text
from coordinator_free.link.present import Present
from coordinator_free.link.present_rows import area_rows_now, plant_rows_now
from coordinator_free.wording import list_names

_MOST_KEEPERS = 10
_MOST_ROWS = 20


def print_status(view: GridView) -> None:
    print(*state_lines(view), sep="\n", flush=True)
    if view.schedule is None:
        return
    print(flush=True)
    if present := view.present():
        _print_present(present)
    print_schedule(view.schedule, brief=True, at_risk=view.health().demands_at_risk(view.ground))
    print(f"Version {view.schedule.version}{'' if view.live else ', the last one known'}")


def state_lines(view: GridView) -> list[str]:
    state, health, count = view.state(), view.health(), len(view.ground.grid.generators)
    lines = [f"Health: {health.title}" + (f": {'; '.join(health.findings)}" if health.findings else "")]
    if view.live:
        online = f"{len(state['online'])} of {count} ({list_names(state['online'], most=16)})"
        lines.append(f"Online: {online}; {state['convener']} convenes")
        if silent := [name for name in state["silent"] if name not in state["left"]]:
            lines.append(f"Silent: {list_names(silent, most=50)}")
    if state["left"]:
        lines.append(f"Left cleanly: {list_names(state['left'], most=50)}")
    lines += _keepers(view)
    lines += (f"Broker down: {url}: {why}" for url, why in view.brokers.items() if why and why != view.outage)
    routine = view.ground.grid.rolling and (health.level == "good" or state["stage"] == "search")
    if state["reason"] not in lines[0] and not routine:
        lines.append(f"Now: {state['reason']}")
    if view.progress:
        lines.append(f"Search: {progress_text(view.progress)}")
    return lines + [f"Problem: {problem}" for problem in state["problems"]]


def one_line(schedule: Schedule) -> str:
    grid = schedule.grid
    if not grid.has_plants:
        return summarise(schedule)
    dispatch = dispatch_of(schedule)
    served = (
        f"{dispatch.unit.figure(dispatch.served_wh)} of {dispatch.unit.energy(dispatch.demand_wh)} served"
    )
    facts = [served, f"cost {money(schedule.total)}", period(grid) if grid.rolling else ""]
    remarks = filter(None, (proof(schedule), *(f"Warning: {text}" for text in schedule.warnings[:1])))
    return ". ".join([f"version {schedule.version}: {', '.join(filter(None, facts))}", *remarks])


def _keepers(view: GridView) -> Iterator[str]:
    if view.schedule is None:
        return
    slots = defaultdict(list)
    for choice in view.schedule.kept:
        slots[view.ground.owner(choice.element)].append(view.ground.slot(choice.element))
    for rank in list(slots)[:_MOST_KEEPERS]:
        yield f"Kept: {view.ground.grid.generators[rank].name} {view.keeping(rank, slots[rank])}"
    if len(slots) > _MOST_KEEPERS:
        yield f"Kept: {len(slots) - _MOST_KEEPERS:,} more keep a slot, which --json lists"


def _print_present(present: Present) -> None:
    console = plain_console()
    for rows in (plant_rows_now(present), area_rows_now(present)):
        if len(rows) > _MOST_ROWS:
            console.print(f"The first {_MOST_ROWS} of {len(rows):,} (--json lists all):")
        print_table(console, list(rows[0]), [], [list(row.values()) for row in rows[:_MOST_ROWS]])
    console.print(
        f"The plan is {duration(present.plan_age_s)} old, and has {duration(present.plan_left_s)} left:"
    )
