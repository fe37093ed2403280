"""One agent's whole protocol.

Feed a Node what has happened, in any number of calls, then call `step` for what to do. The caller stores
the output's journal, then acts on the rest, and calls `step` again by `deadline`. The agent process and
the simulator both drive this class.

Every node is a Member, which answers calls, searches and confirms. One at a time is also the Convener.
"""

from typing import Any, Literal

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.rolling.inputs import Kind
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.protocol.agreement.calendar import Calendar, RollingCalendar
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.agreement.member import Member, Vote
from coordinator_free.protocol.agreement.party import Party
from coordinator_free.protocol.context import Context, Output
from coordinator_free.protocol.execution.cost_desk import CostDesk
from coordinator_free.protocol.execution.executor import Executor
from coordinator_free.protocol.execution.follower import Follower
from coordinator_free.protocol.execution.input_desk import InputDesk
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.agreement import (
    Beat,
    Call,
    Forecasts,
    Presence,
)
from coordinator_free.protocol.messages.codec import Address, Message
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts
from coordinator_free.protocol.messages.search import Candidate, Prices
from coordinator_free.protocol.settings import Settings


class Node:
    def __init__(
        self,
        ground: GroundSet,
        rank: int,
        costs: Costs,
        settings: Settings,
        journal: Journal,
        incarnation: str,
        planner: Rolling | None = None,
    ) -> None:
        """A rolling grid needs a `planner`, and a call of `read_clock` before each other call."""
        assert ground.grid.rolling == (planner is not None)
        self._context = Context(ground, rank, incarnation, settings, journal)
        self._desk = CostDesk(self._context, costs)
        self._lease = Lease(self._context)
        self._inputs = InputDesk(self._context, planner) if planner else None
        self._follower = Follower(self._context, self._lease, self._inputs) if self._inputs else None
        self._executor = self._follower or Executor(self._context, self._lease)
        self._member = Member(self._context, self._desk.costs, self._lease, self._executor, self._inputs)
        self._party = Party(self._context, self._member, self._lease, self._new_calendar)
        self.outcome: Literal["done", "left", "stuck"] | None = None  # set when the process should end

    def _new_calendar(self) -> Calendar:
        return RollingCalendar(self._context, self._inputs) if self._inputs else Calendar(self._context)

    # What the caller may look at

    @property
    def deadline(self) -> float:
        return min(self._member.deadline, self._executor.deadline, self._party.deadline)

    @property
    def watching(self) -> int | Literal["everyone"] | None:
        """Whose presence to subscribe to, besides its own."""
        return "everyone" if self._party.convener else self._party.succession.convener

    @property
    def healthy(self) -> bool:
        """Whether a majority's convener leads it, and its schedule stands. A ballot does not change that."""
        return self._party.loyal and self.has_adopted and not self._member.left_out

    @property
    def failing(self) -> bool:
        """Whether its plant does not do as it is told."""
        return self._executor.plant.failures > 0 or self._executor.bench.occupied

    @property
    def in_step(self) -> bool:
        """Whether it has adopted the newest ballot's schedule, so that its setpoint is beyond doubt."""
        return self.healthy and bool(self.vote and self.vote.step == "adopted")

    @property
    def vote(self) -> Vote | None:
        return self._member.vote

    @property
    def has_adopted(self) -> bool:
        return self._member.in_force is not None

    @property
    def lease_ends_at(self) -> float:
        """A command that leaves anything on must be over by then, or the release would come too late."""
        return self._lease.ends_at

    @property
    def may_run_until(self) -> float:
        """For a watchdog: past this moment the plant must be off, even if the agent is dead."""
        return self._executor.may_run_until

    @property
    def speaks_for_areas(self) -> bool:
        """All store an area's input. The convener acknowledges it or, if there is none, each does."""
        return self._party.convener is not None or not self._party.loyal

    @property
    def clock_error_s(self) -> float:
        """By which the host's clock is ahead of the grid's time."""
        return self._context.clock.error_s

    @property
    def rounds(self) -> int:
        """How many rounds its search took, if it is the convener."""
        ballot = self._party.convener and self._party.convener.ballot
        return len(ballot.rounds) or ballot.round_count if ballot else 0

    # What has happened

    def _at(self, now: float) -> Context:
        self._context.now = now
        if self._executor.check_lease():
            self._member.report_change()
        return self._context

    def read_clock(self, host_s: float, now: float) -> None:
        """The host's clock, in Unix time."""
        context = self._context
        context.now, was_set = now, context.clock.is_set
        if self._follower is None:
            return
        if (jump_s := context.clock.read(host_s, now)) and context.clock.is_out:
            context.warn(
                f"This host's clock has jumped by {jump_s:+.1f} s: the plan goes on as if it had not"
            )
        if not was_set:
            self._follower.resume()

    def connected(self, now: float) -> None:
        self._at(now)
        self._party.connect()

    def disconnected(self) -> None:
        self._party.connected = False

    def receive(self, sender: int, incarnation: str, message: Message, now: float) -> None:
        context = self._at(now)
        # It heard its own broadcasts when it sent them. Other topics come back by way of the broker alone.
        if sender != context.rank or isinstance(message, Prices | Candidate | Presence):
            self._handle(sender, incarnation, message)

    def _handle(self, sender: int, incarnation: str, message: Message) -> None:
        if self._party.leaving:
            return
        if not isinstance(message, Forecasts):
            self._party.handle(sender, incarnation, message)
        elif self._inputs:
            self._inputs.merge(message.areas)
        if self._follower and self._party.loyal and isinstance(message, Call | Beat):
            self._follower.led()

    def command(self, message: SetCosts | Evict, now: float) -> None:
        self._at(now)
        if isinstance(message, SetCosts) and self._inputs:
            reply = Reply(id=message.id, outcome="refused", reason="a rolling grid takes costs as inputs")
        elif isinstance(message, SetCosts):
            reply = self._desk.on_set(message)
            self._use_current_costs()
        elif self._party.convener:
            reply = self._party.convener.on_evict(message)
        else:
            reply = Reply(id=message.id, outcome="retry")
        self._context.publish(Address("reply"), reply)

    def take_input(self, kind: Kind, name: str, payload: bytes, retained: bool, now: float) -> str:
        """Returns why it is refused, if it is. It is stored with the next step's journal."""
        self._at(now)
        if self._inputs is None or self._follower is None:
            return "bad: this grid does not roll; give it `rolling = true`, or edit its file and send SIGHUP"
        was_on = self._inputs.history.on
        taken = self._inputs.take(kind, name, payload, retained)
        if taken.replan:
            self._member.report_input(can_wait=taken.replan == "next")
        if taken.replan == "now" and kind == "generator":
            self._follower.reconsider(switched=taken.history.on != was_on)
        return taken.refusal

    def reloaded(self, costs: Costs, ground: GroundSet | None = None, planner: Rolling | None = None) -> None:
        """The files have been read again. A timed grid's `ground` may have other demand."""
        self._desk.reload(costs)
        self._executor.bench.clear()
        self._use_current_costs()
        if ground and ground.grid != self._context.ground.grid:
            self._context.ground = ground
            self._member.report_input()
        if planner and self._inputs and self._follower:
            self._inputs.reload(planner)
            self._follower.reconsider(switched=False)
            self._member.report_input()

    def actuated(self, succeeded: bool, now: float) -> None:
        self._at(now)
        if self._executor.actuated(succeeded) and self._party.leaving:
            self.outcome = "stuck"

    def lapsed(self) -> None:
        """A watchdog may have switched the plant off. It is commanded again after the next commit."""
        if self._follower:  # which follows its plan with no word from anyone
            self._follower.reconsider(switched=True)
        elif self._executor.wanted:
            self._executor.plant.doubt()
            self._member.report_change()

    def finished(self, job: Job[Any], result: object, now: float) -> None:
        self._at(now)
        if session := self._member.session:
            session.finished(job, result)

    def convene(self, now: float) -> None:
        """Call the roll now, without listening for another convener."""
        self._at(now)
        self._party.succession.skip_the_line()

    def succeed(self, predecessor: "Node") -> None:
        """Go on from the node that this process ran before the grid grew. Its lease still counts."""
        self._lease.ends_at = predecessor._lease.ends_at

    def count_lease_from(self, moment: float) -> None:
        """Before all else: an operator vouches that no agent of this grid was running at that moment."""
        self._lease.renew(moment)

    def leave(self) -> None:
        self._party.leave()
        self._executor.stand_down()
        self._executor.plant.retry_now()

    # What to do

    def step(self, now: float) -> Output:
        context = self._at(now)
        self._party.take_over_if_due()
        while True:
            while context.to_self:
                self._handle(context.rank, context.incarnation, context.to_self.popleft())
            self._executor.advance()
            self._member.advance()
            if self._party.convener and self._party.connected and not context.to_self:
                self._party.convener.advance(self._member.in_force, self._member.session)
            if not context.to_self:
                break
        self._finish_if_due()
        output, context.output = context.output, Output()
        return output

    def _use_current_costs(self) -> None:
        if self._member.costs != self._desk.costs:
            self._member.change_costs(self._desk.costs)

    def _finish_if_due(self) -> None:
        context, plant = self._context, self._executor.plant
        if self.outcome:
            return
        if self._party.leaving:
            if plant.idle:
                self.outcome = "left"
                self._party.say_farewell()
        elif context.settings.once and self._member.in_force:
            if self._party.convener and not self._party.convener.everyone_knows:
                return
            if plant.idle or plant.failures:
                self.outcome = "done" if plant.idle else "stuck"
