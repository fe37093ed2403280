"""Messages to and from JSON. Whatever arrives, `decode` returns a sound message or raises BadMessage."""

from typing import Annotated, Literal, NamedTuple

from pydantic import BaseModel, Field, ValidationError

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages import agreement, operating, search
from coordinator_free.protocol.messages.base import Count, Token
from coordinator_free.protocol.messages.channel import Account, Audit, InSearch, Resend
from coordinator_free.protocol.messages.market import Bids, Tender

PROTOCOL_VERSION = 2
MAX_MESSAGE_BYTES = 1_900_000  # link/mail.py compresses what is over 1 MB

Channel = Literal["all", "to", "line", "area", "presence", "status", "command", "reply"]

Message = (
    agreement.Presence
    | agreement.Probe
    | agreement.Call
    | agreement.Beat
    | agreement.Answer
    | agreement.Forecasts
    | agreement.Refusal
    | agreement.Pulse
    | agreement.Proposal
    | agreement.Commit
    | Audit
    | Account
    | Resend
    | search.Start
    | search.Credit
    | search.Quote
    | search.Offers
    | search.ForLine
    | search.Prices
    | search.Flip
    | search.Labels
    | search.Compare
    | search.Candidate
    | search.Augment
    | search.Stop
    | Tender
    | Bids
    | operating.Status
    | operating.SetCosts
    | operating.Evict
    | operating.Reply
)

# The broker's ACL guards topics, so a kind must not count on any channel but its own.
_KINDS: dict[Channel, set[str]] = {
    "all": {
        "call",
        "forecasts",
        "beat",
        "audit",
        "tender",
        "start",
        "flip",
        "compare",
        "augment",
        "stop",
        "proposal",
        "commit",
    },
    "to": {"probe", "beat", "answer", "refusal", "pulse", "proposal", "credit", "offers", "labels"},
    "line": {"prices"},
    "area": {"candidate"},
    "presence": {"presence"},
    "status": {"status"},
    "command": {"set", "evict"},
    "reply": {"reply"},
}


class Address(NamedTuple):
    """`target` is a rank for "to" and "command", and an index for "line" and "area"."""

    channel: Channel
    target: int = 0


class BadMessage(ValueError):
    """A peer erred. The text completes "Ignoring a message from g3: ..."."""


class _Header(BaseModel):
    protocol: Count
    grid: Token


class Envelope(_Header):
    incarnation: Token  # random, and new each time the sender's process starts
    serial: Count = 0  # rises with each message of that process, so that a copy is known as one
    body: Annotated[Message, Field(discriminator="kind")]


def encode(ground: GroundSet, incarnation: str, message: Message, serial: int = 0) -> bytes:
    envelope = Envelope(
        protocol=PROTOCOL_VERSION,
        grid=ground.grid.fingerprint,
        incarnation=incarnation,
        serial=serial,
        body=message,
    )
    return Envelope.__pydantic_serializer__.to_json(envelope)


def decode(ground: GroundSet, channel: Channel, payload: bytes) -> Envelope:
    if len(payload) > MAX_MESSAGE_BYTES:
        raise BadMessage(f"it is oversized (the limit is {MAX_MESSAGE_BYTES:,} bytes)")
    try:
        envelope = Envelope.model_validate_json(payload)
    except ValidationError as error:
        _check_header_of(ground, payload)
        raise BadMessage(f"it is malformed ({error.errors()[0]['type']})") from None
    _check_header(ground, envelope)
    is_repeat = channel == "to" and isinstance(envelope.body, InSearch)  # only to the one who lacks it
    if envelope.body.kind not in _KINDS[channel] and not is_repeat:
        raise BadMessage(f"it is malformed (a {envelope.body.kind} message on a {channel!r} topic)")
    if not envelope.body.fits(ground):
        raise BadMessage("it is malformed (it names something that is not in this grid)")
    return envelope


def _check_header_of(ground: GroundSet, payload: bytes) -> None:
    """Another version's body may not parse here, but its header still says why."""
    try:
        header = _Header.model_validate_json(payload)
    except ValidationError:
        return
    _check_header(ground, header)


def _check_header(ground: GroundSet, header: _Header) -> None:
    if header.protocol != PROTOCOL_VERSION:
        raise BadMessage(
            f"it speaks protocol version {header.protocol}, not {PROTOCOL_VERSION}; "
            "run one release everywhere"
        )
    if header.grid != ground.grid.fingerprint:
        raise BadMessage(
            f"it has a different grid fingerprint ({header.grid!r}, not {ground.grid.fingerprint!r}); "
            "give every agent the same public grid"
        )
