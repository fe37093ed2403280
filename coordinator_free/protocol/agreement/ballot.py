"""One ballot as its convener runs it: roll call, search, proposal, commit."""

from collections.abc import Callable, Collection

from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.agreement.calendar import Calendar
from coordinator_free.protocol.agreement.census import Census
from coordinator_free.protocol.agreement.proposals import window_for
from coordinator_free.protocol.agreement.reminders import Reminders
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.holding import Window
from coordinator_free.protocol.messages.agreement import (
    Answer,
    Call,
    Claim,
    Commit,
    Proposal,
    Pulse,
    Stage,
    Terms,
)
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.messages.operating import Progress, RoundReport
from coordinator_free.protocol.packing import packed
from coordinator_free.protocol.search.interface import Lead, Mandate
from coordinator_free.protocol.search.session import Session
from coordinator_free.wording import list_names

_MOST_WARNINGS = 30


class OpenBallot:
    def __init__(self, context: Context, number: int, calendar: Calendar, forecasts: str) -> None:
        self._calendar = calendar
        self._heard_at: dict[int, float] = {}  # of each answer
        self._context = context
        self.number = number
        self.stage: Stage = "roll-call"
        self.called_at = self.closed_at = context.now
        self.answers: dict[int, Answer] = {}
        self.waiting = set(range(context.size))  # for an answer, a confirmation, or word of adoption
        self.reminders = Reminders(context.now, context.majority)
        self.rounds: tuple[RoundReport, ...] = ()
        self.round_count = 0  # of a search that reports on none of them
        self.proposal: Proposal | None = None  # once the roll has closed; the search fills in `on`
        self._known = context.journal.accepted
        self._window = Window(context.ground)
        self._lead: Lead | None = None
        self._unstored: set[int] = set()  # members that have yet to store the proposal
        self._obstacle = ""
        self.terms = Terms(
            search=context.settings.search,
            lease_s=context.ground.grid.lease_s,
            known=context.journal.accepted_ballot,
            origin=calendar.origin,
            forecasts=forecasts,
        )
        context.broadcast(Call(ballot=number, terms=self.terms))

    @property
    def under_way(self) -> bool:
        """Whether the loss of a member would spoil it."""
        return self.stage in ("search", "confirm", "release")

    @property
    def resting(self) -> bool:
        """Whether another may take its place. A slow release must not hold the rest of the grid up."""
        return self.stage in ("release", "settled", "blocked")

    @property
    def kept(self) -> tuple[Claim, ...]:
        return self.proposal.kept if self.proposal else ()

    @property
    def progress(self) -> Progress | None:
        return self._lead.progress if self._lead else None

    # Roll call

    def census(self, without: Collection[int] = ()) -> Census:
        answers = {rank: answer for rank, answer in self.answers.items() if rank not in without}
        return Census(self._context.size, self.number, answers, self._known)

    def add(self, rank: int, answer: Answer) -> None:
        if rank not in self.answers:
            self._heard_at[rank] = self._context.now
            self.reminders.replied(self._context.now)
        self.answers[rank] = answer
        self.waiting.discard(rank)

    def strike(self, rank: int) -> None:
        self.answers.pop(rank, None)
        self.waiting.add(rank)

    def close_roll(self, census: Census, void: Callable[[Claim], bool], session: Session) -> bool:
        """Returns False if the ballot turns out to be for the wrong slots."""
        context = self._context
        if (frame := self._calendar.close(census.answers, self._heard_at)) is None:
            return False
        window = self._window = window_for(context.ground, frame.outlook)
        self.answers, self.stage, self.waiting = dict(census.answers), "search", set()
        self.closed_at = context.now
        self.reminders.rest()
        unable = {rank for rank, answer in self.answers.items() if answer.condition != "able"}
        unable.update(rank for rank, _ in frame.skews)
        before, kept = census.sort_out(void, unable, frame.oldest_slot)
        self.proposal = Proposal(
            ballot=self.number,
            version=census.version,
            members=bits_of(self.answers),
            on=(),
            before=before,
            kept=kept,
            journals=census.journals,
            untrusted=census.untrusted,
            outlook=frame.outlook,
            warnings=frame.warnings,
            skews=frame.skews,
        )
        for rank in sorted(census.forgetful):
            context.warn(f"{context.name(rank)} has lost its journal: the others' record of it counts")
        for rank, error_s in frame.skews:
            context.warn(
                f"The clock of {context.name(rank)} is {error_s:+.1f} s out, so it takes nothing new"
            )
        context.note(f"Roll call: {len(self.answers)} of {context.size} generators take part")
        mandate = Mandate(
            window.ground,
            {rank: answer.disclosure for rank, answer in self.answers.items() if rank not in unable},
            window.choices(self.proposal.kept_holdings),
            window.choices(before),
            frame.time_limit_s,
            self.reminders.round_trip_s,
            max(0, census.latest.origin + window.ground.horizon - window.origin) if census.latest else 0,
        )
        self._lead = session.lead(mandate)
        return True

    # Search

    def advance(self) -> None:
        if self._lead is None or self.proposal is None or (outcome := self._lead.outcome) is None:
            return
        self.round_count = self._lead.progress.rounds if self._lead.progress else 0
        self.rounds, self._lead = tuple(self._lead.reports), None
        if isinstance(outcome, str):
            self.stage, self._obstacle = "blocked", outcome[:2000] + self._calendar.blocked()
        else:
            self._propose(self.proposal, outcome)

    # Commit

    def _propose(self, draft: Proposal, found: Schedule) -> None:
        facts = {key: getattr(found, key) for key in ("met", "gap", "shed", "bound", "prices")}
        facts["warnings"] = (*draft.warnings, *found.warnings)[:_MOST_WARNINGS]
        facts["effective_at"] = self._calendar.effective_at(self.reminders.round_trip_s)
        facts["on"] = self._window.holdings(found.choices)
        if self._context.ground.grid.general:
            facts |= {"on": packed(facts["on"]), "before": packed(tuple(draft.before))}
        self.proposal = draft.model_copy(update=facts)
        self.stage, self.waiting, self._unstored = "confirm", set(self.answers), set(self.answers)
        self.reminders.asked(self._context.now)
        self._context.broadcast(self.proposal)

    def on_pulse(self, sender: int, pulse: Pulse) -> None:
        context = self._context
        if sender not in self.waiting or self.proposal is None:
            return
        if self.stage == "settled":
            if pulse.step == "adopted":
                self.waiting.remove(sender)
        elif pulse.step == "answered":
            if pulse.beat is not None:
                context.send(sender, self.proposal)
        elif pulse.step in ("accepted", "confirmed"):
            self._on_stored(sender, self.proposal, released=pulse.step == "confirmed")

    def _on_stored(self, sender: int, proposal: Proposal, released: bool) -> None:
        context = self._context
        if sender in self._unstored:
            self._unstored.remove(sender)
            self.reminders.replied(context.now)
        if released:
            self.waiting.remove(sender)
        if not self.waiting:
            self.stage, self.waiting = "settled", set(self.answers) - {context.rank}
            self.reminders.told(context.now)
            context.note(f"Commit: all {len(self.answers)} have confirmed version {proposal.version}")
            context.broadcast(Commit(ballot=self.number))
        elif not self._unstored:
            self.stage = "release"
            self.reminders.rest()

    def reason(self) -> str:
        """What the ballot is waiting for, by name."""
        context = self._context
        names = list_names(map(context.name, sorted(self.waiting)))
        if self.stage == "roll-call":
            census = self.census()
            if census.quorate:
                return f"waiting for {names} to answer the roll call" if names else ""
            lost = list_names(map(context.name, sorted(census.forgetful)))
            return (
                f"no majority: {len(self.answers)} of {context.size} generators are present"
                + (f" ({lost} with a lost journal)" if lost else "")
                + f", and {context.majority} are needed; waiting for {names}"
            )
        if self.stage in ("confirm", "release"):
            return f"waiting for {names} to release and confirm"
        if self.stage == "blocked":
            holders = sorted({claim.holding.rank for claim in self.kept})
            remedy = f"; waiting for {list_names(map(context.name, holders))} to return or be evicted"
            return self._obstacle + (remedy if holders else "")
        return "searching" if self.stage == "search" else ""
