"""Every agent's part in a ballot: promise, search, release, confirm, adopt."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.agreement.census import schedule_of
from coordinator_free.protocol.agreement.lease import Lease
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.execution.plant import Plant
from coordinator_free.protocol.messages.agreement import Answer, Beat, Call, Commit, Proposal, Pulse, Refusal
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.search import InSearch
from coordinator_free.protocol.search.interface import Own
from coordinator_free.protocol.search.session import Session


@dataclass
class Vote:
    """The promised ballot. It is not journalled, so a restarted agent takes nothing from an old commit."""

    ballot: int
    convener: int
    convener_incarnation: str
    answer: Answer
    answered_at: float
    costs: Costs
    step: Literal["answered", "releasing", "confirmed", "adopted"] = "answered"
    changed: bool = False
    session: Session | None = None
    work: int = 0
    proposal: Proposal | None = None
    may_keep: set[int] = field(default_factory=set)


class Member:
    def __init__(self, context: Context, costs: Costs) -> None:
        self._context = context
        self.costs = costs
        self.plant = Plant(context)
        self.vote: Vote | None = None
        self.in_force: Proposal | None = None  # adopted since this process started
        self.lease = Lease(context)
        self._memory: dict[str, Any] = {}

    @property
    def deadline(self) -> float:
        session = self.vote and self.vote.session
        return min(
            session.deadline if session else math.inf,
            self.plant.deadline,
            self.lease.ends_at if self.plant.wanted else math.inf,
        )

    # Roll call

    def on_call(self, sender: int, incarnation: str, call: Call | Beat, led: bool) -> bool:
        """Returns whether the sender is now this agent's convener."""
        context, vote = self._context, self.vote
        if mismatch := self._mismatch(call):
            context.warn(f"Ignoring {context.name(sender)}: {mismatch}")
            return False
        same_caller = vote and (vote.convener, vote.convener_incarnation) == (sender, incarnation)
        if call.ballot > context.journal.promised:
            if not same_caller:
                self.lease.change_convener()
            loyal_since = vote.answer.loyal_since if vote and same_caller else call.ballot
            vote = self.vote = self._promise(sender, incarnation, call, loyal_since)
            context.send(sender, vote.answer)
        elif vote is None or not same_caller or call.ballot != vote.ballot:
            context.ignore("stale", sender, call)
            context.send(sender, Refusal(ballot=call.ballot, promised=context.journal.promised, led=led))
            return False
        elif isinstance(call, Call):
            context.ignore("repeated", sender, call)
        elif includes(call.waiting, context.rank):
            context.send(sender, vote.answer)
        if isinstance(call, Beat):
            self.lease.on_beat(call)
            if call.stage == "settled":
                self._adopt(vote)
            self._pulse(vote, call.number)
        return True

    def _mismatch(self, call: Call | Beat) -> str | None:
        search, lease_s = self._context.settings.search, self._context.ground.grid.lease_s
        if call.search != search:
            return f"it runs the {call.search} search, not {search}; give every agent the same --search"
        if call.lease_s != lease_s:
            return (
                f"its lease_s is {call.lease_s or 'off'}, not {lease_s or 'off'}; "
                "give every agent the same public grid"
            )
        return None

    def _promise(self, sender: int, incarnation: str, call: Call | Beat, loyal_since: int) -> Vote:
        context = self._context
        context.remember(promised=call.ballot, remembers_from=context.journal.remembers_from or call.ballot)
        journal = context.journal
        self.end_search()
        session = Session(context, call.ballot, sender, Own(self.costs, journal.held), self._memory)
        answer = Answer(
            ballot=call.ballot,
            accepted=journal.accepted_ballot,
            adopted=journal.adopted,
            proposal=journal.accepted if journal.accepted_ballot > call.known else None,
            held=journal.held,
            stuck=self.plant.stuck,
            remembers_from=journal.remembers_from,
            loyal_since=loyal_since,
            disclosure=session.disclosure,
        )
        return Vote(call.ballot, sender, incarnation, answer, context.now, self.costs, session=session)

    def end_search(self) -> None:
        if self.vote and self.vote.session:
            self.vote.session.close()
            self.vote.session = None

    def change_costs(self, costs: Costs) -> None:
        """Each change is reported, so that the convener can wait for a burst to end."""
        self.costs = costs
        if self.vote:
            self.vote.changed = True
            self._pulse(self.vote)

    def report_change(self) -> None:
        if self.vote and not self.vote.changed:
            self.vote.changed = True
            self._pulse(self.vote)

    def _pulse(self, vote: Vote, beat: int | None = None) -> None:
        pulse = Pulse(
            ballot=vote.ballot,
            beat=beat,
            step=vote.step,
            changed=vote.changed,
            stuck=self.plant.stuck,
            work=vote.work,
        )
        self._context.send(vote.convener, pulse)

    def on_message(self, sender: int, message: InSearch | Proposal | Commit) -> None:
        vote = self.vote
        if vote is None or message.ballot != vote.ballot:
            if message.ballot < self._context.journal.promised:
                self._context.ignore("stale", sender, message)
            return
        if isinstance(message, InSearch):
            vote.work += 1
            if vote.session:
                vote.session.receive(sender, message)
        elif sender != vote.convener:
            self._context.warn(
                f"Ignoring a {message.kind} from {self._context.name(sender)}: not the convener"
            )
        elif vote.step == "adopted":
            self._context.ignore("repeated", sender, message)
        elif isinstance(message, Proposal):
            self._release(vote, message)
        else:
            self._adopt(vote)

    # Commit

    def _mine(self, choices: tuple[Choice, ...]) -> tuple[Choice, ...]:
        elements = self._context.ground.elements(self._context.rank)
        return tuple(choice for choice in choices if choice.element in elements)

    def _release(self, vote: Vote, proposal: Proposal) -> None:
        context, plant = self._context, self.plant
        if vote.proposal or not includes(proposal.members, context.rank):
            return
        if faults := self._faults_in(proposal):
            context.warn(f"Not confirming version {proposal.version}: {faults[0]}")
            return
        vote.proposal, vote.step = proposal, "releasing"
        self.end_search()
        if vote.answer.stuck:
            vote.may_keep = {choice.element for choice in plant.held}
            return
        recognised, wanted = self._mine(proposal.held), plant.wanted
        if not vote.answer.accepted:  # with no journal to go by, the others' record counts
            plant.assume_held(recognised)
        vote.may_keep = {c.element for c in recognised} & {c.element for c in self._mine(proposal.on)}
        if not plant.holds_only(vote.may_keep):
            plant.aim(proposal.version, tuple(c for c in wanted if c.element in vote.may_keep))

    def _faults_in(self, proposal: Proposal) -> list[str]:
        ground = self._context.ground
        if ground.grid.general:
            return list(self._context.settings.solvers.general_violations(schedule_of(ground, proposal)))
        occupancy = Occupancy(ground, (claim.choice.element for claim in proposal.kept))
        if all(occupancy.try_add(choice.element) for choice in proposal.on):
            return []
        return ["it overloads a line or serves an area twice"]

    def _adopt(self, vote: Vote) -> None:
        context, proposal = self._context, vote.proposal
        if proposal is None or vote.step != "confirmed":
            return
        vote.step, self.in_force = "adopted", proposal
        context.remember(adopted=vote.ballot)
        context.output.adopted.append(schedule_of(context.ground, proposal))
        self.lease.renew(vote.answered_at)
        mine = self._mine(proposal.on)
        if mine and not self.lease.valid:
            self.report_change()
        elif not vote.answer.stuck:
            self.plant.aim(proposal.version, mine)

    def stand_down(self) -> None:
        accepted = self._context.journal.accepted
        self.plant.aim(accepted.version if accepted else 0, ())

    def advance(self) -> None:
        """Act on everything that has arrived, at once, so that what goes to one topic is batched."""
        if self.plant.wanted and not self.lease.valid:
            self._context.warn("The lease has ended with no word from a majority: standing down")
            self.stand_down()
            self.report_change()
        self.plant.advance()
        if (vote := self.vote) is None:
            return
        if self.plant.stuck != vote.answer.stuck:
            self.report_change()
        if vote.session:
            vote.session.advance()
        if vote.step == "releasing" and self.plant.holds_only(vote.may_keep):
            vote.step = "confirmed"
            self._context.remember(accepted=vote.proposal)
            self._pulse(vote)
