"""The optimum of a general grid, by HiGHS: first serve the most areas, then cost least."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.solvers.booking import book
from coordinator_free.solvers.feasibility import violations
from coordinator_free.solvers.formulation import SlotModel
from coordinator_free.solvers.program import Outcome, Program, Watcher
from coordinator_free.wording import list_names

Progress = Callable[[str], None]

_REPORT_EVERY_S = 2.0
_SHARE_FOR_SERVING = 0.7  # of the time; the rest lowers the cost of whatever was found
_LEAST_POLISH_S = 10.0  # a schedule found in time is worth finishing after it

# A big demand times HiGHS's tolerance on whole numbers can pass for kilowatts that nobody supplies. Then
# polishing fails, and the search is repeated with the second, slower setting.
_SETTINGS: tuple[dict[str, float], ...] = ({}, {"mip_feasibility_tolerance": 1e-9})


@dataclass(frozen=True)
class _Part:
    """The result for some slots that no rule ties to the others."""

    choices: Sequence[Choice]
    met: Sequence[int]
    most_served: int
    least_cost: float
    proven: bool
    seconds: float  # that it was allowed

    @property
    def cost(self) -> float:
        return sum(choice.cost for choice in self.choices) / SCALE


def solve_general(
    grid: Grid, kept: Sequence[Choice], time_limit_s: float, progress: Progress | None = None
) -> Schedule:
    """The best choices for the generators whose costs are known, with `kept` pinned on.

    The result's `choices` leave `kept` out, and its `met` counts them in.
    """
    search = _Search(grid, kept, time_limit_s, progress)
    slots = range(grid.horizon)
    spans = [slots] if grid.serve == "once" else [range(slot, slot + 1) for slot in slots]
    parts = [search.solve(span, search.seconds_left / (len(spans) - n)) for n, span in enumerate(spans)]
    unproven = [n for n, part in enumerate(parts) if not part.proven]
    for done, n in enumerate(unproven):  # easy slots leave time over for the hard ones
        if (seconds := search.seconds_left / (len(unproven) - done)) > parts[n].seconds:
            again = search.solve(spans[n], seconds)
            parts[n] = min(again, parts[n], key=lambda part: (not part.proven, -len(part.met), part.cost))
    choices = tuple(sorted(choice for part in parts for choice in part.choices))
    met = tuple(sorted(demand for part in parts for demand in part.met))
    if faults := violations(Schedule(grid, tuple(sorted((*choices, *kept))), met=met)):
        if all(part.proven for part in parts):
            raise RunError(f"HiGHS's result fails our check ({faults[0]}); look for extreme reactances or MW")
        raise RunError(f"no schedule was found within {time_limit_s:g} s; raise the time limit")
    return Schedule(grid, choices, met=met, gap=_gap(parts))


def _gap(parts: list[_Part]) -> float | None:
    if all(part.proven for part in parts):
        return None
    served, most = sum(len(part.met) for part in parts), sum(part.most_served for part in parts)
    if served < most:
        return (served - most) / most
    cost, least = sum(part.cost for part in parts), sum(part.least_cost for part in parts)
    return min(1.0, max(0.0, cost - least) / max(abs(cost), 1 / SCALE))


class _Search:
    def __init__(
        self, grid: Grid, kept: Sequence[Choice], time_limit_s: float, progress: Progress | None
    ) -> None:
        self._grid, self._power, self._progress = grid, Power(grid), progress
        self._began = self._reported = time.monotonic()
        self._time_limit_s = time_limit_s
        self._kept: dict[int, list[Choice]] = {}
        ground = GroundSet(grid)
        for choice in kept:
            self._kept.setdefault(ground.slot(choice.element), []).append(choice)

    @property
    def seconds_left(self) -> float:
        return self._began + self._time_limit_s - time.monotonic()

    def solve(self, slots: range, seconds: float) -> _Part:
        deadline = time.monotonic() + seconds
        kept = [choice for slot in slots for choice in self._kept.get(slot, ())]
        # Slack is a last resort, since the search would spend it on a cheaper, untidy answer.
        for slack_w in (0, 1) if kept else (0,):
            for options in _SETTINGS:
                if part := self._attempt(slots, slack_w, options, deadline, seconds):
                    return part
        if kept:
            names = dict.fromkeys(self._grid.generators[c.element // self._grid.horizon].name for c in kept)
            raise RunError(f"no schedule fits around the output kept by {list_names(names)}")
        raise RunError(
            "no schedule keeps every branch within its limits, even with no area served; "
            "check shift_deg and the limits on angles"
        )

    def _attempt(
        self, slots: range, slack_w: int, options: dict[str, float], deadline: float, seconds: float
    ) -> _Part | None:
        """None: infeasible. With no time, the part serves nothing."""
        areas = len(self._grid.areas)
        if time.monotonic() >= deadline:
            return _Part((), (), areas, -math.inf, False, seconds)
        program = Program()
        models = [SlotModel(program, self._power, slot, self._kept.get(slot, ()), slack_w) for slot in slots]
        for columns in zip(*(model.served for model in models), strict=True):
            program.row([(column, 1) for column in columns], most=1)
        served = [column for model in models for column in model.served]
        cost = [term for model in models for term in model.cost]

        time_s = (deadline - time.monotonic()) * _SHARE_FOR_SERVING
        first = program.minimise([(c, -1) for c in served], time_s, self._watch(slots, True), options)
        if first.values is None:
            _raise_if_failed(first)
            return None if first.proven else _Part((), (), areas, -math.inf, False, seconds)
        count = round(first.values[served].sum())
        most = count if first.proven else math.floor(min(areas, 1e-6 - first.bound))

        program.row([(column, 1) for column in served], least=count)
        watch = self._watch(slots, False)
        second = program.minimise(cost, deadline - time.monotonic(), watch, options, first.values)
        values = first.values if second.values is None else second.values
        polished = program.polish(cost, values, max(_LEAST_POLISH_S, self.seconds_left), watch)
        if polished.values is None and polished.proven and options is not _SETTINGS[-1]:
            return None
        booked = [
            book(self._power, m, values if polished.values is None else polished.values) for m in models
        ]
        choices = [choice for slot_choices, _ in booked for choice in slot_choices]
        met = [demand for _, slot_met in booked for demand in slot_met]
        proven = (first.proven or most == count) and second.proven and second.values is not None
        bound = -math.inf if second.values is None else second.bound
        return _Part(choices, met, max(most, len(met)), bound, proven, seconds)

    def _watch(self, slots: range, serving: bool) -> Watcher:
        def watch(best: float, bound: float) -> None:
            now = time.monotonic()
            if self._progress is None or now - self._reported < _REPORT_EVERY_S:
                return
            self._reported = now
            where = f", slot {slots[0]}" if len(slots) < self._grid.horizon else ""
            text = f"{now - self._began:.0f} of {self._time_limit_s:g} s{where}: "
            text += "serving the most areas" if serving else "lowering the cost"
            if math.isfinite(best):
                text += f", {abs(best):.0f} so far" if serving else f", {best:,.2f} so far"
            if math.isfinite(bound):
                text += f", at most {math.floor(1e-6 - bound)}" if serving else f", at least {bound:,.2f}"
            self._progress(text)

        return watch


def _raise_if_failed(outcome: Outcome) -> None:
    if not outcome.proven and not outcome.timed_out:
        raise RunError(f"HiGHS gave up ({outcome.status}); look for extreme reactances, MW or costs")
