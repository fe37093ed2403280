"""What passes between the launcher and its own agents, over private socket pairs and never the broker."""

import asyncio
import pickle
from typing import Any, NamedTuple

from coordinator_free.grid.model import Grid, short_hash
from coordinator_free.link.broker import Broker
from coordinator_free.protocol.agreement.proposals import Adoption
from coordinator_free.protocol.context import Notice
from coordinator_free.protocol.messages.agreement import Proposal, Search
from coordinator_free.protocol.packing import Packed


class Brief(NamedTuple):
    grid: Grid  # with no costs
    search: Search
    broker: Broker
    time_limit_s: float
    sockets: list[int]  # by rank
    gap: float | None = None


class Ready(NamedTuple):
    pid: int


class Adopted(NamedTuple):
    version: int
    digest: str
    at: float  # on the machine's monotonic clock


class Failed(NamedTuple):
    reason: str


class Farewell(NamedTuple):
    published: int
    deliveries: int
    rounds: int
    proposal: Proposal | None


Report = Ready | Notice | Adopted | Failed | Farewell


def digest_of(adoption: Adoption) -> str:
    """A packed schedule is told by its packed rows, so that no agent has to unpack them all."""
    proposal = adoption.proposal
    if isinstance(proposal.on, Packed):
        return short_hash([proposal.on.rows, proposal.kept, proposal.met, proposal.shed])
    return adoption.schedule.digest


def pack(value: object) -> bytes:
    data = pickle.dumps(value)
    return len(data).to_bytes(4) + data


async def unpack(reader: asyncio.StreamReader) -> Any:
    """The next value, or None once the other end has gone."""
    try:
        return pickle.loads(await reader.readexactly(int.from_bytes(await reader.readexactly(4))))
    except (asyncio.IncompleteReadError, ConnectionError):
        return None
