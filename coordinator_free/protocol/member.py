"""Every agent's part in a ballot: promise, search, release, confirm, adopt."""

import math
from dataclasses import dataclass, field
from typing import Literal

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.holdings import schedule_of
from coordinator_free.protocol.lease import Lease
from coordinator_free.protocol.messages.agreement import Beat, Call, Commit, Present, Proposal, Pulse, Refusal
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.search import InRound, Start
from coordinator_free.protocol.plant import Plant
from coordinator_free.protocol.search.modes import SEARCHERS
from coordinator_free.protocol.search.roster import Roster
from coordinator_free.protocol.search.round_based import MOST_EARLY_MESSAGES, RoundBased


@dataclass
class Attempt:
    """The promised ballot. It is not journalled, so a restarted agent takes nothing from an old commit."""

    ballot: int
    convener: int
    convener_incarnation: str
    answer: Present
    answered_at: float
    costs: Costs
    step: Literal["present", "releasing", "confirmed", "adopted"] = "present"
    changed: bool = False
    search: RoundBased | None = None
    early: list[tuple[int, InRound]] = field(default_factory=list)
    work: int = 0
    proposal: Proposal | None = None
    may_keep: set[int] = field(default_factory=set)


class Member:
    def __init__(self, context: Context, costs: Costs) -> None:
        self._context = context
        self.costs = costs
        self.plant = Plant(context)
        self.attempt: Attempt | None = None
        self.in_force: Proposal | None = None  # adopted since this process started
        self.lease = Lease(context)

    @property
    def deadline(self) -> float:
        return min(self.plant.deadline, self.lease.ends_at if self.plant.wanted else math.inf)

    # Roll call

    def on_call(self, sender: int, incarnation: str, call: Call | Beat, led: bool) -> bool:
        """Returns whether the sender is now this agent's convener."""
        context, attempt = self._context, self.attempt
        if mismatch := self._mismatch(call):
            context.warn(f"Ignoring {context.name(sender)}: {mismatch}")
            return False
        same_caller = attempt and (attempt.convener, attempt.convener_incarnation) == (sender, incarnation)
        if call.ballot > context.journal.promised:
            if not same_caller:
                self.lease.change_convener()
            loyal_since = attempt.answer.loyal_since if attempt and same_caller else call.ballot
            attempt = self.attempt = self._promise(sender, incarnation, call, loyal_since)
            context.send(sender, attempt.answer)
        elif attempt is None or not same_caller or call.ballot != attempt.ballot:
            context.ignore("stale", sender, call)
            context.send(sender, Refusal(ballot=call.ballot, promised=context.journal.promised, led=led))
            return False
        elif isinstance(call, Call):
            context.ignore("repeated", sender, call)
        elif includes(call.waiting, context.rank):
            context.send(sender, attempt.answer)
        if isinstance(call, Beat):
            self.lease.on_beat(call)
            if call.stage == "settled":
                self._adopt(attempt)
            self._pulse(attempt, call.number)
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

    def _promise(self, sender: int, incarnation: str, call: Call | Beat, loyal_since: int) -> Attempt:
        context = self._context
        context.remember(promised=call.ballot, remembers_from=context.journal.remembers_from or call.ballot)
        journal = context.journal
        answer = Present(
            ballot=call.ballot,
            accepted=journal.accepted_ballot,
            adopted=journal.adopted,
            proposal=journal.accepted if journal.accepted_ballot > call.known else None,
            held=journal.held,
            stuck=self.plant.stuck,
            remembers_from=journal.remembers_from,
            loyal_since=loyal_since,
            costs=self.costs if call.search == "gather" else None,
        )
        return Attempt(call.ballot, sender, incarnation, answer, context.now, self.costs)

    def change_costs(self, costs: Costs) -> None:
        """Each change is reported, so that the convener can wait for a burst to end."""
        self.costs = costs
        if self.attempt:
            self.attempt.changed = True
            self._pulse(self.attempt)

    def report_change(self) -> None:
        if self.attempt and not self.attempt.changed:
            self.attempt.changed = True
            self._pulse(self.attempt)

    def _pulse(self, attempt: Attempt, beat: int | None = None) -> None:
        pulse = Pulse(
            ballot=attempt.ballot,
            beat=beat,
            step=attempt.step,
            changed=attempt.changed,
            stuck=self.plant.stuck,
            work=attempt.work,
        )
        self._context.send(attempt.convener, pulse)

    def on_message(self, sender: int, message: Start | InRound | Proposal | Commit) -> None:
        attempt = self.attempt
        if attempt is None or message.ballot != attempt.ballot:
            if message.ballot < self._context.journal.promised:
                self._context.ignore("stale", sender, message)
            return
        if isinstance(message, InRound):
            self._on_search_message(attempt, sender, message)
        elif sender != attempt.convener:
            self._context.warn(
                f"Ignoring a {message.kind} from {self._context.name(sender)}: not the convener"
            )
        elif isinstance(message, Start):
            self._start_search(attempt, message)
        elif attempt.step == "adopted":
            self._context.ignore("repeated", sender, message)
        elif isinstance(message, Proposal):
            self._release(attempt, message)
        else:
            self._adopt(attempt)

    # Search

    def _start_search(self, attempt: Attempt, start: Start) -> None:
        context = self._context
        searcher = SEARCHERS.get(context.settings.search)
        if (
            searcher
            and not attempt.search
            and not attempt.proposal
            and includes(start.searchers, context.rank)
        ):
            costs = context.ground.priced(context.rank, attempt.costs)
            attempt.search = searcher(Roster(context, attempt.convener, start), costs)
            while attempt.early:
                attempt.search.receive(*attempt.early.pop())

    def _on_search_message(self, attempt: Attempt, sender: int, message: InRound) -> None:
        attempt.work += 1
        if attempt.search:
            attempt.search.receive(sender, message)
        elif len(attempt.early) < MOST_EARLY_MESSAGES:
            attempt.early.append((sender, message))

    # Commit

    def _mine(self, choices: tuple[Choice, ...]) -> tuple[Choice, ...]:
        elements = self._context.ground.elements(self._context.rank)
        return tuple(choice for choice in choices if choice.element in elements)

    def _release(self, attempt: Attempt, proposal: Proposal) -> None:
        context, plant = self._context, self.plant
        if attempt.proposal or not includes(proposal.members, context.rank):
            return
        if faults := self._faults_in(proposal):
            context.warn(f"Not confirming version {proposal.version}: {faults[0]}")
            return
        attempt.proposal, attempt.step, attempt.search = proposal, "releasing", None
        if attempt.answer.stuck:
            attempt.may_keep = {choice.element for choice in plant.held}
            return
        recognised, wanted = self._mine(proposal.held), plant.wanted
        if not attempt.answer.accepted:  # with no journal to go by, the others' record counts
            plant.assume_held(recognised)
        attempt.may_keep = {c.element for c in recognised} & {c.element for c in self._mine(proposal.on)}
        if not plant.holds_only(attempt.may_keep):
            plant.aim(proposal.version, tuple(c for c in wanted if c.element in attempt.may_keep))

    def _faults_in(self, proposal: Proposal) -> list[str]:
        ground, check = self._context.ground, self._context.settings.general_violations
        if check is not None:
            return check(schedule_of(ground, proposal))
        occupancy = Occupancy(ground, (claim.choice.element for claim in proposal.kept))
        if all(occupancy.try_add(choice.element) for choice in proposal.on):
            return []
        return ["it overloads a line or serves an area twice"]

    def _adopt(self, attempt: Attempt) -> None:
        context, proposal = self._context, attempt.proposal
        if proposal is None or attempt.step != "confirmed":
            return
        attempt.step, self.in_force = "adopted", proposal
        context.remember(adopted=attempt.ballot)
        context.output.adopted.append(schedule_of(context.ground, proposal))
        self.lease.renew(attempt.answered_at)
        mine = self._mine(proposal.on)
        if mine and not self.lease.valid:
            self.report_change()
        elif not attempt.answer.stuck:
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
        if (attempt := self.attempt) is None:
            return
        if self.plant.stuck != attempt.answer.stuck:
            self.report_change()
        if attempt.search:
            attempt.search.flush()
        if attempt.step == "releasing" and self.plant.holds_only(attempt.may_keep):
            attempt.step = "confirmed"
            self._context.remember(accepted=attempt.proposal)
            self._pulse(attempt)
