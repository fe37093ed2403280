"""How a live grid is doing: which areas may be dark though its schedule serves them, and what else is amiss.

`status`, `watch`, the dashboard and the metrics all give this one verdict.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Literal, NamedTuple

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.units import duration
from coordinator_free.protocol.messages.base import ranks_in
from coordinator_free.protocol.messages.operating import Status
from coordinator_free.wording import counted, list_names

Level = Literal["good", "degraded", "at-risk", "blocked", "not-live", "no-broker"]
Cause = Literal["silent", "left", "failed", "set-aside"]

_CAUSES: dict[Cause, str] = {
    "silent": "is silent",
    "left": "has left",
    "failed": "has failed to start or to obey",
    "set-aside": "keeps dropping out",
}
_MOST_RISKS = 8


class Risk(NamedTuple):
    """An area that counts on a generator which may not be running."""

    area: int
    rank: int
    cause: Cause
    slots: tuple[int, ...]


class Health(NamedTuple):
    level: Level
    findings: tuple[str, ...] = ()  # the gravest first
    risks: tuple[Risk, ...] = ()

    @property
    def title(self) -> str:
        return self.level.replace("-", " ")

    def demands_at_risk(self, ground: GroundSet) -> int:
        """Counted as `served` is."""
        once = ground.grid.serve == "once"
        return len({(risk.area, once or slot) for risk in self.risks for slot in risk.slots})


def judge_health(
    ground: GroundSet, status: Status, schedule: Schedule | None, brokers_down: list[str], now_s: float
) -> Health:
    """Of a grid whose convener is heard."""
    grid = ground.grid
    present = present_slot(schedule, now_s)
    risks = tuple(_risks(ground, status, schedule, present)) if schedule else ()
    findings = [
        f"{grid.areas[area].name} counts on {grid.generators[rank].name}, which {_CAUSES[cause]}"
        for area, rank, cause, _ in risks[:_MOST_RISKS]
    ]
    if len(risks) > _MOST_RISKS:
        findings.append(f"{counted(len({risk.area for risk in risks}), 'area')} at risk in all")
    if ran_out := present >= grid.horizon:
        findings.insert(0, "the plan has run out, so plants switch off")
    grave = bool(findings)
    findings += _troubles(ground, status, {risk.rank for risk in risks})
    if schedule is None:
        findings.append("no schedule is agreed yet")
    elif grid.rolling and not ran_out:
        if present > 1:
            findings.append(f"the plan is not being renewed, and ends in {_left(schedule, present)}")
        if schedule.warnings:
            findings.append(f"the plan has {counted(len(schedule.warnings), 'warning')}")
    findings += (f"the broker at {url} is down" for url in brokers_down)
    if status.stage == "blocked" or lacks_majority(ground, status):
        return Health("blocked", (status.reason or "no majority is online", *findings), risks)
    if not status.backed:
        findings.append("no majority follows the convener yet")
    return Health("at-risk" if grave else "degraded" if findings else "good", tuple(findings), risks)


def lacks_majority(ground: GroundSet, status: Status) -> bool:
    """Every roll call has none at first. That lasts if too few are online, or journals are lost."""
    hopeless = not status.quorate and not status.waiting & status.online
    return hopeless or 2 * status.online.bit_count() <= len(ground.grid.generators)


def present_slot(schedule: Schedule | None, now_s: float) -> int:
    """Within a rolling plan, which may be still to begin or already over. Other grids stay in slot 0."""
    if schedule is None or not schedule.grid.rolling or schedule.grid.start_s is None:
        return 0
    return int((now_s - schedule.grid.start_s) // schedule.grid.slot_s)


def _left(schedule: Schedule, present: int) -> str:
    return duration((schedule.grid.horizon - present) * schedule.grid.slot_s)


def _risks(ground: GroundSet, status: Status, schedule: Schedule, present: int) -> Iterator[Risk]:
    absent = ~status.online & ((1 << len(ground.grid.generators)) - 1)
    groups: dict[Cause, int] = {
        "set-aside": status.set_aside,
        "failed": status.failed,
        "silent": absent,
        "left": absent & status.left,
    }
    causes = {rank: cause for cause, ranks in groups.items() for rank in ranks_in(ranks)}
    slots: dict[tuple[int, int], set[int]] = defaultdict(set)
    for choice in (*schedule.choices, *schedule.kept) if causes else ():
        rank, slot = ground.owner(choice.element), ground.slot(choice.element)
        if rank in causes and slot >= present:
            fed = [area for area, watts in choice.supply if watts > 0]
            for area in fed if ground.grid.general else [ground.area_of[rank]]:
                slots[area, rank].add(slot)
    for (area, rank), held in sorted(slots.items()):
        yield Risk(area, rank, causes[rank], tuple(sorted(held)))


def _troubles(ground: GroundSet, status: Status, named: set[int]) -> Iterator[str]:
    """`named` have been blamed for a risk already."""
    generators = ground.grid.generators
    silent = ~(status.online | status.left) & ((1 << len(generators)) - 1)
    for ranks, skipped, one, several in (
        (status.failed, named, "has failed to start or to obey", "have failed to start or to obey"),
        (status.stuck, set(), "cannot switch off", "cannot switch off"),
        (silent, named, "is silent", "are silent"),
        (status.set_aside, named, "keeps dropping out", "keep dropping out"),
        (status.skewed, set(), "has a wrong clock", "have wrong clocks"),
    ):
        if names := [generators[rank].name for rank in ranks_in(ranks) if rank not in skipped]:
            yield f"{list_names(names)} {one if len(names) == 1 else several}"
