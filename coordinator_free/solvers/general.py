"""The optimum of a general grid, by HiGHS: first serve the most areas, then cost least."""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import SCALE
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.limits import TIMED_GAP
from coordinator_free.grid.model import Grid
from coordinator_free.grid.power import Power
from coordinator_free.grid.schedule import Choice, Gap, Schedule
from coordinator_free.solvers.causes import given_up, why_short
from coordinator_free.solvers.clock import Clock
from coordinator_free.solvers.descent import LEAST_FINISH_S, Descent, Infeasible, Loose, OutOfTime, Part
from coordinator_free.solvers.feasibility import plant_violations, violations
from coordinator_free.solvers.rows.model import Aim, Model
from coordinator_free.wording import list_names

# A big demand times HiGHS's tolerance on whole numbers can pass for kilowatts that nobody supplies. Then
# polishing fails, and the search is repeated with this slower setting.
_STRICT = {"mip_feasibility_tolerance": 1e-9}
_MOST_CAUSES = 10


def solve_general(
    grid: Grid,
    kept: Sequence[Choice],
    clock: Clock,
    in_force: Sequence[Choice] = (),
    gap: float | None = None,
) -> Schedule:
    """The best choices for the generators whose costs are known, with `kept` pinned on.

    The result's `choices` leave `kept` out, and its `met` and `bound` count them in.
    """
    search = _Search(grid, kept, clock, in_force, TIMED_GAP if gap is None and grid.has_plants else gap)
    parts = search.parts()
    booked = [part.booked for part in parts]
    found = Schedule(
        grid,
        tuple(sorted(choice for part in booked for choice in part.choices)),
        met=tuple(sorted(demand for part in booked for demand in part.met)),
        unproven=_gap(parts),
        shed=tuple(sorted(shed for part in booked for shed in part.shed)),
    )
    whole = replace(found, choices=tuple(sorted((*found.choices, *kept))), kept=tuple(kept))
    in_vain = grid.has_plants and not parts[0].found
    if in_vain or (faults := violations(whole) or plant_violations(whole)):
        if found.proven:
            raise RunError(f"HiGHS's result fails our check ({faults[0]}); look for extreme reactances or MW")
        raise RunError(f"no schedule was found within {clock.limit_s:g} s; raise the time limit")
    if not grid.has_plants:
        return found
    least = parts[0].least_cost
    bound = (
        min(found.total, round(least * SCALE)) + whole.total - found.total if math.isfinite(least) else None
    )
    warnings = (*given_up(whole), *why_short(whole))
    return replace(found, bound=bound, prices=parts[0].prices, warnings=warnings)


def _gap(parts: list[Part]) -> Gap | None:
    if all(part.proven for part in parts):
        return None
    served, most = sum(part.reached for part in parts), sum(part.most_served for part in parts)
    if served < most:
        return Gap((most - served) / most, "served")
    cost, least = sum(part.booked.total for part in parts) / SCALE, sum(part.least_cost for part in parts)
    return Gap(min(1.0, max(0.0, cost - least) / max(abs(cost), 1 / SCALE)))


class _Search:
    def __init__(
        self, grid: Grid, kept: Sequence[Choice], clock: Clock, in_force: Sequence[Choice], gap: float | None
    ) -> None:
        self._grid, self._power, self._clock, self._in_force, self._gap = (
            grid,
            Power(grid),
            clock,
            in_force,
            gap,
        )
        self._kept: dict[int, list[Choice]] = {}
        ground = GroundSet(grid)
        for choice in kept:
            self._kept.setdefault(ground.slot(choice.element), []).append(choice)

    def parts(self) -> list[Part]:
        grid, clock = self._grid, self._clock
        slots = range(grid.horizon)
        linked = grid.serve == "once" or grid.has_plants
        spans = [slots] if linked else [range(slot, slot + 1) for slot in slots]
        allowed_s, parts = [], []
        for done, span in enumerate(spans):
            allowed_s.append(clock.seconds_left / (len(spans) - done))
            parts.append(self._solve(span, allowed_s[-1]))
        unproven = [n for n, part in enumerate(parts) if not part.proven]
        for done, n in enumerate(unproven):  # easy slots leave time over for the hard ones
            if (seconds := clock.seconds_left / (len(unproven) - done)) > allowed_s[n]:
                again = self._solve(spans[n], seconds)
                parts[n] = min(again, parts[n], key=lambda p: (not p.proven, -p.reached, p.booked.total))
        return parts

    def _solve(self, slots: range, seconds: float) -> Part:
        grid, deadline = self._grid, time.monotonic() + seconds
        kept = [choice for slot in slots for choice in self._kept.get(slot, ())]
        # Most timed grids can serve everything, and then one search will do.
        aims = [Aim.ALL, Aim.NEAREST if grid.rolling else Aim.MOST] if grid.has_plants else [Aim.MOST]
        if kept and Aim.NEAREST in aims:
            aims.append(Aim.UNBALANCED)
        for aim in aims:
            # Slack is a last resort, since the search would spend it on a cheaper, untidy answer.
            for slack_w in (0, 1) if kept else (0,):
                try:
                    return self._attempt(slots, slack_w, aim, deadline)
                except Infeasible:
                    continue
                except OutOfTime:
                    return Part(len(grid.areas) * (len(slots) if grid.has_plants else 1))
        if grid.has_plants and not grid.rolling and (causes := self._causes(slots, kept)):
            raise RunError("\n".join(("no schedule keeps every rule; in the nearest one:", *causes)))
        if kept:
            names = dict.fromkeys(grid.generators[c.element // grid.horizon].name for c in kept)
            raise RunError(f"no schedule fits around the output kept by {list_names(names)}")
        raise RunError(
            "no schedule keeps every branch within its limits, even with no area served; "
            "check shift_deg and the limits on angles"
        )

    def _attempt(self, slots: range, slack_w: int, aim: Aim, deadline: float) -> Part:
        """It seldom pays to charge and discharge at once, so the first try does without those binaries."""
        if time.monotonic() >= deadline and not self._grid.rolling:
            raise OutOfTime
        if self._grid.has_plants:
            with suppress(Loose):
                return self._descend(
                    Model(self._power, slots, self._kept, slack_w, aim), aim, deadline, relaxed=True
                )
            deadline = max(deadline, time.monotonic() + LEAST_FINISH_S)
        with suppress(Loose):
            return self._descend(Model(self._power, slots, self._kept, slack_w, aim), aim, deadline)
        return self._descend(Model(self._power, slots, self._kept, slack_w, aim), aim, deadline, strict=True)

    def _descend(
        self, model: Model, aim: Aim, deadline: float, relaxed: bool = False, strict: bool = False
    ) -> Part:
        if relaxed:
            model.program.relax(unit.split.giving for _, unit in model.units if unit.split)
        descent = Descent(model, self._clock, deadline, _STRICT if strict else {}, self._in_force)
        descent.least(model.imbalance, "matching what the silent keep")
        if model.slack:
            descent.least(model.slack.rules, "keeping the plants' rules")
        if aim is not Aim.ALL:
            descent.serve_most()
        if model.slack and model.slack.targets:  # load is not shed for a target that is missed anyway
            descent.least(model.shed, "shedding the least")
            descent.least(model.slack.targets, "nearing the targets")
        return descent.cheapest(self._gap, strict)

    def _causes(self, slots: range, kept: list[Choice]) -> list[str]:
        """What the schedule that breaks fewest rules breaks."""
        model = Model(self._power, slots, self._kept, 1, Aim.NEAREST)
        deadline = time.monotonic() + max(LEAST_FINISH_S, self._clock.seconds_left)
        descent = Descent(model, self._clock, deadline, {}, ())
        try:
            for objective in (model.slack.rules, model.slack.targets) if model.slack else ():
                descent.least(objective, "looking for the cause")
        except Infeasible:
            return []
        except OutOfTime:
            return ["the cause was not found in time; raise the time limit"]
        choices = tuple(sorted((*descent.booked().choices, *kept)))
        return given_up(Schedule(self._grid, choices, kept=tuple(kept)))[:_MOST_CAUSES]
