"""From what the broker delivers to a message that may be trusted, or the reason why not."""

from typing import NamedTuple

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link.topics import Topics
from coordinator_free.protocol.messages.codec import BadMessage, Message, decode


class Letter(NamedTuple):
    sender: int  # for a command, the recipient
    incarnation: str
    message: Message
    retained: bool


def open_letter(
    ground: GroundSet, topics: Topics, topic: str, payload: bytes, retained: bool
) -> Letter | None:
    """Raises BadMessage with a whole sentence. An empty payload only clears a retained message."""
    origin = topics.origin(topic)
    if origin is None or not payload:
        return None
    rank = ground.grid.ranks.get(origin.name)
    try:
        envelope = decode(ground, origin.channel, payload)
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
    return Letter(rank, envelope.incarnation, envelope.body, retained)
