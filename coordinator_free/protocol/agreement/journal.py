"""What an agent must remember across a crash. It is one record, replaced whole, so it never grows."""

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.rolling.history import History
from coordinator_free.grid.rolling.inputs import Inputs
from coordinator_free.protocol.execution.plan import Plan
from coordinator_free.protocol.holding import Holdings
from coordinator_free.protocol.messages.agreement import Identity, Proposal
from coordinator_free.protocol.messages.base import Ballot, Record


class CostOverride(Record):
    """Costs given by `cfree set`. They stand until the agent's file no longer says `instead_of`."""

    costs: Costs
    instead_of: Costs


class Journal(Record):
    identity: Identity | None = None  # random, from its first promise: it tells this journal from a lost one
    promised: Ballot = 0
    accepted: Proposal | None = None  # the last one stored
    adopted: Ballot = 0
    held: Holdings = ()  # all that the plant may be running
    override: CostOverride | None = None
    # On a rolling grid:
    plan: Plan | None = None
    history: History | None = None
    inputs: Inputs = Inputs()
    lease_until_s: float = 0  # an instant that its lease is known to reach

    @property
    def accepted_ballot(self) -> int:
        return self.accepted.ballot if self.accepted else 0
