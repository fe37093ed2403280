"""Making sure that an agent's name is its own. Of two processes that run under one, the elder stays."""

import asyncio
import time
from typing import Literal

from coordinator_free.protocol.messages.agreement import Presence, Probe

_TWIN_WAIT_S = 2.0


class Twins:
    def __init__(self, incarnation: str) -> None:
        self._incarnation = incarnation
        self._running_since: float | None = None
        self._name_looks_taken = False

    @property
    def probe(self) -> Probe:
        return Probe(running_since=self._running_since)

    async def claim_name(self) -> None:
        """After a first probe has come back. A twin that is running answers it meanwhile."""
        if self._running_since is None and self._name_looks_taken:  # or a crashed broker has retained that
            await asyncio.sleep(_TWIN_WAIT_S)
        self._running_since = self._running_since or time.time()

    def hear(self, message: Probe | Presence, incarnation: str) -> Literal["yield", "object"] | None:
        """What to do about a message that another process has sent under this name."""
        if isinstance(message, Presence):
            self._name_looks_taken |= message.state == "online"
            return None
        mine, theirs = self._running_since, message.running_since
        if theirs is not None and (mine is None or (theirs, incarnation) < (mine, self._incarnation)):
            return "yield"
        return None if mine is None else "object"
