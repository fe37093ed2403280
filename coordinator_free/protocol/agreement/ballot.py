"""One ballot as its convener runs it: roll call, search, proposal, commit."""

from collections.abc import Callable

from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.protocol.agreement.census import Census
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.messages.agreement import Answer, Call, Claim, Commit, Proposal, Pulse, Stage
from coordinator_free.protocol.messages.base import bits_of
from coordinator_free.protocol.messages.operating import RoundReport
from coordinator_free.protocol.search.interface import Lead, Mandate
from coordinator_free.protocol.search.session import Session
from coordinator_free.wording import list_names


class OpenBallot:
    def __init__(self, context: Context, number: int) -> None:
        self._context = context
        self.number = number
        self.stage: Stage = "roll-call"
        self.answers: dict[int, Answer] = {}
        self.waiting = set(range(context.size))  # for an answer, a confirmation, or word of adoption
        self.kept: tuple[Claim, ...] = ()
        self.rounds: tuple[RoundReport, ...] = ()
        self.idle_beats = 0  # of a search by messages
        self._known = context.journal.accepted
        self._held: tuple[Choice, ...] = ()
        self._version = 0
        self._called_at = context.now
        self._lead: Lead | None = None
        self._work: dict[int, int] = {}
        self._proposal: Proposal | None = None
        self._obstacle = ""
        self.call = Call(
            ballot=number,
            search=context.settings.search,
            lease_s=context.ground.grid.lease_s,
            known=context.journal.accepted_ballot,
        )
        context.broadcast(self.call)

    @property
    def under_way(self) -> bool:
        return self.stage in ("search", "confirm")

    # Roll call

    def roll(self) -> Census:
        return Census(self._context.ground, self.number, self.answers, self._known)

    def add(self, rank: int, answer: Answer) -> None:
        self.answers[rank] = answer
        self.waiting.discard(rank)

    def strike(self, rank: int) -> None:
        self.answers.pop(rank, None)
        self.waiting.add(rank)

    def close_roll(self, roll: Census, void: Callable[[Claim], bool], session: Session) -> None:
        context = self._context
        self._held, self.kept = roll.sort_out(void)
        self._version, self.stage, self.waiting = roll.version, "search", set()
        for rank in sorted(roll.forgetful):
            context.warn(f"{context.name(rank)} has lost its journal: the others' record of it counts")
        context.note(f"Roll call: {len(self.answers)} of {context.size} generators take part")
        searchers = {rank: answer.disclosure for rank, answer in self.answers.items() if not answer.stuck}
        kept = tuple(claim.choice for claim in self.kept)
        time_limit_s, round_trip_s = context.settings.time_limit_s, context.now - self._called_at
        self._lead = session.lead(
            Mandate(context.ground, searchers, kept, self._held, time_limit_s, round_trip_s)
        )

    # Search

    def on_search_message(self) -> None:
        self.idle_beats = 0

    def next_beat(self) -> None:
        by_messages = self._lead and self._context.settings.search != "gather"
        self.idle_beats = self.idle_beats + 1 if by_messages else 0

    def advance(self) -> None:
        if self._lead is None or (outcome := self._lead.outcome) is None:
            return
        self.rounds, self._lead = tuple(self._lead.reports), None
        if isinstance(outcome, str):
            self.stage, self._obstacle = "blocked", outcome
        else:
            self._propose(outcome)

    # Commit

    def _propose(self, found: Schedule) -> None:
        self._proposal = Proposal(
            ballot=self.number,
            version=self._version,
            members=bits_of(self.answers),
            on=found.choices,
            held=self._held,
            kept=self.kept,
            met=found.met,
            gap=found.gap,
        )
        self.stage, self.waiting, self.idle_beats = "confirm", set(self.answers), 0
        self._context.broadcast(self._proposal)

    def on_pulse(self, sender: int, pulse: Pulse) -> None:
        context = self._context
        if pulse.work > self._work.get(sender, 0):
            self._work[sender], self.idle_beats = pulse.work, 0
        if self.stage == "settled" and pulse.step == "adopted":
            self.waiting.discard(sender)
        if self.stage != "confirm" or self._proposal is None or sender not in self.waiting:
            return
        if pulse.step == "answered" and pulse.beat is not None:
            context.send(sender, self._proposal)
        elif pulse.step == "confirmed":
            self.waiting.remove(sender)
            if not self.waiting:
                self.stage, self.waiting = "settled", set(self.answers) - {context.rank}
                context.note(f"Commit: all {len(self.answers)} have confirmed version {self._version}")
                context.broadcast(Commit(ballot=self.number))

    def reason(self) -> str:
        """What the ballot is waiting for, by name."""
        context = self._context
        names = list_names(map(context.name, sorted(self.waiting)))
        if self.stage == "roll-call":
            roll = self.roll()
            if roll.quorate:
                return f"waiting for {names} to answer the roll call"
            lost = list_names(map(context.name, sorted(roll.forgetful)))
            return (
                f"no majority: {len(self.answers)} of {context.size} generators are present"
                + (f" ({lost} with a lost journal)" if lost else "")
                + f", and {context.majority} are needed; waiting for {names}"
            )
        if self.stage == "confirm":
            return f"waiting for {names} to release and confirm"
        if self.stage == "blocked":
            holders = sorted({context.ground.owner(claim.choice.element) for claim in self.kept})
            remedy = f"; waiting for {list_names(map(context.name, holders))} to return or be evicted"
            return self._obstacle[:2000] + (remedy if holders else "")
        return "searching" if self.stage == "search" else ""
