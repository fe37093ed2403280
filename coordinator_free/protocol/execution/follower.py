"""Execution on a rolling grid: the stored plan is followed by the clock, whether or not anyone is heard.

A generator is *exclusive* if a slot that it holds is denied to another. Only then need it release before a
commit, and wait out the clocks' skew before it starts. Any other changes plans at the schedule's instant.
"""

import math
from collections.abc import Collection

from coordinator_free.grid.model import Grid
from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.execution.executor import Executor
from coordinator_free.protocol.execution.input_desk import InputDesk
from coordinator_free.protocol.execution.plan import Plan, end_of_run
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.execution.steering import Steering
from coordinator_free.protocol.holding import Holdings, Place, merged, places
from coordinator_free.protocol.messages.agreement import Condition, Proposal
from coordinator_free.protocol.settings import SILENT_BEATS

_LOOK_S = 1.0  # at the host's clock, at least this often
_LEASE_STORES = 6  # in the length of a lease


def is_exclusive(grid: Grid, rank: int) -> bool:
    generator = grid.generators[rank]
    units = next((line.units for line in grid.lines if line.name == generator.line), math.inf)
    return (
        not grid.metered
        or sum(other.line == generator.line for other in grid.generators) > units
        or any(generator.name in group for group in grid.conflicts)
    )


class Follower(Executor):
    def __init__(self, context: Context, lease: Lease, desk: InputDesk) -> None:
        super().__init__(context, lease)
        self._slot_s = context.ground.grid.slot_s
        self._exclusive = is_exclusive(context.ground.grid, context.rank)
        self._steering = Steering(context, desk, self._exclusive)
        self._resume_at = -math.inf  # nothing is switched on before then
        self._span_s = (math.inf, -math.inf)  # for which the target is right
        self._ended = False

    @property
    def condition(self) -> Condition:
        return "skewed" if self._context.clock.is_out and super().condition == "able" else super().condition

    @property
    def may_run_until(self) -> float:
        """An exclusive generator's slots after its run are another's, whatever becomes of its agent."""
        context, held = self._context, self._context.journal.held
        end = context.journal.plan.end if context.journal.plan else 0
        if self._exclusive and held:
            end = min(end, end_of_run(held, held[0].slot))
        return min(super().may_run_until, context.clock.moment(end * self._slot_s))

    @property
    def deadline(self) -> float:
        context = self._context
        next_at = context.clock.moment(self._span_s[1]) if context.journal.plan else math.inf
        return min(super().deadline, next_at, context.now + _LOOK_S)

    def resume(self) -> None:
        """Once the clock is set. An exclusive generator first listens, as it may have been evicted."""
        context = self._context
        self._lease.restore(context.clock.moment(context.journal.lease_until_s))
        if self._exclusive:
            self._resume_at = context.now + (SILENT_BEATS + 2) * context.settings.beat_s

    def led(self) -> None:
        """A convener is at work, and its next proposal will say what this generator still holds."""
        context = self._context
        if context.now < self._resume_at:
            self._resume_at = max(self._resume_at, context.now + SILENT_BEATS * context.settings.beat_s)
            self._look_again()

    def reconsider(self, switched: bool) -> None:
        """After an input. `switched`: the plant says that it is not as it was told."""
        self._steering.forget()
        if switched:
            self.plant.forget_state()
        self._look_again()

    def _look_again(self) -> None:
        self._span_s = (math.inf, -math.inf)

    # Changes of plan

    def holds_only(self, allowed: Collection[Place]) -> bool:
        return not self._exclusive or super().holds_only(allowed)

    def can_release(self, may_keep: Collection[Place], asked_at: float) -> bool:
        return not self._exclusive or not self._steering.cuts_a_new_run(may_keep, asked_at)

    def release(self, version: int, may_keep: Collection[Place], assumed: Holdings) -> None:
        plan, self._resume_at = self._context.journal.plan, -math.inf
        if plan is None and assumed:  # the plan was lost with the journal
            self.plant.assume_held(assumed)
            self._store(Plan(version))
        elif plan and not self.holds_only(may_keep):
            self._store(plan.keeping(may_keep)._replace(version=version))
        self._look_again()

    def take(self, proposal: Proposal, holdings: Holdings, asked_at: float) -> bool:
        context, slot_s = self._context, self._slot_s
        able, old = self.condition == "able", context.journal.plan or Plan(0)
        if not self._may_take(holdings) or (context.clock.is_out and places(holdings) - places(self.wanted)):
            return False
        self._store(
            Plan(
                proposal.version,
                holdings,
                proposal.origin + context.ground.horizon if able else old.end,
                proposal.effective_at,
                old.between(context.time_s, proposal.effective_at, slot_s) if old.version else (),
                context.clock.instant(asked_at),
            )
        )
        return True

    def stand_down(self) -> None:
        accepted = self._context.journal.accepted
        self._store(Plan(accepted.version if accepted else 0))

    def _store(self, plan: Plan) -> None:
        self._context.remember(plan=plan)
        self._follow(plan)

    # Following it

    def advance(self) -> None:
        context, target = self._context, self.plant.target
        self.bench.advance()
        if plan := context.journal.plan:
            since_s, until_s = self._span_s
            renewed = target and target.holdings and target.until != self._lease.ends_at
            if renewed or not since_s <= context.time_s < until_s:
                self._follow(plan)
        self.plant.advance()
        self.strayed |= self._steering.take_news()
        if (lease_s := context.ground.grid.lease_s) and context.journal.held:
            until_s = context.clock.instant(self._lease.ends_at)
            if math.isfinite(until_s) and until_s > context.journal.lease_until_s + lease_s / _LEASE_STORES:
                context.remember(lease_until_s=until_s)

    def _takes_over_s(self, plan: Plan, start_s: float) -> float:
        """Until then, an agent that has just started leaves its plant as it is."""
        first_s = -math.inf if self._steering.has_told else plan.stages[0].from_s
        return max(first_s, start_s) if self._steering.left_on else first_s

    def _start_s(self, slot: int) -> float:
        """An exclusive generator starts only while every clock agrees on the slot.

        The last holder's clock may be behind. Or it may be ahead, and have run on into the next slot.
        """
        context, end_s = self._context, (slot + 1) * self._slot_s
        if context.time_s >= end_s - context.clock.skew_s:
            return end_s
        return max(slot * self._slot_s + context.clock.skew_s, context.clock.instant(self._resume_at))

    def _follow(self, plan: Plan) -> None:
        context, now_s, slot_s = self._context, self._context.time_s, self._slot_s
        slot, target = math.floor(now_s / slot_s), self.plant.target
        course = plan.course(now_s, slot_s)
        planned = course[0] if course and course[0].slot == slot else None
        start_s = -math.inf
        if planned and self._exclusive and not (target and target.on):
            start_s = self._start_s(slot)
        marks_s = ((slot + 1) * slot_s, start_s, *(stage.from_s for stage in plan.stages))
        self._span_s = (slot * slot_s, min(mark_s for mark_s in marks_s if mark_s > now_s))
        if target is None and plan.whole and now_s < self._takes_over_s(plan, start_s):
            self.plant.assume_held(plan.ahead(now_s, slot_s))
            return
        if 0 < plan.end <= slot and not self._ended:
            context.warn("The plan has ended with no newer one agreed, so the plant is off until there is")
        self._ended = plan.end <= slot
        duty = self._steering.duty(plan, planned if now_s >= start_s else None)
        holdings = merged(duty.occupies, plan.ahead(now_s, slot_s))
        self.plant.aim(Setpoint(plan.version, holdings, self._lease.ends_at if holdings else math.inf, duty))
