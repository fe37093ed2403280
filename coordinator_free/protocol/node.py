"""One agent's whole protocol.

Feed a Node what has happened, in any number of calls, then call `step` for what to do. The caller stores
the output's journal, then acts on the rest, and calls `step` again by `deadline`. The agent process and
the simulator both drive this class.

Every node is a Member, which answers calls, searches and confirms. One at a time is also the Convener.
"""

import math
from typing import Any, Literal

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.agreement.convener import Convener
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.agreement.member import Member, Vote
from coordinator_free.protocol.agreement.succession import Succession
from coordinator_free.protocol.context import Context, Output
from coordinator_free.protocol.execution.cost_desk import CostDesk
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.agreement import (
    Answer,
    Beat,
    Call,
    Commit,
    Presence,
    Proposal,
    Pulse,
    Refusal,
)
from coordinator_free.protocol.messages.base import ranks_in
from coordinator_free.protocol.messages.codec import Address, Message
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts
from coordinator_free.protocol.messages.search import Candidate, InSearch, Prices
from coordinator_free.protocol.settings import Settings

_PRESENCE = Address("presence")


class Node:
    def __init__(
        self,
        ground: GroundSet,
        rank: int,
        costs: Costs,
        settings: Settings,
        journal: Journal,
        incarnation: str,
    ) -> None:
        self._context = Context(ground, rank, incarnation, settings, journal)
        self._desk = CostDesk(self._context, costs)
        self._member = Member(self._context, self._desk.costs)
        self._succession = Succession(self._context)
        self._convener: Convener | None = None
        self._connected = False
        self._leaving = False
        self._wait_until: float | None = None
        self._highest_ballot = 0
        self.outcome: Literal["done", "left", "stuck"] | None = None  # set when the process should end

    # What the caller may look at

    @property
    def deadline(self) -> float:
        if not self._connected or self._leaving:
            return self._member.deadline
        return min(self._member.deadline, (self._convener or self._succession).deadline)

    @property
    def watching(self) -> int | Literal["everyone"] | None:
        """Whose presence to subscribe to, besides its own."""
        return "everyone" if self._convener else self._succession.convener

    @property
    def in_step(self) -> bool:
        """Whether it follows a live convener's schedule, and its plant does as it is told."""
        member = self._member
        vote = member.vote
        return (
            self._connected
            and self._succession.led
            and bool(vote and vote.step == "adopted")
            and not member.plant.failing
        )

    @property
    def vote(self) -> Vote | None:
        return self._member.vote

    @property
    def has_adopted(self) -> bool:
        return self._member.in_force is not None

    @property
    def lease_ends_at(self) -> float:
        """A command that leaves anything on must be over by then, or the release would come too late."""
        return self._member.lease.ends_at

    @property
    def rounds(self) -> int:
        """How many rounds its search took, if it is the convener."""
        return len(self._convener.ballot.rounds) if self._convener else 0

    # What has happened

    def connected(self, now: float) -> None:
        context = self._context
        context.now, self._connected = now, True
        if self._wait_until is None:
            self._wait_until = now + context.settings.wait_s
        context.publish(_PRESENCE, Presence(state="online"))
        self._succession.listen()
        if self._convener:
            self._convener.on_reconnect()

    def disconnected(self) -> None:
        self._connected = False

    def receive(self, sender: int, incarnation: str, message: Message, now: float) -> None:
        context = self._context
        context.now = now
        # It heard its own broadcasts when it sent them. Other topics come back by way of the broker alone.
        if sender != context.rank or isinstance(message, Prices | Candidate | Presence):
            self._handle(sender, incarnation, message)

    def _handle(self, sender: int, incarnation: str, message: Message) -> None:
        convener = self._convener
        if self._leaving:
            return
        if isinstance(message, InSearch | Proposal | Commit):
            self._member.on_message(sender, message)
            if convener and isinstance(message, InSearch) and message.ballot == convener.ballot.number:
                convener.ballot.on_search_message()
        elif isinstance(message, Call | Beat):
            self._on_call(sender, incarnation, message)
        elif isinstance(message, Presence):
            self._on_presence(sender, incarnation, message)
        elif convener and isinstance(message, Answer):
            convener.on_answer(sender, incarnation, message)
        elif convener and isinstance(message, Pulse):
            convener.on_pulse(sender, incarnation, message)
        elif convener and isinstance(message, Refusal):
            self._highest_ballot = max(self._highest_ballot, message.promised)
            if not convener.on_refusal(sender, incarnation, message):
                self._convener = None
                self._succession.listen()

    def command(self, message: SetCosts | Evict, now: float) -> None:
        self._context.now = now
        if isinstance(message, SetCosts):
            reply = self._desk.on_set(message)
            self._use_current_costs()
        elif self._convener:
            reply = self._convener.on_evict(message)
        else:
            reply = Reply(id=message.id, outcome="retry")
        self._context.publish(Address("reply"), reply)

    def reloaded(self, costs: Costs) -> None:
        self._desk.reload(costs)
        self._use_current_costs()

    def actuated(self, succeeded: bool, now: float) -> None:
        self._context.now = now
        if self._member.plant.actuated(succeeded) and self._leaving:
            self.outcome = "stuck"

    def finished(self, job: Job[Any], result: object, now: float) -> None:
        self._context.now = now
        if self.vote and self.vote.session:
            self.vote.session.finished(job, result)

    def convene(self, now: float) -> None:
        """Call the roll now, without listening for another convener."""
        self._context.now = now
        self._succession.skip_the_line()

    def succeed(self, predecessor: "Node") -> None:
        """Go on from the node that this process ran before the grid grew. Its lease still counts."""
        self._member.lease.ends_at = predecessor._member.lease.ends_at

    def leave(self) -> None:
        self._member.end_search()
        self._leaving, self._convener, self._member.vote = True, None, None
        self._member.stand_down()
        self._member.plant.retry_now()

    # What to do

    def step(self, now: float) -> Output:
        context = self._context
        context.now = now
        if self._connected and not self._leaving and not self._convener and self._succession.my_turn():
            self._take_over()
        while True:
            while context.to_self:
                self._handle(context.rank, context.incarnation, context.to_self.popleft())
            self._member.advance()
            if self._convener and self._connected and not context.to_self:
                self._convener.advance(self._member.in_force, self.vote.session if self.vote else None)
            if not context.to_self:
                break
        self._finish_if_due()
        output, context.output = context.output, Output()
        return output

    def _on_call(self, sender: int, incarnation: str, call: Call | Beat) -> None:
        if self._member.on_call(sender, incarnation, call, self._succession.led):
            self._succession.heard(sender, incarnation)
            if self._convener and call.ballot > self._convener.ballot.number:
                self._convener = None

    def _on_presence(self, sender: int, incarnation: str, presence: Presence) -> None:
        context = self._context
        if sender != context.rank:
            self._succession.on_presence(sender, incarnation, presence)
            if self._convener:
                self._convener.on_presence(sender, incarnation, presence)
        elif presence.state != "online":  # a late will, which must not stay retained
            context.publish(_PRESENCE, Presence(state="online"))

    def _take_over(self) -> None:
        context, in_force, succession = self._context, self._member.in_force, self._succession
        expected = set(ranks_in(in_force.members if in_force else 0)) - {succession.convener} | {context.rank}
        wait_until = self._wait_until if self._wait_until is not None and not in_force else -math.inf
        context.note(f"Roll call: {context.name(context.rank)} convenes")
        self._convener = Convener(context, expected, wait_until, self._highest_ballot)
        if succession.farewell:
            self._convener.on_presence(*succession.farewell)

    def _use_current_costs(self) -> None:
        if self._member.costs != self._desk.costs:
            self._member.change_costs(self._desk.costs)

    def _finish_if_due(self) -> None:
        context, plant = self._context, self._member.plant
        if self.outcome:
            return
        if self._leaving:
            if plant.idle:
                self.outcome = "left"
                context.publish(_PRESENCE, Presence(state="left", ballot=context.journal.promised))
        elif context.settings.once and self._member.in_force:
            if self._convener and not self._convener.everyone_knows:
                return
            if plant.idle or plant.failing:
                self.outcome = "done" if plant.idle else "stuck"
