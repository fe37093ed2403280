"""An operator's commands. They are never retained, and count only when the agent has answered."""

import secrets
import time

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import Connection
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.observer import Observer
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.codec import Address, encode
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts

_ANSWER_S = 1.0


class _Operator:
    def __init__(self, grid: Grid, broker: Broker, timeout_s: float) -> None:
        self.observer = Observer(grid, broker)
        self.view = self.observer.view
        self.id = secrets.token_hex(8)
        self._deadline = time.monotonic() + timeout_s

    @property
    def time_left_s(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    async def ask(self, connection: Connection, rank: int, command: SetCosts | Evict) -> Reply | None:
        replies: list[Reply] = []
        topics = self.observer.topics
        self.observer.on_reply = lambda reply: replies.append(reply) if reply.id == command.id else None
        connection.subscribe(topics.topic(Address("reply"), rank))
        connection.publish(topics.command(rank), encode(self.view.ground, self.id, command), qos=1)
        await self.observer.until(connection, lambda: replies, _ANSWER_S)
        if replies and replies[-1].outcome == "refused":
            raise RunError(replies[-1].reason)
        return replies[-1] if replies else None

    async def pause(self, connection: Connection) -> None:
        await self.observer.until(connection, lambda: False, min(_ANSWER_S, self.time_left_s))

    def unanswered(self, rank: int) -> RunError:
        """A broker drops a forbidden command silently, so an ACL denial shows only as silence."""
        name, status = self.view.ground.grid.generators[rank].name, self.view.status
        if self.view.live and status and includes(status.online, rank):
            return RunError(
                f"{name} is online but did not answer, so the broker's ACL denies this user commands; "
                "use the operator's credential"
            )
        return RunError("\n".join([f"{name} did not answer; is its agent running?", *self.view.problems]))


async def set_costs(grid: Grid, broker: Broker, rank: int, costs: Costs, timeout_s: float) -> Costs:
    """Returns the costs that the agent has stored."""
    operator, ticket = _Operator(grid, broker, timeout_s), ""
    async with operator.observer.connected() as connection:
        while operator.time_left_s:
            reply = await operator.ask(connection, rank, SetCosts(id=operator.id, ticket=ticket, costs=costs))
            if reply and reply.costs:
                return reply.costs
            ticket = reply.ticket if reply else ticket
    raise operator.unanswered(rank)


async def evict(grid: Grid, broker: Broker, rank: int, timeout_s: float) -> GridView:
    """Returns once a committed schedule keeps nothing for the generator, which makes the eviction durable."""
    operator = _Operator(grid, broker, timeout_s)
    view, answered = operator.view, False
    async with operator.observer.connected() as connection:
        await operator.observer.until(connection, lambda: view.live, operator.time_left_s)
        # Fixed now, so that asking again never evicts what the generator gains by returning meanwhile.
        ballot = view.status.ballot if view.status else 0
        while operator.time_left_s:
            if view.live and view.convener is not None:
                reply = await operator.ask(
                    connection, view.convener, Evict(id=operator.id, rank=rank, ballot=ballot)
                )
                answered |= reply is not None
                if reply and reply.outcome == "accepted":
                    if await operator.observer.until(
                        connection, lambda: _holds_nothing(view, rank), _ANSWER_S
                    ):
                        return view
                    continue
            await operator.pause(connection)
    if view.live and view.convener is not None and not answered:
        raise operator.unanswered(view.convener)
    raise RunError("\n".join([f"the eviction is not committed: {view.state()['reason']}", *view.problems]))


def _holds_nothing(view: GridView, rank: int) -> bool:
    if not view.status or view.status.stage != "settled" or not view.schedule:
        return False
    choices = (*view.schedule.choices, *view.schedule.kept)
    return all(view.ground.owner(choice.element) != rank for choice in choices)
