"""What every search is given, and what it ends in.

A search has a Part at each member, and a Lead at the convener. They speak only through the channel, which
hands each message over once, in any order, to the Part and, at the convener, to the Lead too.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.protocol.context import Context
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.messages.operating import Progress, RoundReport
from coordinator_free.protocol.messages.search import Disclosure
from coordinator_free.protocol.settings import Settings

if TYPE_CHECKING:
    from coordinator_free.protocol.search.channel import Channel

T = TypeVar("T")


class Own(NamedTuple):
    """What one member brings to a ballot. Its elements count from `origin`, the window's first slot."""

    costs: Costs
    holds: tuple[Choice, ...]
    origin: int = 0


class Seat:
    """One member's place in one ballot's search: its own data, and its means to act."""

    def __init__(
        self,
        context: Context,
        ballot: int,
        convener: int,
        own: Own,
        channel: "Channel",
        memory: dict[str, Any],
    ) -> None:
        self._context = context
        self.ground: GroundSet = context.ground  # public facts, which no window changes
        self.rank: int = context.rank
        self.settings: Settings = context.settings
        self.ballot = ballot
        self.convener = convener
        self.own = own
        self.channel = channel
        self.memory = memory  # outlives the ballot but not the process, for warm starts
        self.jobs: list[Job[Any]] = []  # cancelled when the search is

    @property
    def now(self) -> float:
        return self._context.now

    def name(self, rank: int) -> str:
        return self._context.name(rank)

    def note(self, text: str) -> None:
        self._context.note(text)

    def warn(self, text: str) -> None:
        self._context.warn(text)

    def start(self, work: Callable[[Job[Any]], T], then: Callable[[T], None]) -> Job[T]:
        job = Job(work, then)
        self.jobs.append(job)
        self._context.output.jobs.append(job)
        return job


@dataclass(frozen=True)
class Mandate:
    """What the roll call has settled. Choices count from the window's first slot."""

    ground: GroundSet  # of the window, with its demand
    searchers: Mapping[int, Disclosure | None]  # by rank, with what each sent with its answer
    kept: tuple[Choice, ...]  # by those who are silent or cannot change
    in_force: tuple[Choice, ...]  # what the searchers hold
    time_limit_s: float
    round_trip_s: float  # from the call to the median answer
    covered: int = 0  # how many of the window's slots the schedule in force spans


class Part:
    """A member's side. `advance` follows each batch of messages, and comes by `deadline` in any case."""

    def __init__(self, seat: Seat) -> None:
        self.seat = seat

    @property
    def deadline(self) -> float:
        return math.inf

    def disclose(self) -> Disclosure | None:
        """What goes to the convener with the answer to its call."""
        return None

    def receive(self, sender: int, message: InSearch) -> None:
        pass

    def advance(self) -> None:
        pass


class Lead:
    """The convener's side. It is called as a Part is, until it sets `outcome`."""

    def __init__(self, seat: Seat, mandate: Mandate) -> None:
        self.seat = seat
        self.mandate = mandate
        self.outcome: Schedule | str | None = None  # the choices beside the kept ones, or why there are none
        self.reports: list[RoundReport] = []
        self.progress: Progress | None = None

    @property
    def deadline(self) -> float:
        return math.inf

    def receive(self, sender: int, message: InSearch) -> None:
        pass

    def advance(self) -> None:
        pass


class Method(NamedTuple):
    part: Callable[[Seat], Part]
    lead: Callable[[Seat, Mandate], Lead]
