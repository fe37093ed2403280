"""An operator's commands. They are never retained, and count only when the agent has answered."""

import secrets
import time

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.connection import Connection, Refused
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.observer import Observer
from coordinator_free.protocol.messages.codec import Address, encode
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts

_ANSWER_S = 1.0
_ECHO_S = 2.0


class _Operator:
    def __init__(self, grid: Grid, broker: Broker, timeout_s: float) -> None:
        self.observer = Observer(grid, broker)
        self.view = self.observer.view
        self.id = secrets.token_hex(8)
        self._url = broker.url
        self._deadline = time.monotonic() + timeout_s

    @property
    def time_left_s(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    async def ask(self, connection: Connection, rank: int, command: SetCosts | Evict) -> Reply | None:
        heard: list[SetCosts | Evict | Reply] = []
        observer, topic = self.observer, self.observer.topics.command(rank)

        def reply() -> Reply | None:
            return next((message for message in reversed(heard) if isinstance(message, Reply)), None)

        observer.on_command_or_reply = lambda m: heard.append(m) if m.id == command.id else None
        connection.subscribe(observer.topics.topic(Address("reply"), rank), topic)
        connection.publish(topic, encode(self.view.ground, self.id, command), qos=1)
        await connection.drain()
        # A broker acknowledges a forbidden command and drops it. Not hearing it back is the only sign.
        if not await observer.until(connection, lambda: heard, _ECHO_S):
            raise Refused(
                f"the ACL of the broker at {self._url} denies {topic}; use the operator's credential"
            )
        await observer.until(connection, reply, _ANSWER_S)
        if (answer := reply()) and answer.outcome == "refused":
            raise RunError(answer.reason)
        return answer

    async def pause(self, connection: Connection) -> None:
        await self.observer.until(connection, lambda: False, min(_ANSWER_S, self.time_left_s))

    def unanswered(self, rank: int) -> RunError:
        name = self.view.ground.grid.generators[rank].name
        cause = (
            f"{name} did not answer; is its agent running, and does the ACL let it read commands and reply?"
        )
        return RunError("\n".join([cause, *self.view.problems]))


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
        if not await operator.observer.until(connection, lambda: view.live, operator.observer.patience_s):
            # Sent to the generator itself, this evicts nobody. It shows whether this user may command.
            await operator.ask(connection, rank, Evict(id=operator.id, rank=rank, ballot=0))
            await operator.observer.until(connection, lambda: view.live, operator.time_left_s)
        # Fixed now, so that asking again never evicts what the generator gains by returning meanwhile.
        ballot = view.status.closed_ballot if view.status else 0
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
