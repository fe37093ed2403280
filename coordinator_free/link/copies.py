"""Telling a plain payload that comes again through another broker from one that was sent again."""

from collections import Counter
from collections.abc import Hashable
from typing import NamedTuple

_FORGET_S = 30.0
_BURST_S = 0.5  # a cluster brings what was sent through each of its nodes along every connection
_MOST = 10_000


class _Seen(NamedTuple):
    at: float
    counts: Counter[Hashable]  # by the way that it came


class Copies:
    """For inputs and acknowledgements, which carry no serial."""

    def __init__(self) -> None:
        self._seen: dict[int, _Seen] = {}  # the oldest first

    def is_new(self, way: Hashable, topic: str, payload: bytes, now: float) -> bool:
        while self._seen:
            oldest = next(iter(self._seen))
            if now - self._seen[oldest].at < _FORGET_S and len(self._seen) < _MOST:
                break
            del self._seen[oldest]
        key = hash((topic, payload))
        seen = self._seen.get(key, _Seen(now, Counter()))
        most = max(seen.counts.values(), default=0)
        seen.counts[way] += 1
        if seen.counts[way] <= most or (most and now - seen.at < _BURST_S):
            return False
        self._seen.pop(key, None)
        self._seen[key] = _Seen(now, seen.counts)
        return True
