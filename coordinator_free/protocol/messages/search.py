"""Messages of the `rounds` and `paper` searches."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple

from pydantic import PlainSerializer, PlainValidator

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.messages.base import (
    Count,
    Ranks,
    Record,
    choices_fit,
    costs_fit,
    ranks_fit,
)
from coordinator_free.protocol.messages.channel import InSearch as InSearch

_LONGEST_CREDIT = 20_000


def _read_credit(value: object) -> Fraction:
    if isinstance(value, str) and len(value) <= _LONGEST_CREDIT:
        numerator, denominator = (int(part, 16) for part in value.split("/"))
        if numerator > 0 and denominator > 0:
            return Fraction(numerator, denominator)
    if isinstance(value, Fraction):
        return value
    raise ValueError("credit is a positive fraction in hexadecimal, such as 1/a")


Share = Annotated[
    Fraction,
    PlainValidator(_read_credit),
    PlainSerializer(lambda share: f"{share.numerator:x}/{share.denominator:x}", return_type=str),
]


class Path(NamedTuple):
    """A path in the exchange graph. Tuple order is the search's order: cost, then hops, then names."""

    unserved: int  # 1 if it ends by leaving a demand unmet, which is dearer than any cost
    cost: int
    hops: int
    steps: tuple[tuple[int, int], ...]  # (element, length)
    sink: int  # the line slot with room where it ends, or ~demand for the demand left unmet

    def through(self, element: int, length: int) -> "Path":
        steps = ((element, length), *self.steps)
        return Path(self.unserved, self.cost + length, self.hops + 1, steps, self.sink)


def _paths_fit(ground: GroundSet, paths: Iterable[Path]) -> bool:
    return all(
        -ground.demand_count <= path.sink and all(element in ground for element, _ in path.steps)
        for path in paths
    )


class Disclosure(Record):
    """What a member's search sends with its answer to the call."""

    costs: Costs | None = None  # under `gather` alone

    def fits(self, ground: GroundSet) -> bool:
        return self.costs is None or costs_fit(ground, self.costs)


class Start(InSearch):
    """Closes the roll and opens round 1."""

    kind: Literal["start"] = "start"
    searchers: Ranks
    kept: tuple[int, ...]

    def fits(self, ground: GroundSet) -> bool:
        return ranks_fit(ground, self.searchers) and all(element in ground for element in self.kept)


class InRound(InSearch):
    round: Count


class Credit(InRound):
    """Credit going home to the convener; under `rounds`, with the best paths of unsettled demands."""

    kind: Literal["credit"] = "credit"
    credit: Share
    paths: tuple[Path, ...] = ()

    def fits(self, ground: GroundSet) -> bool:
        return _paths_fit(ground, self.paths) and all(path.steps or path.sink < 0 for path in self.paths)


class Offers(InRound):
    """`rounds`, Phase 2: from a generator to its area's speaker."""

    kind: Literal["offers"] = "offers"
    credit: Share
    opening: bool
    paths: tuple[Path, ...]

    def fits(self, ground: GroundSet) -> bool:
        return _paths_fit(ground, self.paths) and all(path.steps for path in self.paths)


class _PathsByElement(InRound):
    credit: Share
    paths: tuple[tuple[int, Path], ...]

    def fits(self, ground: GroundSet) -> bool:
        return all(element in ground for element, _ in self.paths) and _paths_fit(
            ground, (path for _, path in self.paths)
        )


class Prices(_PathsByElement):
    """`rounds`, Phase 2: to a line, what it would cost for each of these holders to give up its slot."""

    kind: Literal["prices"] = "prices"


class Flip(InRound):
    """`rounds`, Phase 3: the change to G_on, and where the flipped paths ended. It closes the round."""

    kind: Literal["flip"] = "flip"
    on: tuple[int, ...]
    sinks: tuple[int, ...]

    def fits(self, ground: GroundSet) -> bool:
        return all(element in ground for element in self.on)


class Labels(_PathsByElement):
    """`paper`, step 23: for each of the recipient's elements, a path from one of its successors."""

    kind: Literal["labels"] = "labels"


class Compare(InRound):
    """`paper`: step 23 has ended everywhere, so step 25 may begin."""

    kind: Literal["compare"] = "compare"


class Candidate(InRound):
    """`paper`, step 25: the cost and hops of the sender's best path, if it has one."""

    kind: Literal["candidate"] = "candidate"
    best: tuple[int, int] | None


class Augment(InRound):
    """`paper`, step 33: the new G_on. It closes the round."""

    kind: Literal["augment"] = "augment"
    on: tuple[Choice, ...]

    def fits(self, ground: GroundSet) -> bool:
        return choices_fit(ground, self.on)


class Stop(InRound):
    """`paper`, step 29."""

    kind: Literal["stop"] = "stop"
