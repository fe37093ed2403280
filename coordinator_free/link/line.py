"""A connection that is made again whenever it is lost."""

import asyncio
import random
import secrets
from collections.abc import Awaitable, Callable, Iterator
from functools import partial

import aiomqtt

from coordinator_free.errors import InputError, RunError
from coordinator_free.link.client import OnMessage
from coordinator_free.link.connection import Connection, Watch, connect
from coordinator_free.link.dialler import Dialler
from coordinator_free.link.failures import Denied, HungUp, LinkDown, Refused

Failure = InputError | RunError

_BACKOFF_S = (0.1, 3.0)
_TICK_S = (0.5, 5.0)


def backoff_delays() -> Iterator[float]:
    """Jittered, so that a restarted broker is not met by every agent at once."""
    ceiling_s, longest_s = _BACKOFF_S
    while True:
        yield random.uniform(ceiling_s / 2, ceiling_s)
        ceiling_s = min(2 * ceiling_s, longest_s)


def watch_for_beats(beat_s: float, elsewhere: bool) -> Watch:
    """Three missed beats will do if there is somewhere else to go. An only broker gets more time."""
    return Watch(min(max(beat_s, _TICK_S[0]), _TICK_S[1]), 3 if elsewhere else 8)


class Line:
    def __init__(
        self,
        dialler: Dialler,
        on_message: OnMessage,
        watch: Callable[[], Watch] = Watch,
        will: Callable[[], aiomqtt.Will | None] = lambda: None,
        timeout_s: float = 10,
    ) -> None:
        # Not an agent's name: twins with one client ID would throw each other out for ever. Nor anything
        # that is published: any user may throw a client out by connecting under its ID.
        identifier = f"cfree-{secrets.token_hex(8)}"
        self._connect = partial(connect, dialler, identifier, on_message, will, timeout_s, watch)
        self._delays = backoff_delays()
        self._suspects: list[str] = []
        self.dialler = dialler
        self.connection: Connection | None = None
        self.failure: Failure | None = None  # the last, until it works again

    def works(self) -> None:
        self.failure = None
        if not self._suspects:
            self._delays = backoff_delays()

    async def keep(
        self, use: Callable[[Connection], Awaitable[object]], on_failure: Callable[[Failure], object]
    ) -> None:
        """Until `use` returns, or `on_failure` raises."""
        while True:
            try:
                async with self._connect() as connection:
                    if self._suspects:
                        await connection.be_wary()
                    self.connection = connection
                    await use(connection)
                    return
            except (LinkDown, Refused, InputError) as error:
                self.failure = self._diagnose(error)
            finally:
                self.connection = None
            on_failure(self.failure)
            await asyncio.sleep(next(self._delays))

    def _diagnose(self, error: Failure) -> Failure:
        """A broker that hangs up twice running on one topic is denying it."""
        earlier, self._suspects = self._suspects, error.suspects if isinstance(error, HungUp) else []
        again = [topic for topic in self._suspects if topic in earlier]
        return Denied(self.dialler.broker.url, again[0]) if again else error
