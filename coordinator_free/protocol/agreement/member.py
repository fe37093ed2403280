"""Every agent's part in a ballot: promise, search, release, confirm, adopt."""

import math
from dataclasses import dataclass, field
from typing import Any

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import short_hash
from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.agreement.proposals import Adoption, faults_in, unobstructed
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.execution.executor import Executor
from coordinator_free.protocol.execution.input_desk import InputDesk
from coordinator_free.protocol.holding import Holdings, Place, Window, merged, places
from coordinator_free.protocol.messages.agreement import (
    IDENTITY_DIGITS,
    Answer,
    Beat,
    Call,
    Commit,
    Proposal,
    Pulse,
    Refusal,
    Step,
    Terms,
)
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.packing import Packed, holdings_of
from coordinator_free.protocol.search.interface import Own
from coordinator_free.protocol.search.session import Session

_FARTHEST_ORIGIN = 10  # in slots from the present; past it, one of the two clocks is wrong


@dataclass
class Vote:
    """The promised ballot. It is not journalled, so a restarted agent takes nothing from an old commit."""

    ballot: int
    convener: int
    convener_incarnation: str
    answer: Answer
    answered_at: float
    costs: Costs
    session: Session | None  # until the proposal
    step: Step = "answered"
    changed: bool = False
    can_wait: bool = True  # all that has changed
    proposal: Proposal | None = None
    on_record: set[Place] = field(default_factory=set)  # what the proposal says that it may hold now
    may_keep: set[Place] = field(default_factory=set)
    slow_at: float = math.inf  # when its release counts as slow


class Member:
    def __init__(
        self, context: Context, costs: Costs, lease: Lease, executor: Executor, desk: InputDesk | None
    ) -> None:
        self._desk = desk  # on a rolling grid
        self._context = context
        self._lease = lease
        self._executor = executor
        self._memory: dict[str, Any] = {}  # the searches'
        self.costs = costs
        self.vote: Vote | None = None
        self.in_force: Proposal | None = None  # adopted since this process started
        self.left_out = False  # of the last schedule that its convener settled on

    @property
    def session(self) -> Session | None:
        return self.vote.session if self.vote else None

    @property
    def deadline(self) -> float:
        if (vote := self.vote) is None:
            return math.inf
        return vote.session.deadline if vote.session else vote.slow_at

    # Roll call

    def on_call(self, sender: int, incarnation: str, call: Call | Beat, led: bool) -> bool:
        """Returns whether the sender is now this agent's convener."""
        context, vote = self._context, self.vote
        same_caller = vote and (vote.convener, vote.convener_incarnation) == (sender, incarnation)
        if call.ballot > context.journal.promised:
            if not same_caller:
                self._lease.change_convener()
            loyal_since = vote.answer.loyal_since if vote and same_caller else call.ballot
            self.withdraw()
            vote = self.vote = self._promise(sender, incarnation, call, loyal_since)
            context.send(sender, vote.answer)
        elif vote is None or not same_caller or call.ballot != vote.ballot:
            context.ignore("stale", sender, call)
            context.send(sender, Refusal(ballot=call.ballot, promised=context.journal.promised, led=led))
            return False
        elif isinstance(call, Call):
            context.ignore("repeated", sender, call)
        elif call.stage == "roll-call" and includes(call.waiting, context.rank):
            context.send(sender, vote.answer)
        if isinstance(call, Beat):
            self._on_beat(vote, call)
        return True

    def accepts_terms(self, sender: int, terms: Terms) -> bool:
        context = self._context
        search, lease_s = context.settings.search, context.ground.grid.lease_s
        if terms.search != search:
            why = f"it runs the {terms.search} search, not {search}; give every agent the same --search"
        elif terms.lease_s != lease_s:
            why = (
                f"its lease_s is {terms.lease_s or 'off'}, not {lease_s or 'off'}; "
                "give every agent the same public grid"
            )
        else:
            return True
        context.warn(f"Ignoring {context.name(sender)}: {why}")
        return False

    def _promise(self, sender: int, incarnation: str, call: Call | Beat, loyal_since: int) -> Vote:
        context = self._context
        identity = context.journal.identity or short_hash(context.incarnation)[:IDENTITY_DIGITS]
        context.remember(promised=call.ballot, identity=identity)
        journal = context.journal
        origin, facts = call.terms.origin, self._facts(call.terms)
        own = Own(facts.pop("costs"), Window(context.ground, origin).choices(journal.held), origin)
        session = Session(context, call.ballot, sender, own, self._memory)
        answer = Answer(
            ballot=call.ballot,
            accepted=journal.accepted_ballot,
            adopted=journal.adopted,
            proposal=journal.accepted if journal.accepted_ballot > call.terms.known else None,
            held=journal.held,
            identity=identity,
            loyal_since=loyal_since,
            disclosure=session.disclosure,
            **facts,
        )
        return Vote(call.ballot, sender, incarnation, answer, context.now, own.costs, session)

    def _facts(self, terms: Terms) -> dict[str, Any]:
        """Its costs for the ballot's window, and the fields of its answer that depend on the clock."""
        context, condition = self._context, self._executor.condition
        if (desk := self._desk) is None:
            return {"costs": self.costs, "condition": condition}
        facts: dict[str, Any] = {"clock_s": context.clock.report(context.now)}
        if desk.digest(terms.origin) != terms.forecasts:
            facts["areas"] = context.journal.inputs.areas
        if abs(terms.origin - context.time_s / context.ground.grid.slot_s) > _FARTHEST_ORIGIN:
            return facts | {"costs": Costs((None,)), "condition": "skewed"}
        costs, warnings = desk.own_window(terms.origin)
        return facts | {"costs": costs, "condition": condition, "warnings": tuple(warnings)}

    def withdraw(self) -> None:
        """Give the ballot up, and cancel any work for it."""
        if self.session:
            self.session.close()
        self.vote = None

    def _on_beat(self, vote: Vote, beat: Beat) -> None:
        self._lease.on_beat(beat)
        if beat.stage == "release" and not self._desk:  # a rolling plan waits for its instant
            self._take_early(vote, beat.waiting)
        elif beat.stage == "settled":
            self._adopt(vote)
            self.left_out = vote.step != "adopted"
        self._pulse(vote, beat.number)

    def change_costs(self, costs: Costs) -> None:
        self.costs = costs
        self.report_input()

    def report_input(self, can_wait: bool = False) -> None:
        """Each one is reported, so that the convener can wait for a burst to end."""
        if vote := self.vote:
            vote.changed, vote.can_wait = True, vote.can_wait and can_wait
            self._pulse(vote)

    def report_change(self) -> None:
        if self.vote and self.vote.can_wait:
            self.report_input()

    def _pulse(self, vote: Vote, beat: int | None = None) -> None:
        pulse = Pulse(
            ballot=vote.ballot,
            beat=beat,
            step=vote.step,
            changed=vote.changed,
            stuck=self._executor.condition == "stuck",
            failed=self._executor.failed,
            can_wait=vote.changed and vote.can_wait,
            skewed=self._context.clock.is_out,
        )
        self._context.send(vote.convener, pulse)

    def on_message(self, sender: int, message: InSearch | Proposal | Commit) -> bool:
        """Returns whether it is a proposal or commit from this agent's convener."""
        context, vote = self._context, self.vote
        if vote is None or message.ballot != vote.ballot:
            if message.ballot < context.journal.promised:
                context.ignore("stale", sender, message)
        elif isinstance(message, InSearch):
            if vote.session:
                vote.session.receive(sender, message)
        elif sender != vote.convener:
            context.warn(f"Ignoring a {message.kind} from {context.name(sender)}: not the convener")
        elif vote.step == "adopted":
            context.ignore("repeated", sender, message)
        else:
            self._release(vote, message) if isinstance(message, Proposal) else self._adopt(vote)
            return True
        return False

    # Commit

    def _own(self, holdings: Holdings | Packed) -> Holdings:
        return holdings_of(self._context.rank, holdings)

    def _release(self, vote: Vote, proposal: Proposal) -> None:
        context = self._context
        if vote.session is None or not includes(proposal.members, context.rank):
            return
        error_s = dict(proposal.skews).get(context.rank, 0)
        searched = vote.answer.condition == "able" and not error_s
        if faults := faults_in(context, proposal, vote.costs if searched else None):
            context.warn(f"Not confirming version {proposal.version}: {faults[0]}")
            return
        vote.session.close()
        vote.session = None
        self._correct_clock(error_s)
        before, kept = self._own(proposal.before), self._own(proposal.kept_holdings)
        earlier = (holding for holding in before if holding.slot < proposal.origin)
        vote.on_record = places((*before, *kept))
        vote.may_keep = places(before) & places(self._own(proposal.on)) | places((*kept, *earlier))
        if not self._executor.can_release(vote.may_keep, vote.answered_at):
            vote.step = "declined"
            self._pulse(vote)
            return
        vote.proposal, vote.step = proposal, "releasing"
        vote.slow_at = context.now + context.settings.beat_s / 2
        # With no journal to go by, the others' record counts.
        self._executor.release(
            proposal.version, vote.may_keep, () if vote.answer.adopted else (*before, *kept)
        )

    def _correct_clock(self, error_s: float) -> None:
        context = self._context
        if error_s and not context.clock.is_out:
            context.warn(f"This host's clock is {error_s:+.1f} s out, so the plant takes nothing new; set it")
        context.clock.correct(error_s)

    def _take_early(self, vote: Vote, releasing: int) -> None:
        """All have stored the proposal, so every later roll call allows for both its before and its after."""
        if vote.proposal and vote.step in ("accepted", "confirmed") and not self._executor.guessing:
            context = self._context
            if free := unobstructed(context.ground, vote.proposal, context.rank, releasing):
                vote.may_keep |= places(free)
                self._take(vote, vote.proposal, merged(self._executor.wanted, free))

    def _adopt(self, vote: Vote) -> None:
        context, proposal = self._context, vote.proposal
        if proposal is None or vote.step != "confirmed":
            return
        vote.step, self.in_force, self.left_out = "adopted", proposal, False
        context.remember(adopted=vote.ballot)
        context.output.adopted.append(Adoption(context.ground, proposal))
        kept = places(self._own(proposal.kept_holdings))
        still_wanted = (holding for holding in self._executor.wanted if holding.place in kept)
        self._take(vote, proposal, merged(still_wanted, self._own(proposal.on)))

    def _take(self, vote: Vote, proposal: Proposal, holdings: Holdings) -> None:
        self._lease.renew(vote.answered_at)
        if not self._executor.take(proposal, holdings, vote.answered_at):
            self.report_change()

    def advance(self) -> None:
        """Act on everything that has arrived, at once, so that what goes to one topic is batched."""
        if (vote := self.vote) is None:
            return
        context, executor = self._context, self._executor
        if executor.strayed or self._has_changed(vote):
            executor.strayed = False
            self.report_change()
        if vote.session:
            vote.session.advance()
        elif vote.step in ("releasing", "accepted") and executor.holds_only(vote.may_keep):
            self._store(vote, "confirmed")
        elif context.now >= vote.slow_at:
            vote.slow_at = math.inf
            if executor.holds_only(vote.on_record):  # so that the others need not wait for its release
                self._store(vote, "accepted")

    def _has_changed(self, vote: Vote) -> bool:
        """A clock that goes out changes no plan, and only the next proposal can tell that it is back."""
        answer, condition = vote.answer, self._executor.condition
        if condition == "skewed" or (answer.condition == "skewed" and vote.step == "answered"):
            return False
        return condition != answer.condition or (
            condition != "able" and self._context.journal.held != answer.held
        )

    def _store(self, vote: Vote, step: Step) -> None:
        if vote.step == "releasing":
            self._context.remember(accepted=vote.proposal)
        vote.step, vote.slow_at = step, math.inf
        self._pulse(vote)
