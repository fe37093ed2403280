"""This generator's current costs: its file's, unless `cfree set` has overridden them."""

from coordinator_free.grid.costs import Costs
from coordinator_free.protocol.agreement.journal import CostOverride
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.operating import Reply, SetCosts


class CostDesk:
    def __init__(self, context: Context, from_file: Costs) -> None:
        self._context = context
        self._from_file = from_file
        self._revision = 0
        self._last_accepted: Reply | None = None
        if context.journal.override and context.journal.override.instead_of != from_file:
            context.remember(override=None)

    @property
    def costs(self) -> Costs:
        override = self._context.journal.override
        return override.costs if override else self._from_file

    def reload(self, from_file: Costs) -> None:
        self._from_file = from_file
        self._revision += 1
        if self._context.journal.override:
            self._context.remember(override=None)

    def on_set(self, command: SetCosts) -> Reply:
        context = self._context
        if self._last_accepted and self._last_accepted.id == command.id:
            context.warn("Ignoring a repeated `set` command")
            return self._last_accepted
        ticket = f"{context.incarnation}-{self._revision}"
        if command.ticket != ticket:
            if command.ticket:
                context.warn("Ignoring a stale `set` command: the costs have changed since it was issued")
            return Reply(id=command.id, outcome="retry", ticket=ticket)
        costs = self.costs._replace(
            fixed=command.costs.fixed, per_mw=command.costs.per_mw or self.costs.per_mw
        )
        self._revision += 1
        context.remember(override=CostOverride(costs=costs, instead_of=self._from_file))
        context.note("An operator has set new costs")
        self._last_accepted = Reply(id=command.id, outcome="accepted", costs=costs)
        return self._last_accepted
