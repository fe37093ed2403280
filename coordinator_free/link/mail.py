"""From what the brokers deliver to a message that may be trusted, or the reason why not; and back."""

import zlib
from typing import NamedTuple

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link.topics import Topics
from coordinator_free.protocol.messages.codec import MAX_MESSAGE_BYTES, BadMessage, Message, decode, encode

MAX_PAYLOAD_BYTES = 1_000_000  # with its topic, under the 1 MiB that NATS takes
_ZLIB = b"x"  # how a compressed payload begins, and no JSON does


class Letter(NamedTuple):
    sender: int  # for a command, the recipient
    incarnation: str
    message: Message
    retained: bool


class TooLarge(ValueError):
    """The text completes "This grid's proposal message ..."."""


def seal(ground: GroundSet, incarnation: str, message: Message, serial: int) -> bytes:
    """Plain JSON, unless that is too large for some brokers."""
    payload = encode(ground, incarnation, message, serial)
    if len(payload) > MAX_MESSAGE_BYTES:
        raise TooLarge(f"is over the limit of {MAX_MESSAGE_BYTES:,} bytes")
    if len(payload) > MAX_PAYLOAD_BYTES and len(payload := zlib.compress(payload, 1)) > MAX_PAYLOAD_BYTES:
        raise TooLarge(f"is over the limit of {MAX_PAYLOAD_BYTES:,} bytes, even when compressed")
    return payload


def _unpack(payload: bytes) -> bytes:
    if not payload.startswith(_ZLIB):
        return payload
    try:
        return zlib.decompressobj().decompress(payload, MAX_MESSAGE_BYTES + 1)
    except zlib.error:
        return payload


def open_letter(
    ground: GroundSet, topics: Topics, topic: str, payload: bytes, retained: bool
) -> tuple[Letter, int] | None:
    """With its serial. Raises BadMessage with a whole sentence. An empty payload only clears a topic."""
    origin = topics.origin(topic)
    if origin is None or not payload:
        return None
    rank = ground.grid.ranks.get(origin.name)
    try:
        envelope = decode(ground, origin.channel, _unpack(payload))
        if rank is None:
            raise BadMessage("this grid has no such generator")
        if retained and origin.channel not in ("presence", "status"):
            raise BadMessage(f"it is stale (the broker retained a {envelope.body.kind} message)")
    except BadMessage as bad:
        if retained and origin.channel in ("presence", "status") and b'"state":"online"' not in payload:
            return None  # left behind by an earlier grid or release, and nobody will ever clear it
        sender = "an operator" if origin.channel == "command" else origin.name
        shown = sender if rank is not None else repr(sender[:100])
        raise BadMessage(f"Ignoring a message from {shown}: {bad}") from None
    return Letter(rank, envelope.incarnation, envelope.body, retained), envelope.serial
