"""Execution as agreement sees it: release, take, stand down, and what state the plant is in."""

import math
from collections.abc import Collection

from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.execution.bench import START_TRIES, Bench
from coordinator_free.protocol.execution.plant import Plant
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.holding import Holdings, Place, places
from coordinator_free.protocol.messages.agreement import Condition, Proposal


class Executor:
    def __init__(self, context: Context, lease: Lease) -> None:
        self._context = context
        self._lease = lease
        self.plant = Plant(context)
        self.bench = Bench(context)
        self.strayed = False  # from the schedule, which the convener has yet to hear

    @property
    def wanted(self) -> Holdings:
        return self.plant.wanted

    @property
    def guessing(self) -> bool:
        """Whether `wanted` may be only the others' record, which can list a slot that another still runs."""
        return self.plant.target is None and bool(self.wanted) and not self._context.journal.adopted

    @property
    def condition(self) -> Condition:
        return "stuck" if self.plant.stuck else "benched" if self.bench.occupied else "able"

    @property
    def failed(self) -> bool:
        """Whether the plant did not start, or does not obey while it is to run."""
        plant = self.plant
        return self.bench.occupied or (plant.failures > 0 and bool(plant.target and plant.target.on))

    @property
    def may_run_until(self) -> float:
        return self._lease.ends_at if self._context.journal.held else -math.inf

    @property
    def deadline(self) -> float:
        return min(self.plant.deadline, self.bench.deadline, self._lease.ends_at if self.wanted else math.inf)

    def holds_only(self, allowed: Collection[Place]) -> bool:
        return all(holding.place in allowed for holding in self._context.journal.held)

    def can_release(self, may_keep: Collection[Place], asked_at: float) -> bool:
        return True

    def release(self, version: int, may_keep: Collection[Place], assumed: Holdings) -> None:
        """Give up all else. `assumed` is what it may be running though its journal does not say so."""
        wanted = () if self.guessing else self.wanted
        self.plant.assume_held(assumed)
        if not self.holds_only(may_keep):
            self._aim(version, tuple(holding for holding in wanted if holding.place in may_keep))

    def take(self, proposal: Proposal, holdings: Holdings, asked_at: float) -> bool:
        """Returns False if it cannot, so that the convener must think again."""
        if allowed := self._may_take(holdings):
            self._aim(proposal.version, holdings)
        return allowed

    def _may_take(self, holdings: Holdings) -> bool:
        if holdings and not self._lease.valid:
            return False
        return not self.bench.occupied or places(holdings) <= places(self.wanted)

    def stand_down(self) -> None:
        accepted = self._context.journal.accepted
        self._aim(accepted.version if accepted else 0, ())

    def check_lease(self) -> bool:
        """Returns whether it has just lapsed. This comes before any renewal, however long the agent slept."""
        if lapsed := bool(self.wanted) and not self._lease.valid:
            self._context.warn("The lease has ended with no word from a majority: standing down")
            self.stand_down()
        return lapsed

    def actuated(self, succeeded: bool) -> bool:
        """Returns whether what is wanted now has failed."""
        plant = self.plant
        failed = plant.actuated(succeeded)
        if succeeded and plant.started and not self.bench.occupied:
            self.bench.clear()
        elif (
            failed
            and plant.target
            and plant.target.on
            and not plant.started
            and plant.failures >= START_TRIES
        ):
            self.bench.sit()
            self.stand_down()
        return failed

    def advance(self) -> None:
        self.bench.advance()
        if (target := self.plant.target) and target.on and target.until != self._lease.ends_at:
            self._aim(target.version, target.holdings)
        self.plant.advance()

    def _aim(self, version: int, holdings: Holdings) -> None:
        self.plant.aim(Setpoint(version, holdings, self._lease.ends_at if holdings else math.inf))
