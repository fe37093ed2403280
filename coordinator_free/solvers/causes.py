"""Why a timed grid's schedule falls short, by plant, limit and time. It is read off the schedule."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.dispatch import dispatch_of
from coordinator_free.grid.hindrance import hindrance
from coordinator_free.grid.power import Power, flow_range
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.spans import at, during, runs
from coordinator_free.solvers.feasibility import plant_breaches
from coordinator_free.solvers.imbalance import imbalances
from coordinator_free.solvers.shed_rules import reserve_shortfalls
from coordinator_free.wording import counted, list_names

_MOST_STRETCHES = 8
_MOST_PLANTS = 6


def given_up(schedule: Schedule) -> list[str]:
    """The rules and targets that an elastic search did not keep."""
    rules = (breach.text for breach in plant_breaches(schedule) if breach.yielding)
    return [*imbalances(schedule), *rules, *reserve_shortfalls(schedule)]


def why_short(schedule: Schedule, only_area: int | None = None) -> list[str]:
    """A sentence for each stretch of time in which an area sheds load or is not served."""
    grid, met = schedule.grid, set(schedule.met or ())
    if len(met) == len(grid.areas) * grid.horizon:
        return []
    shed = {part.demand for part in schedule.shed}
    stretches = [
        (area, run)
        for area in range(len(grid.areas))
        if only_area in (None, area)
        for short in [[t for t in range(grid.horizon) if area * grid.horizon + t not in met]]
        for partly in (True, False)
        for run in runs(t for t in short if (area * grid.horizon + t in shed) == partly)
    ]
    stretches.sort(key=lambda stretch: stretch[1].start)
    shortage = _Shortage(schedule)
    sentences = [shortage.sentence(area, run) for area, run in stretches[:_MOST_STRETCHES]]
    if left_out := len(stretches) - len(sentences):
        sentences.append(f"load is lost in {counted(left_out, 'later period')} too")
    return sentences


class _Shortage:
    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._grid, self._power = schedule, schedule.grid, Power(schedule.grid)
        self._dispatch = dispatch_of(schedule)
        self._shed_w = {part.demand: part.watts for part in schedule.shed}
        self._silent = {choice.element // schedule.grid.horizon for choice in schedule.kept}

    def sentence(self, area: int, run: range) -> str:
        grid, unit, first = self._grid, self._dispatch.unit, area * self._grid.horizon
        lacks = {t: self._shed_w.get(first + t) or self._power.area_demands(t)[area] for t in run}
        slot = max(run, key=lacks.__getitem__)
        verb, size = ("sheds load", "sheds") if first + slot in self._shed_w else ("is not served", "needs")
        if lacks[slot] < 0:
            cause = f"it feeds in {unit.closely(-lacks[slot])}, and nothing can take it all"
        else:
            reasons = (*self._branches(slot), *self._plants(area, slot, lacks[slot]))
            cause = f"it {size} {unit.closely(lacks[slot])}: {'; '.join(reasons) or 'no plant may serve it'}"
        return f"{grid.areas[area].name} {verb} {during(grid, run)}; {at(grid, slot)} {cause}"

    def _plants(self, area: int, slot: int, lack_w: int) -> Iterator[str]:
        """Many plants are grouped by their limit, and few are each given with their figures."""
        power = self._power
        islands = {island for owner, island in power.loads(slot) if owner == area}
        found = {
            self._dispatch.name(rank): hindrance(
                self._dispatch, rank, area, slot, lack_w, rank in self._silent
            )
            for rank in range(len(self._grid.generators))
            if power.island(rank) in islands and area in (power.policy(rank) or (area,))
        }
        if len(found) <= _MOST_PLANTS:
            yield from (f"{name} {reason.text}" for name, reason in found.items())
            return
        groups = defaultdict(list)
        for name, reason in found.items():
            groups[reason.limit].append(name)
        for limit, names in sorted(groups.items(), key=lambda group: len(group[1])):
            yield (
                f"{list_names(names, most=3)} ({limit})"
                if names[1:]
                else f"{names[0]} {found[names[0]].text}"
            )

    @cached_property
    def _flows(self) -> list[list[float]]:
        from coordinator_free.solvers.power_flow import branch_flows

        flows: list[list[float]] = branch_flows(self._schedule).T.tolist()
        return flows

    def _branches(self, slot: int) -> Iterator[str]:
        grid = self._grid
        full = [
            branch.name
            for branch, mw in zip(grid.branches, self._flows[slot] if grid.branches else (), strict=True)
            if any(abs(mw - limit) * SCALE < 20 for limit in flow_range(branch, grid.base_mva))
        ]
        if full:
            yield f"branches {list_names(full, most=4)} are full" if full[1:] else f"branch {full[0]} is full"
