"""What the parts of one agent share: who it is, the time, its journal, and the output that they build."""

from collections import deque
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, cast

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.execution.clock import GridClock
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.messages.codec import Address, Message
from coordinator_free.protocol.settings import Settings

if TYPE_CHECKING:
    from coordinator_free.protocol.agreement.proposals import Adoption

ALL = Address("all")


class Notice(NamedTuple):
    text: str
    warning: bool = False
    blocking: bool = False  # no schedule can come until something changes


@dataclass
class Output:
    """The caller must store `journal` before it acts on anything else."""

    journal: Journal | None = None
    sends: list[tuple[Address, Message]] = field(default_factory=list)
    setpoint: Setpoint | None = None  # publish it, command the plant, and answer with `Node.actuated`
    renewal: Setpoint | None = None  # only publish it, after `setpoint`
    jobs: list[Job[Any]] = field(default_factory=list)
    adopted: list["Adoption"] = field(default_factory=list)
    notices: list[Notice] = field(default_factory=list)


@dataclass
class Context:
    ground: GroundSet
    rank: int
    incarnation: str
    settings: Settings
    journal: Journal
    now: float = 0.0
    output: Output = field(default_factory=Output)
    to_self: deque[Message] = field(default_factory=deque)
    beats: int = 0  # sent, over all its turns as convener

    @cached_property
    def clock(self) -> GridClock:
        return GridClock(self.ground.grid.slot_s)

    @property
    def time_s(self) -> float:
        """On a rolling grid, the present instant."""
        return self.clock.instant(self.now)

    @property
    def size(self) -> int:
        return len(self.ground.grid.generators)

    @property
    def majority(self) -> int:
        return self.size // 2 + 1

    def name(self, rank: int) -> str:
        return self.ground.grid.generators[rank].name

    def remember(self, **changes: Any) -> None:
        self.journal = self.output.journal = self.journal.model_copy(update=changes)

    def publish(self, address: Address, message: Message | InSearch) -> None:
        self.output.sends.append((address, cast(Message, message)))

    def send(self, rank: int, message: Message | InSearch) -> None:
        if rank == self.rank:
            self.to_self.append(cast(Message, message))
        else:
            self.publish(Address("to", rank), message)

    def broadcast(self, message: Message | InSearch) -> None:
        """The sender hears it in this same step, so a convener's own promise is stored before its call."""
        self.to_self.append(cast(Message, message))
        self.publish(ALL, message)

    def note(self, text: str) -> None:
        self.output.notices.append(Notice(text))

    def warn(self, text: str, blocking: bool = False) -> None:
        self.output.notices.append(Notice(text, True, blocking))

    def ignore(self, why: Literal["stale", "repeated"], sender: int, message: Message | InSearch) -> None:
        self.warn(f"Ignoring a {why} {message.kind} message from {self.name(sender)}")
