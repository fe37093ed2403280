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
from coordinator_free.protocol.messages.channel import InSearch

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


class Sink(NamedTuple):
    """Where a path ends: in a line slot with room, or by leaving a demand unmet."""

    unmet: bool
    number: int  # of the demand if `unmet`, else of the line slot


class Path(NamedTuple):
    """A path in the exchange graph. Tuple order is the search's order: cost, then hops, then names."""

    unserved: bool  # whether it ends by leaving a demand unmet, which is dearer than any cost
    cost: int
    hops: int
    steps: tuple[tuple[int, int], ...]  # (element, length)
    end: int  # its sink's number

    @property
    def sink(self) -> Sink:
        return Sink(self.unserved, self.end)

    def through(self, element: int, length: int) -> "Path":
        steps = ((element, length), *self.steps)
        return Path(self.unserved, self.cost + length, self.hops + 1, steps, self.end)


def _paths_fit(ground: GroundSet, paths: Iterable[Path]) -> bool:
    paths = list(paths)
    return all(0 <= path.end < ground.demand_count for path in paths if path.unserved) and _elements_fit(
        ground, {element for path in paths for element, _ in path.steps}
    )


def _elements_fit(ground: GroundSet, *groups: Iterable[int]) -> bool:
    return all(element in ground for group in groups for element in group)


class Disclosure(Record):
    """What a member's search sends with its answer to the call."""

    costs: Costs | None = None  # under `gather` alone
    remembers: Count | None = None  # under `rounds`: the ballot of its last search,
    changed: Ranks = 0  # the starts whose cost has changed since, as bits,
    cheaper: Ranks = 0  # and those of them whose cost has fallen

    def fits(self, ground: GroundSet) -> bool:
        return self.costs is None or costs_fit(ground, self.costs)


class Repair(Record):
    """`rounds`: where it starts from, and what of the last search no longer counts."""

    fresh: Ranks = 0  # they forget it all
    changed: Ranks = 0  # their costs are to be heard anew
    on: tuple[int, ...] = ()
    outdated: tuple[Count, ...] = ()  # the paths through these demands
    spent: tuple[Sink, ...] = ()  # and those that end here
    retied: tuple[int, ...] = ()  # these elements have begun or ceased to win a tie


class Start(InSearch):
    """Closes the roll and opens round 1."""

    kind: Literal["start"] = "start"
    searchers: Ranks
    kept: tuple[int, ...]
    running: tuple[int, ...] = ()  # these elements win a tie
    repair: Repair | None = None

    def fits(self, ground: GroundSet) -> bool:
        named = (*self.repair.on, *self.repair.retied) if self.repair else ()
        return ranks_fit(ground, self.searchers) and _elements_fit(ground, self.kept, named)


class InRound(InSearch):
    round: Count


class Credit(InRound):
    """Credit going home to the convener; under `rounds`, with paths that pay."""

    kind: Literal["credit"] = "credit"
    credit: Share
    paths: tuple[Path, ...] = ()

    def fits(self, ground: GroundSet) -> bool:
        return _paths_fit(ground, self.paths) and all(path.steps for path in self.paths)


class Quote(InRound):
    """`rounds`: to its area's speaker, the costs of a generator that has one way to meet each demand."""

    kind: Literal["quote"] = "quote"
    costs: tuple[tuple[int, int], ...]  # (element, cost)

    def fits(self, ground: GroundSet) -> bool:
        return choices_fit(ground, [Choice(element, cost) for element, cost in self.costs])


class Offers(InRound):
    """`rounds`, Phase 2: from a generator that bids for itself to its area's speaker."""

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
    """`rounds`, Phase 2: to a bidder, what it would cost for each of these holders to give up its slot."""

    kind: Literal["prices"] = "prices"
    batch_for: Count | None = None  # the line, if they come from its speaker, which awaits an answer


class ForLine(_PathsByElement):
    """`rounds`, Phase 2: prices for a crowded line's speaker to pass on."""

    kind: Literal["for-line"] = "for-line"
    line: Count
    answers: bool  # whether the sender has now acted on the last batch


class Flip(InRound):
    """`rounds`, Phase 3: the change to G_on, and where the flipped paths ended. It closes the round."""

    kind: Literal["flip"] = "flip"
    on: tuple[int, ...]
    sinks: tuple[Sink, ...]

    def fits(self, ground: GroundSet) -> bool:
        return _elements_fit(ground, self.on)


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
