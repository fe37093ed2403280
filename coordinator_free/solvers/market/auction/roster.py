"""Whom to ask. On a large grid most generators soon repeat themselves, and a round costs what it wakes."""

from collections.abc import Collection

import numpy as np

_FEW = 40  # so many are always asked
_SHARE_OF_GAINS = 0.97
_TURNS = 12  # the rest take turns
_ALL_EVERY = 4


class Roster:
    def __init__(self, ranks: Collection[int], generators: int) -> None:
        self._ranks = np.array(sorted(ranks), dtype=np.int64)
        self._gains = np.zeros(generators)  # by how much its late answers have beaten its known plans
        self._turn = self._proving_turn = 0

    def heard(self, rank: int, gain: float) -> None:
        self._gains[rank] += max(gain, 0)

    def choose(self, proving: bool) -> list[int]:
        """While a bound is sought, all are asked now and then: guesses alone lead the prices astray."""
        gains = self._gains[self._ranks]
        self._gains *= 0.7
        self._proving_turn += proving
        if proving and self._proving_turn % _ALL_EVERY == 1:
            return list(self._ranks.tolist())
        order = np.argsort(-gains, kind="stable")
        count = int(np.searchsorted(np.cumsum(gains[order]), _SHARE_OF_GAINS * gains.sum())) + 1
        self._turn = (self._turn + 1) % _TURNS
        return sorted(
            {*self._ranks[order[: max(count, _FEW)]].tolist(), *self._ranks[self._turn :: _TURNS].tolist()}
        )
