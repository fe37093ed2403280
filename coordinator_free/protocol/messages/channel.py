"""What every search message carries, and the messages by which the channel finds those that were lost."""

from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.base import Ballot, Count, Ranks, Record

Via = Literal["all", "to", "line", "area"]
Serial = Annotated[int, Field(ge=0, lt=2**20)]
Serials = Ranks  # a set of them, as a bit vector


class InSearch(Record):
    """Any message of a search. It counts only in its own ballot. The channel fills in the other fields."""

    kind: str
    ballot: Ballot
    via: Via = "to"  # the kind of topic that it first went to
    serial: Serial = 0  # how many went to that topic before it


class Sent(NamedTuple):
    via: Via
    target: Count
    messages: Serial


class Received(NamedTuple):
    sender: Count
    via: Via
    serials: Serials


class Audit(InSearch):
    """From the convener, when the search has fallen quiet: what has each member sent and received?"""

    kind: Literal["audit"] = "audit"
    number: Count
    trip_s: float = Field(ge=0, allow_inf_nan=False)  # what was sent more lately may still be under way


class Account(InSearch):
    """The answer to an audit."""

    kind: Literal["account"] = "account"
    number: Count
    sent: tuple[Sent, ...]
    received: tuple[Received, ...]

    def fits(self, ground: GroundSet) -> bool:
        targets = {
            "all": (0,),
            "to": range(len(ground.grid.generators)),
            "line": ground.on_line,
            "area": range(len(ground.in_area)),
        }
        return all(target in targets[via] for via, target, _ in self.sent)


class Resend(InSearch):
    """From the convener to a sender: `recipient` lacks these of the messages to one topic."""

    kind: Literal["resend"] = "resend"
    recipient: Count
    topic: tuple[Via, Count]
    serials: Serials

    def fits(self, ground: GroundSet) -> bool:
        return self.recipient < len(ground.grid.generators)
