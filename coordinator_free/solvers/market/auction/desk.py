"""Putting questions to the generators, one round at a time.

The search is written as Python generators that yield a Round and are sent the answers, so that it reads
from top to bottom although it waits for the network in between.
"""

from collections import Counter
from collections.abc import Callable, Generator, Iterable, Mapping
from typing import NamedTuple, TypeVar

from coordinator_free.errors import RunError
from coordinator_free.grid.model import Grid
from coordinator_free.solvers.market.wire import Floats, Garbled, Modes, Question, pack_question

T = TypeVar("T")

# Plans in legs make a much stronger master, and a much larger one.
_MOST_SLOTS_IN_LEGS = 2_500


class Round(NamedTuple):
    number: int
    common: bytes  # the question for each of `ranks`
    ranks: frozenset[int]
    own: dict[int, bytes]  # for those who are asked something else
    needed: frozenset[int]  # the search cannot go on without their answers; the rest may come late


Answer = tuple[int, int, bytes]  # rank, round and payload
Steps = Generator[Round, list[Answer], T]
Listener = Callable[[int, bytes], None]


class Desk:
    def __init__(self, grid: Grid, ranks: Iterable[int]) -> None:
        self.grid = grid
        self.ranks = frozenset(ranks)
        self.rounds = 0
        self.shortfall_price = 0.0
        self.in_legs = len(self.ranks) * grid.horizon <= _MOST_SLOTS_IN_LEGS
        self._open: dict[int, dict[int, Listener]] = {rank: {} for rank in self.ranks}  # by rank and round

    def question(
        self, tables: Floats, weight: float, modes: Modes | None = None, wish_mw: Floats | None = None
    ) -> bytes:
        return pack_question(
            Question(
                tables, weight, self.in_legs, any(self.grid.reserve_w), self.shortfall_price, modes, wish_mw
            )
        )

    def forget_open_rounds(self) -> None:
        for listeners in self._open.values():
            listeners.clear()

    def ask(self, requests: Mapping[int, bytes], needed: Iterable[int], listener: Listener) -> Steps[None]:
        """`listener` hears each answer, during this round or a later one."""
        if not requests:
            return
        [(common, count)] = Counter(requests.values()).most_common(1)
        if 4 * count < len(self.ranks):  # a broadcast would wake too many for nothing
            common = b""
        own = {rank: request for rank, request in requests.items() if request != common}
        self.rounds += 1
        for rank in requests:
            self._open[rank][self.rounds] = listener
        answers = yield Round(
            self.rounds, common, frozenset(requests).difference(own), own, frozenset(needed)
        )
        for rank, number, payload in sorted(answers):
            if heard := self._open[rank].get(number):
                self._open[rank] = {later: each for later, each in self._open[rank].items() if later > number}
                try:
                    heard(rank, payload)
                except Garbled:
                    name = self.grid.generators[rank].name
                    raise RunError(f"{name} could not answer the market; its own log says why") from None
