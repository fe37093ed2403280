"""The holdings of a large schedule, squeezed generator by generator, so that each unpacks only its own."""

import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from pydantic import TypeAdapter

from coordinator_free.protocol.holding import Holding, Holdings

MOST_UNPACKED = 2_000
_LARGEST_BYTES = 16 << 20  # of one generator's rows

_Supply = tuple[tuple[int, int], ...]
_Columns = tuple[list[int], list[int], list[_Supply], list[int], list[int | None], list[bool]]
_COLUMNS: TypeAdapter[_Columns] = TypeAdapter(_Columns)


@dataclass(frozen=True)
class Packed:
    """`slots` and `areas` bound what the rows name, so that a message is checked without unpacking it."""

    rows: dict[int, str]  # by rank
    count: int
    slots: tuple[int, int]  # the first and the last
    areas: int
    checksum: int

    def __post_init__(self) -> None:
        if self.checksum != _checksum(self.rows):
            raise ValueError("the packed holdings are damaged")

    def __len__(self) -> int:
        return self.count

    def __iter__(self) -> Iterator[Holding]:
        for rank in sorted(self.rows):
            yield from self.of(rank)

    def of(self, rank: int) -> Holdings:
        """Rows that do not unpack within those bounds count as none."""
        try:
            text = zlib.decompressobj().decompress(b64decode(self.rows.get(rank, "")), _LARGEST_BYTES)
            found = tuple(Holding(rank, *row) for row in zip(*_COLUMNS.validate_json(text), strict=True))
        except (ValueError, zlib.error):
            return ()
        first, last = self.slots
        within = all(first <= h.slot <= last and all(0 <= a < self.areas for a, _ in h.supply) for h in found)
        return found if within else ()


def packed(holdings: Holdings) -> Holdings | Packed:
    """A few stay as they are, and so can be read in a journal."""
    if len(holdings) <= MOST_UNPACKED:
        return holdings
    rows = {}
    for rank, own in groupby(sorted(holdings), lambda holding: holding.rank):
        columns = tuple(map(list, zip(*own, strict=True)))[1:]
        rows[rank] = b64encode(zlib.compress(_COLUMNS.dump_json(columns))).decode()  # type: ignore[arg-type]
    slots = [holding.slot for holding in holdings]
    areas = 1 + max((area for holding in holdings for area, _ in holding.supply), default=0)
    return Packed(rows, len(holdings), (min(slots), max(slots)), areas, _checksum(rows))


def holdings_of(rank: int, holdings: Holdings | Packed) -> Holdings:
    if isinstance(holdings, Packed):
        return holdings.of(rank)
    return tuple(holding for holding in holdings if holding.rank == rank)


def _checksum(rows: dict[int, str]) -> int:
    checksum = 0
    for rank in sorted(rows):
        checksum = zlib.crc32(f"{rank}:{rows[rank]}".encode(), checksum)
    return checksum
