"""Messages for and from operators and observers."""

from typing import Annotated, Literal

from pydantic import Field

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.agreement import LeaseSeconds, Proposal, Search, Stage
from coordinator_free.protocol.messages.base import Ballot, Count, Ranks, Record, Token, costs_fit, ranks_fit

Sentence = Annotated[str, Field(max_length=4000)]


class RoundReport(Record):
    """One round of a search: its augmenting paths as the elements they switch on, and demands given up."""

    paths: tuple[tuple[int, ...], ...]
    unserved: tuple[Count, ...] = ()
    standing: tuple[int, ...] = ()  # in the first round of a repair: the elements that it starts from

    def fits(self, ground: GroundSet) -> bool:
        return all(element in ground for path in (*self.paths, self.standing) for element in path) and all(
            demand < ground.demand_count for demand in self.unserved
        )


class Progress(Record):
    """How far a search has come: its best cost so far, and what no schedule can beat, in millionths."""

    rounds: Count = 0
    cost: int | None = None
    bound: int | None = None


class Status(Record):
    """Retained: the grid as its convener sees it. No agent reads it."""

    kind: Literal["status"] = "status"
    ballot: Ballot
    search: Search
    stage: Stage
    lease_s: LeaseSeconds
    beat_s: float = Field(gt=0, allow_inf_nan=False)
    online: Ranks
    waiting: Ranks
    stuck: Ranks
    reason: Sentence  # what the grid is waiting for, by name; empty if nothing
    schedule: Proposal | None  # the last one that the convener adopted
    rounds: tuple[RoundReport, ...]  # of the search that found it
    progress: Progress | None = None  # of the search under way
    backed: bool = True  # it hears a majority
    quorate: bool = True  # false: too few have answered the open roll call, or kept their journals
    left: Ranks = 0  # cleanly, holding nothing
    failed: Ranks = 0  # their plants did not start, or do not obey
    set_aside: Ranks = 0  # they keep dropping out, so ballots go on without them
    skewed: Ranks = 0  # their clocks are out

    @property
    def closed_ballot(self) -> int:
        """The newest whose roll is known to be closed. Nobody can still join it, or win an earlier one."""
        if self.stage != "roll-call":
            return self.ballot
        return self.schedule.ballot if self.schedule else 0

    def fits(self, ground: GroundSet) -> bool:
        return (
            ranks_fit(ground, self.online, self.waiting, self.stuck)
            and ranks_fit(ground, self.left, self.failed, self.set_aside, self.skewed)
            and (self.schedule is None or self.schedule.fits(ground))
            and all(report.fits(ground) for report in self.rounds)
        )


class SetCosts(Record):
    """Counts only with the agent's current `ticket`, so a repeated or stale command changes nothing."""

    kind: Literal["set"] = "set"
    id: Token
    ticket: Token
    costs: Costs

    def fits(self, ground: GroundSet) -> bool:
        return costs_fit(ground, self.costs)


class Evict(Record):
    """To the convener: this silent generator holds nothing from ballots up to this closed one."""

    kind: Literal["evict"] = "evict"
    id: Token
    rank: Count
    ballot: Ballot

    def fits(self, ground: GroundSet) -> bool:
        return self.rank < len(ground.grid.generators)


class Reply(Record):
    kind: Literal["reply"] = "reply"
    id: Token
    outcome: Literal["accepted", "retry", "refused"]
    ticket: Token = ""
    reason: Sentence = ""
    costs: Costs | None = None  # the accepted value, echoed
