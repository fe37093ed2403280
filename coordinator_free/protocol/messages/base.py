"""Field types that messages share."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer

from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.holding import Holdings, Window
from coordinator_free.protocol.packing import Packed

# A ballot is attempt * BALLOT_STEP + the convener's rank: 3000005 is rank 5's bid for attempt 3.
BALLOT_STEP = 1_000_000

Count = Annotated[int, Field(ge=0, lt=2**53)]
Ballot = Count
Token = Annotated[str, Field(max_length=64)]

# A set of ranks as a bit vector, in hexadecimal on the wire.
Ranks = Annotated[
    int,
    Field(ge=0),
    BeforeValidator(lambda value: int(value, 16) if isinstance(value, str) else value),
    PlainSerializer(lambda bits: f"{bits:x}", return_type=str),
]

_LARGEST_AMOUNT = 10**30
LAST_INSTANT_S = 2**37  # in Unix time, which a calendar can still name


def bits_of(ranks: Iterable[int]) -> int:
    return sum(1 << rank for rank in set(ranks))


def ranks_in(bits: int) -> Iterator[int]:
    return (rank for rank, digit in enumerate(reversed(f"{bits:b}")) if digit == "1")


def includes(bits: int, rank: int) -> bool:
    return bool(bits >> rank & 1)


class Record(BaseModel):
    model_config = ConfigDict(frozen=True)

    def fits(self, ground: GroundSet) -> bool:
        """Whether every rank and element that it names exists in this grid."""
        return True


def ranks_fit(ground: GroundSet, *sets: int) -> bool:
    return all(bits.bit_length() <= len(ground.grid.generators) for bits in sets)


def costs_fit(ground: GroundSet, costs: Costs) -> bool:
    lengths = (1, ground.horizon)
    return len(costs.fixed) in lengths and len(costs.per_mw) in (0, *lengths)


def choices_fit(ground: GroundSet, choices: Sequence[Choice]) -> bool:
    return all(choice.element in ground for choice in choices) and holdings_fit(
        ground, Window(ground).holdings(choices)
    )


def holdings_fit(ground: GroundSet, holdings: Holdings | Packed) -> bool:
    generators, areas = ground.grid.generators, len(ground.grid.areas)
    end = LAST_INSTANT_S // ground.grid.slot_s if ground.grid.rolling else ground.horizon
    if isinstance(holdings, Packed):
        (first, last), ranks = holdings.slots, range(len(generators))
        known = ground.grid.general and all(rank in ranks for rank in holdings.rows)
        return known and 0 <= first <= last < end and holdings.areas <= areas
    return all(
        0 <= rank < len(generators)
        and generators[rank].delay <= slot < end
        and abs(cost) < _LARGEST_AMOUNT
        and (not supply or all(0 <= area < areas and abs(watts) < _LARGEST_AMOUNT for area, watts in supply))
        for rank, slot, cost, supply, *_ in holdings
    )
