"""Messages of presence, roll call and commit."""

from typing import Annotated, Literal, NamedTuple

from pydantic import AliasChoices, Field

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.rolling.inputs import Areas, areas_fit
from coordinator_free.grid.rolling.outlook import Outlook
from coordinator_free.grid.schedule import Shed
from coordinator_free.protocol.holding import Holding, Holdings
from coordinator_free.protocol.messages.base import (
    LAST_INSTANT_S,
    Ballot,
    Count,
    Ranks,
    Record,
    Token,
    holdings_fit,
    ranks_fit,
)
from coordinator_free.protocol.messages.search import Disclosure
from coordinator_free.protocol.packing import Packed

Search = Literal["rounds", "paper", "gather", "market"]
# In "release", all have stored the proposal and some are still releasing. Observers see it as "confirm".
Stage = Literal["roll-call", "search", "confirm", "release", "settled", "blocked"]
# "accepted": it has stored the proposal. "confirmed": it has released what it is to lose, too.
# "declined": it would cut short a minimum run that has begun since the roll call.
Step = Literal["answered", "declined", "releasing", "accepted", "confirmed", "adopted"]
# "stuck": its command failed to release. "benched": its plant did not start, and waits to be tried again.
# "skewed": its clock is out.
Condition = Literal["able", "stuck", "benched", "skewed"]
Instant = Annotated[float, Field(gt=-LAST_INSTANT_S, lt=LAST_INSTANT_S)]  # in Unix time
LeaseSeconds = Annotated[float | None, Field(allow_inf_nan=False)]

IDENTITY_DIGITS = 6
UNSEEN = "-" * IDENTITY_DIGITS
Identity = Annotated[str, Field(min_length=IDENTITY_DIGITS, max_length=IDENTITY_DIGITS)]


class Presence(Record):
    """Retained. `offline` is also the will. `left` says: I hold nothing from ballots up to this one."""

    kind: Literal["presence"] = "presence"
    state: Literal["online", "offline", "left"]
    ballot: Ballot = 0
    links: tuple[Count, ...] = Field(default=(), max_length=16)  # its connections: see link/merge.py


class Probe(Record):
    """To one's own name: does another process use it? Of two that are running, the elder stays."""

    kind: Literal["probe"] = "probe"
    running_since: float | None = Field(allow_inf_nan=False)  # None while it is only asking


class Terms(Record):
    """What a member must know of a ballot to answer its roll call."""

    search: Search
    lease_s: LeaseSeconds
    known: Ballot  # that of the convener's newest proposal, which nobody need send it
    origin: Count = 0  # the absolute slot with which its window begins
    forecasts: Token = ""  # a digest of the convener's


class Call(Record):
    """Opens a ballot."""

    kind: Literal["call"] = "call"
    ballot: Ballot
    terms: Terms


class Beat(Record):
    """The convener's heartbeat. It repeats the call and the commit for whoever missed them."""

    kind: Literal["beat"] = "beat"
    ballot: Ballot
    terms: Terms
    number: Count
    stage: Stage
    waiting: Ranks  # in "roll-call", for their answers; in "release", for their releases
    hears: Ranks  # those that have followed it lately. With a majority of them, it is *backed*
    patience: Count  # how many beats of silence count as gone
    vouched: tuple[tuple[Count, Ranks], ...] = ()  # their answers to that beat renew their leases


class Claim(NamedTuple):
    """Something that an agent may hold, and the last ballot in which that agent took part."""

    holding: Holding
    since: Ballot


class Proposal(Record):
    """A schedule to confirm. `on`, `before` and `kept` together cover all that anyone may hold."""

    kind: Literal["proposal"] = "proposal"
    ballot: Ballot
    version: Count
    members: Ranks
    on: Holdings | Packed
    # What its members held until then. Journals store it as "held".
    before: Holdings | Packed = Field(
        validation_alias=AliasChoices("before", "held"), serialization_alias="held"
    )
    kept: tuple[Claim, ...]  # by those who are silent or cannot change
    journals: str = ""  # for each rank in turn, the identity of its journal when it was last seen
    untrusted: Ranks = 0  # those journals had just replaced lost ones
    met: tuple[Count, ...] | None = None
    gap: float | None = Field(default=None, allow_inf_nan=False)
    shed: tuple[Shed, ...] = ()
    bound: int | None = None
    prices: tuple[tuple[int, ...], ...] = ()
    warnings: tuple[str, ...] = ()
    outlook: Outlook | None = None  # on a timed grid, the demand that it was made for
    effective_at: Instant = 0  # on a rolling grid
    skews: tuple[tuple[Count, Instant], ...] = ()  # by rank, the seconds by which a clock is ahead

    @property
    def origin(self) -> int:
        return self.outlook.origin if self.outlook else 0

    @property
    def kept_holdings(self) -> Holdings:
        return tuple(claim.holding for claim in self.kept)

    def identity(self, rank: int) -> str:
        return self.journals[rank * IDENTITY_DIGITS : (rank + 1) * IDENTITY_DIGITS] or UNSEEN

    def fits(self, ground: GroundSet) -> bool:
        grid = ground.grid
        return (
            ranks_fit(ground, self.members, self.untrusted)
            and (self.outlook.fits(grid) if self.outlook else not grid.rolling)
            and (grid.rolling or not self.origin)
            and all(rank < len(grid.generators) for rank, _ in self.skews)
            and all(holdings_fit(ground, part) for part in (self.on, self.before, self.kept_holdings))
            and len(self.journals) in (0, len(grid.generators) * IDENTITY_DIGITS)
            and all(demand < ground.demand_count for demand in self.met or ())
            and all(0 <= shed.demand < ground.demand_count for shed in self.shed)
            and len(self.prices) in (0, len(grid.buses or grid.areas))
            and all(len(row) == ground.horizon for row in self.prices)
        )


class Answer(Record):
    """The answer to a call: a promise to heed no lower ballot, with all that the convener must know."""

    kind: Literal["answer"] = "answer"
    ballot: Ballot
    accepted: Ballot
    adopted: Ballot
    proposal: Proposal | None  # the accepted one, if it is newer than the convener's
    held: Holdings
    condition: Condition
    identity: Identity  # of its journal
    loyal_since: Ballot  # the first of its unbroken promises to this convener
    disclosure: Disclosure | None = None
    # On a rolling grid:
    clock_s: Instant = 0  # its host's
    areas: Areas | None = None  # its forecasts, if they differ from the convener's
    warnings: tuple[str, ...] = ()

    def fits(self, ground: GroundSet) -> bool:
        return (
            holdings_fit(ground, self.held)
            and areas_fit(ground.grid, self.areas or ())
            and (self.proposal is None or self.proposal.fits(ground))
            and (self.disclosure is None or self.disclosure.fits(ground))
        )


class Forecasts(Record):
    """What the members together know of the areas, for those who have missed an input."""

    kind: Literal["forecasts"] = "forecasts"
    areas: Areas

    def fits(self, ground: GroundSet) -> bool:
        return areas_fit(ground.grid, self.areas)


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
    step: Step
    changed: bool  # its costs or holdings are no longer what it answered the call with
    stuck: bool
    failed: bool = False  # its plant did not start, or does not obey
    can_wait: bool = False  # on a rolling grid, the change leaves the present slot alone
    skewed: bool = False


class Commit(Record):
    kind: Literal["commit"] = "commit"
    ballot: Ballot
