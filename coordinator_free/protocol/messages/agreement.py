"""Messages of presence, roll call and commit."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.messages.base import Ballot, Count, Ranks, Record, choices_fit, ranks_fit
from coordinator_free.protocol.messages.search import Disclosure

Search = Literal["rounds", "paper", "gather"]
Stage = Literal["roll-call", "search", "confirm", "settled", "blocked"]
LeaseSeconds = Annotated[float | None, Field(allow_inf_nan=False)]


class Presence(Record):
    """Retained. `offline` is also the will. `left` says: I hold nothing from ballots up to this one."""

    kind: Literal["presence"] = "presence"
    state: Literal["online", "offline", "left"]
    ballot: Ballot = 0


class Probe(Record):
    """To one's own name: does another process use it? Of two that are running, the elder stays."""

    kind: Literal["probe"] = "probe"
    running_since: float | None = Field(allow_inf_nan=False)  # None while it is only asking


class Call(Record):
    """Opens a ballot. `known` is the ballot of the convener's newest proposal, which nobody need send it."""

    kind: Literal["call"] = "call"
    ballot: Ballot
    search: Search
    lease_s: LeaseSeconds
    known: Ballot


class Beat(Record):
    """The convener's heartbeat. It repeats the call and the commit for whoever missed them."""

    kind: Literal["beat"] = "beat"
    ballot: Ballot
    search: Search
    lease_s: LeaseSeconds
    known: Ballot
    number: Count
    stage: Stage
    waiting: Ranks  # their answers to the call are missing
    vouched: Ranks  # their answers to beat `number - 2` renew their leases


class Claim(NamedTuple):
    """Something that an agent may hold, and the last ballot in which that agent took part."""

    choice: Choice
    since: Ballot


class Proposal(Record):
    """A schedule to confirm. `on`, `held` and `kept` together cover all that anyone may hold."""

    kind: Literal["proposal"] = "proposal"
    ballot: Ballot
    version: Count
    members: Ranks
    on: tuple[Choice, ...]
    held: tuple[Choice, ...]  # by members, before it
    kept: tuple[Claim, ...]  # by those who are silent or cannot release
    met: tuple[Count, ...] | None = None
    gap: float | None = Field(default=None, allow_inf_nan=False)

    def fits(self, ground: GroundSet) -> bool:
        return (
            ranks_fit(ground, self.members)
            and choices_fit(ground, (*self.on, *self.held, *(claim.choice for claim in self.kept)))
            and all(demand < ground.demand_count for demand in self.met or ())
        )


class Answer(Record):
    """The answer to a call: a promise to heed no lower ballot, with all that the convener must know."""

    kind: Literal["answer"] = "answer"
    ballot: Ballot
    accepted: Ballot
    adopted: Ballot
    proposal: Proposal | None  # the accepted one, if it is newer than the convener's
    held: tuple[Choice, ...]
    stuck: bool  # its command failed to release
    remembers_from: Ballot  # the first ballot in its journal
    loyal_since: Ballot  # the first of its unbroken promises to this convener
    disclosure: Disclosure | None = None

    def fits(self, ground: GroundSet) -> bool:
        return (
            choices_fit(ground, self.held)
            and (self.proposal is None or self.proposal.fits(ground))
            and (self.disclosure is None or self.disclosure.fits(ground))
        )


class Refusal(Record):
    kind: Literal["refusal"] = "refusal"
    ballot: Ballot
    promised: Ballot
    led: bool  # it is hearing from the convener of that promise


class Pulse(Record):
    """A member's state: sent for each beat, and at once when it confirms or has changed."""

    kind: Literal["pulse"] = "pulse"
    ballot: Ballot
    beat: Count | None
    step: Literal["answered", "releasing", "confirmed", "adopted"]
    changed: bool  # its costs or holdings are no longer what it answered the call with
    stuck: bool
    work: Count  # search messages handled, which tells a slow search from a stalled one


class Commit(Record):
    kind: Literal["commit"] = "commit"
    ballot: Ballot
