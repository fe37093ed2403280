"""Setting aside an agent that keeps dropping out, so that the others can finish a ballot."""

from collections import Counter
from collections.abc import Iterable

from coordinator_free.protocol.context import Context

_STRIKES = 2
_LEAST_BEATS = 10


class Probation:
    """An agent that is set aside counts as silent, unless there is no majority without it."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._strikes: Counter[int] = Counter()  # ballots spoiled since its last commit
        self._steady_since: dict[int, float] = {}  # of those set aside
        self._ballot_s = 0.0

    @property
    def set_aside(self) -> set[int]:
        return set(self._steady_since)

    def __contains__(self, rank: int) -> bool:
        return rank in self._steady_since

    def spoiled_by(self, rank: int) -> None:
        context = self._context
        self._strikes[rank] += 1
        if self._strikes[rank] >= _STRIKES and rank not in self:
            self._steady_since[rank] = context.now
            context.warn(
                f"{context.name(rank)} keeps dropping out in mid-ballot, so it is set aside until its link "
                "is steady"
            )

    def unsteady(self, rank: int) -> None:
        if rank in self:
            self._steady_since[rank] = self._context.now

    def committed(self, members: Iterable[int], took_s: float) -> None:
        self._ballot_s = took_s
        for rank in members:
            del self._strikes[rank]
            self._steady_since.pop(rank, None)

    def serves_out(self, rank: int) -> bool:
        """Ends its probation, if it has stayed for twice as long as a ballot takes."""
        context = self._context
        term_s = max(_LEAST_BEATS * context.settings.beat_s, 2 * self._ballot_s)
        if rank in self and context.now - self._steady_since[rank] >= term_s:
            del self._steady_since[rank]
            return True
        return False
