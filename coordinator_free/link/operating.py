"""An operator's commands. They are never retained, and count only when the agent has answered."""

import itertools
import json
import secrets
import time
from collections.abc import Callable
from typing import Any

from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.failures import Denied
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.lines import Lines
from coordinator_free.link.mail import MAX_PAYLOAD_BYTES, seal
from coordinator_free.link.observer import Observer, json_object
from coordinator_free.link.topics import InputKind, Topics
from coordinator_free.protocol.messages.codec import Address
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts
from coordinator_free.protocol.settings import default_beat_s

_ANSWER_S = 1.0
_ACK_S = 3.0


class _Operator:
    def __init__(self, grid: Grid, broker: Broker, timeout_s: float, only: int | None = None) -> None:
        self.observer = Observer(grid, broker, presence_of=only)
        self.view, self.lines = self.observer.view, self.observer.lines
        self.id = secrets.token_hex(8)
        self._serials = itertools.count(1)
        self._deadline = time.monotonic() + timeout_s

    @property
    def time_left_s(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    async def ask(self, rank: int, command: SetCosts | Evict) -> Reply | None:
        replies: list[Reply] = []
        topics, payload = self.observer.topics, seal(self.view.ground, self.id, command, next(self._serials))
        self.observer.on_reply = lambda reply: replies.append(reply) if reply.id == command.id else None
        self.lines.subscribe(topics.topic(Address("reply"), rank))
        try:
            if await self.lines.deliver(topics.command(rank), payload):
                await self.lines.until(lambda: replies, _ANSWER_S)
        except Denied as denial:
            raise denial.advising("use the operator's credential") from None
        if replies and replies[-1].outcome == "refused":
            raise RunError(replies[-1].reason)
        return replies[-1] if replies else None

    async def end_setpoint(self, rank: int, warn: Callable[[str], None]) -> None:
        """Its agent cannot, and a plant that follows the topic would run on beside its successor."""
        grid, topic = self.view.ground.grid, self.observer.topics.setpoint(rank)
        name, version = grid.generators[rank].name, self.view.schedule.version if self.view.schedule else 0
        document = {"format": 1, "grid": grid.name, "generator": name, "version": version}
        payload = json.dumps(document | {"on": False, "slots": [], "evicted": True}).encode()
        try:
            for _ in range(2):  # a broker that denies by hanging up is only believed the second time
                if ended := await self.lines.deliver(topic, payload, retain=True):
                    break
            causes = [cause for cause in self.lines.troubles.values() if cause]
            causes += [] if ended or causes else ["no broker has stored the end of it"]
        except Denied as denial:
            causes = [str(denial.advising("let the operator read and write it"))]
        self.lines.forget(topic)
        for cause in causes:
            warn(f'The retained setpoint of {name} may still say "on": {cause}')

    def unanswered(self, rank: int) -> RunError:
        name = self.view.ground.grid.generators[rank].name
        cause = (
            f"{name} did not answer; is its agent running, and does the ACL let it read commands and reply?"
        )
        return RunError("\n".join([cause, *filter(None, self.lines.troubles.values()), *self.view.problems]))


async def set_costs(grid: Grid, broker: Broker, rank: int, costs: Costs, timeout_s: float) -> Costs:
    """Returns the costs that the agent has stored."""
    operator, ticket = _Operator(grid, broker, timeout_s, only=rank), ""
    async with operator.observer.connected(timeout_s):
        while operator.time_left_s:
            reply = await operator.ask(rank, SetCosts(id=operator.id, ticket=ticket, costs=costs))
            if reply and reply.costs:
                return reply.costs
            ticket = reply.ticket if reply else ticket
        raise operator.unanswered(rank)


async def evict(
    grid: Grid, broker: Broker, rank: int, timeout_s: float, warn: Callable[[str], None] = lambda text: None
) -> GridView:
    """Returns once a committed schedule keeps nothing for the generator, which makes the eviction durable."""
    operator = _Operator(grid, broker, timeout_s)
    view, lines, answered, ended = operator.view, operator.lines, False, False
    async with operator.observer.connected(timeout_s):
        if not await lines.until(lambda: view.live, operator.observer.patience_s):
            # Sent to the generator itself, this evicts nobody. It shows whether this user may command.
            await operator.ask(rank, Evict(id=operator.id, rank=rank, ballot=0))
            await lines.until(lambda: view.live, operator.time_left_s)
        await operator.observer.hear_rivals_out()
        # Fixed now, so that asking again never evicts what the generator gains by returning meanwhile.
        ballot = view.status.closed_ballot if view.status else 0
        while operator.time_left_s:
            if view.live and view.convener is not None:
                reply = await operator.ask(view.convener, Evict(id=operator.id, rank=rank, ballot=ballot))
                answered |= reply is not None
                if reply and reply.outcome == "accepted":
                    if not ended:
                        await operator.end_setpoint(rank, warn)
                        ended = True
                    if await lines.until(lambda: _holds_nothing(view, rank), _ANSWER_S):
                        return view
                    continue
            await lines.until(lambda: False, min(_ANSWER_S, operator.time_left_s))
        if view.live and view.convener is not None and not answered:
            raise operator.unanswered(view.convener)
    raise RunError("\n".join([f"the eviction is not committed: {view.state()['reason']}", *view.problems]))


def _holds_nothing(view: GridView, rank: int) -> bool:
    if not view.status or view.status.stage != "settled" or not view.schedule:
        return False
    choices = (*view.schedule.choices, *view.schedule.kept)
    return all(view.ground.owner(choice.element) != rank for choice in choices)


async def send_input(
    grid: Grid, broker: Broker, kind: InputKind, name: str, document: dict[str, Any], timeout_s: float
) -> dict[str, Any]:
    """Returns the acknowledgement, which may be a refusal. It uses the input's own two topics alone."""
    topics = Topics(GroundSet(grid), broker.topic_prefix, broker.escape_dots)
    document = {"id": secrets.token_hex(8)} | document
    topic, payload = topics.input(kind, name), json.dumps(document).encode()
    if len(payload) > MAX_PAYLOAD_BYTES:
        raise InputError(f"the input is over the limit of {MAX_PAYLOAD_BYTES:,} bytes; send it in parts")
    acks: list[dict[str, Any]] = []

    def hear(url: str, on: str, payload: bytes, retained: bool) -> None:
        ack = json_object(payload) if on != topic and not retained else None
        if ack and ack.get("id") == document["id"]:
            acks.append(ack)

    lines, deadline = Lines(broker, default_beat_s(grid), hear), time.monotonic() + timeout_s
    lines.subscribe(topics.ack(kind, name))
    async with lines.running():
        await lines.reach_one(timeout_s)
        while not acks and time.monotonic() < deadline:
            if await lines.deliver(topic, payload):
                await lines.until(lambda: acks, min(_ACK_S, deadline - time.monotonic()))
        if acks:
            return acks[0]
        cause = f"no agent acknowledged the input for {name}; are they running, with this grid and prefix?"
        raise RunError("\n".join([cause, *filter(None, lines.troubles.values())]))
