"""What the convener and a generator tell each other, and its packing into bytes.

A generator is in one *mode* in each slot: 0 is off, and 1, 2, ... are the parts of its range, from the
lowest output up, over each of which its model is convex. Most have only mode 1. A battery charges in mode
1 and discharges in mode 2. Plans that share a mode in every slot mix freely: any weighted mean of them is
a plan too, and costs no more than the mean of their costs.
"""

import math
import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Whole = NDArray[np.int64]

# The rows of a table of prices or of amounts, which has a column for each slot.
GIVEN, DRAWN, RESERVE, ON = range(4)
QUANTITIES = 4

ANY_MODE = 30_000
_HEAD = 5
_LARGEST_BYTES = 32 << 20
_LARGEST_NUMBER = 1e30


class Garbled(ValueError):
    """A peer erred."""


class Modes(NamedTuple):
    """For each slot, a range of modes. A plan on the border of two modes is in both."""

    least: Whole
    most: Whole

    def within(self, other: "Modes") -> "Modes":
        return Modes(np.maximum(self.least, other.least), np.minimum(self.most, other.most))

    def equals(self, other: "Modes | None") -> bool:
        return other is not None and all(np.array_equal(*pair) for pair in zip(self, other, strict=True))


def any_modes(horizon: int) -> Modes:
    return Modes(np.zeros(horizon, dtype=np.int64), np.full(horizon, ANY_MODE, dtype=np.int64))


class Question(NamedTuple):
    """For each table of prices: which plan within `modes` has the least `weight` * cost - earnings?"""

    prices: Floats  # tables; a price is for one MW, or for being on, through one slot
    weight: float  # 0 while only the most that can be served is sought
    in_legs: bool
    with_reserve: bool
    shortfall_price: float = 0.0  # if not 0, a rolling grid's plan may miss its targets at this price a MWh
    modes: Modes | None = None
    wish_mw: Floats | None = None  # an output that would suit the grid; storage adds plans that are near it


class Bid(NamedTuple):
    """A plan. Two plans with the same joint, other than 0, after a slot can be crossed over there."""

    floor: float  # no plan that the question allows does better against its prices
    mw: Floats
    reserve_mw: Floats
    modes: Modes
    costs: Floats  # by slot if it was asked for in legs; otherwise all is in the last slot
    joints: Whole


class Award(NamedTuple):
    """The mix that the convener has settled on for one generator."""

    on: Whole
    watts: Whole
    reserve_w: Whole


class Bill(NamedTuple):
    """What a generator makes of its award, by slot: its rows of the schedule."""

    listed: Whole  # 1 where it has a row
    costs: list[int]
    stored_wh: Whole  # -1: it has no storage
    starts: Whole
    warnings: tuple[str, ...]  # what its plan on a rolling grid falls short of


def pack_question(question: Question) -> bytes:
    prices, weight, in_legs, with_reserve, shortfall_price, modes, wish_mw = question
    wishes = () if wish_mw is None else (wish_mw,)
    return _pack(
        [len(prices), weight, in_legs, with_reserve, shortfall_price], prices.ravel(), *(modes or ()), *wishes
    )


def pack_award(award: Award) -> bytes:
    return _pack([0] * _HEAD, *award)


def unpack_request(payload: bytes, horizon: int) -> Question | Award:
    numbers = _unpack(payload, _HEAD, horizon)
    (tables, weight, in_legs, with_reserve, shortfall_price) = numbers[:_HEAD].tolist()
    rows = numbers[_HEAD:].reshape(-1, horizon)
    if not tables and len(rows) == 3:
        return Award(*rows.astype(np.int64))
    priced = int(tables) * QUANTITIES
    rest = len(rows) - priced
    if priced < 1 or weight < 0 or not 0 <= rest <= 3:
        raise Garbled
    modes = Modes(*rows[priced : priced + 2].astype(np.int64)) if rest > 1 else None
    prices = rows[:priced].reshape(-1, QUANTITIES, horizon)
    return Question(
        prices,
        weight,
        bool(in_legs),
        bool(with_reserve),
        shortfall_price,
        modes,
        rows[-1] if rest % 2 else None,
    )


def pack_bids(bids: list[Bid]) -> bytes:
    """No bids: no plan keeps to the modes."""
    parts = (part for b in bids for part in ([b.floor], b.mw, b.reserve_mw, *b.modes, b.costs, b.joints))
    return _pack([], *parts)


def unpack_bids(payload: bytes, horizon: int) -> list[Bid]:
    bids = []
    for numbers in _unpack(payload, 0, 1 + 6 * horizon).reshape(-1, 1 + 6 * horizon):
        rows = numbers[1:].reshape(6, horizon)
        whole = rows[[2, 3, 5]].astype(np.int64)
        bids.append(Bid(float(numbers[0]), rows[0], rows[1], Modes(whole[0], whole[1]), rows[4], whole[2]))
    return bids


def pack_bill(bill: Bill) -> bytes:
    """A cost can have more digits than a float, so it goes in two parts."""
    high, low = zip(*(divmod(cost, 1 << 32) for cost in bill.costs), strict=True)
    text = "\n".join(bill.warnings).encode()
    return text + b"\0" + _pack(bill.listed, list(high), list(low), bill.stored_wh, bill.starts)


def unpack_bill(payload: bytes, horizon: int) -> Bill:
    text, _, numbers = payload.partition(b"\0")
    rows = _unpack(numbers, 0, horizon).reshape(-1, horizon).astype(np.int64)
    if len(rows) != 5:
        raise Garbled
    costs = [(high << 32) + low for high, low in zip(rows[1].tolist(), rows[2].tolist(), strict=True)]
    return Bill(rows[0], costs, rows[3], rows[4], tuple(text[:2000].decode(errors="replace").splitlines()))


def _pack(*parts: "list[float] | list[int] | Floats | Whole") -> bytes:
    squeezer = zlib.compressobj(1, wbits=12, memLevel=4)  # the default would touch 256 kB for each message
    return squeezer.compress(np.concatenate(parts).astype("<f8").tobytes()) + squeezer.flush()


def _unpack(payload: bytes, head: int, step: int) -> Floats:
    opener = zlib.decompressobj()
    try:
        raw = opener.decompress(payload, _LARGEST_BYTES)
    except zlib.error:
        raise Garbled from None
    if not opener.eof or len(raw) < 8 * head or (len(raw) - 8 * head) % (8 * step):
        raise Garbled
    numbers = np.frombuffer(raw, "<f8")
    largest = float(np.abs(numbers).max(initial=0))
    if math.isnan(largest) or largest > _LARGEST_NUMBER:
        raise Garbled
    return numbers
