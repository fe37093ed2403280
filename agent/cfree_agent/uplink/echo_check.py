"""Noticing an ACL that lets an agent in, yet denies it a topic that it shares with others.

Trying those topics on connecting would be an all-to-all exchange, so each is checked on its first use.
"""

import asyncio
from collections.abc import Callable, Iterable

_GRACE_S = 2.0


class EchoCheck:
    """For one connection. `topics` are those that the agent both writes and reads."""

    def __init__(self, topics: Iterable[str], denied: Callable[[str], None]) -> None:
        self._unused = set(topics)
        self._unheard: set[str] = set()
        self._denied = denied

    def is_first_use(self, topic: str) -> bool:
        """If so, the caller sends a probe after it."""
        if topic not in self._unused:
            return False
        self._unused.remove(topic)
        self._unheard.add(topic)
        return True

    def heard(self, topic: str) -> None:
        self._unheard.discard(topic)

    def probe_returned(self) -> None:
        """So the link works, and what was sent before the probe is due."""
        if self._unheard:
            asyncio.get_running_loop().call_later(_GRACE_S, self._judge, set(self._unheard))

    def close(self) -> None:
        self._unheard.clear()

    def _judge(self, due: set[str]) -> None:
        for topic in sorted(due & self._unheard):
            self._denied(topic)
