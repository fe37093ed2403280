"""Where the boxes of the three-tier picture go: areas on the left, generators, and lines on the right.

In a small grid each generator has a row. In a large one only those that are on do, and the others of
their area are packed beside them in a band.
"""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean
from typing import NamedTuple, TypeVar

from coordinator_free.dashboard.scene import Scene

BOX_HEIGHT = 20
_MOST_ROWS = 64
_ROOMY_ROWS = 12
_BAND_WIDTH = 460
_LETTER_WIDTH = 7.3  # of the style sheet's monospace font at 12px
_MOST_LETTERS = 24
_GAP = 4

_Key = TypeVar("_Key")


class Box(NamedTuple):
    x: int
    y: int  # of its middle
    width: int
    height: int = BOX_HEIGHT

    @property
    def right(self) -> int:
        return self.x + self.width


class Layout(NamedTuple):
    areas: dict[str, Box]
    generators: dict[int, Box]
    lines: dict[str, Box]
    bands: dict[str | None, Box]  # by area; None holds the generators that several areas share
    width: int
    height: int


def lay_out(
    scene: Scene, area_labels: Mapping[str, str], line_of: Mapping[int, str], lines: list[str]
) -> Layout:
    grid = scene.grid
    packed = len(grid.generators) > _MOST_ROWS
    shared = any(g.area is None for g in grid.generators)
    pitch = 32 if len(grid.generators) <= _ROOMY_ROWS else BOX_HEIGHT + _GAP
    groups: dict[str | None, list[int]] = {area.name: [] for area in grid.areas}
    for rank, generator in enumerate(grid.generators):
        groups.setdefault(generator.area, []).append(rank)

    area_width = _width(area_labels.values())
    width = _width(map(scene.label, range(len(grid.generators))))
    span = 110 if len(grid.generators) <= _ROOMY_ROWS else 220
    left = area_width + (30 if packed and not shared else span)
    most_off = max((sum(rank not in scene.holdings for rank in g) for g in groups.values()), default=0)
    across = max(1, min(most_off, _BAND_WIDTH // (width + _GAP))) if packed else 0
    column = left + (across * (width + _GAP) + 4 * _GAP if packed else 0)

    generators, blocks, top = {}, {}, 0
    for area, ranks in groups.items():
        off = [rank for rank in ranks if packed and rank not in scene.holdings]
        in_rows = [rank for rank in ranks if not packed or rank in scene.holdings]
        height = pitch * max(len(in_rows), math.ceil(len(off) / (across or 1)), not shared)
        for index, rank in enumerate(off):
            row, place = divmod(index, across)
            generators[rank] = Box(
                left + _GAP + place * (width + _GAP), top + row * pitch + pitch // 2, width
            )
        generators |= _spread(in_rows, column, width, top, height)
        if height:
            blocks[area] = Box(left, top + height // 2, column + width + _GAP - left, height)
            top += height + (_GAP if packed else 2 * _GAP)

    height = max(top, (BOX_HEIGHT + 2) * max(len(lines), len(grid.areas)))
    drawn = {rank: box.y for rank, box in generators.items() if not packed or rank in scene.holdings}
    if shared:
        suppliers = ((area, y) for rank, y in drawn.items() for area in scene.supplied(rank))
        areas = _spread(_level_with(list(area_labels), suppliers, height), 0, area_width, 0, height)
    else:
        areas = {area: Box(0, blocks[area].y, area_width) for area in area_labels}
    lines = _level_with(lines, ((line_of[rank], y) for rank, y in drawn.items() if rank in line_of), height)
    line_x, line_width = column + width + span, _width(f"○ {line}" for line in lines)
    return Layout(
        areas,
        dict(sorted(generators.items())),
        _spread(lines, line_x, line_width, 0, height),
        {area: block for area, block in blocks.items() if packed and groups[area]},
        line_x + line_width if lines else column + max(width, 90) + _GAP,
        height,
    )


def _level_with(names: list[str], edges: Iterable[tuple[str, int]], height: int) -> list[str]:
    """In the order of their edges' far ends, so that few edges cross. Those with none go in between."""
    ends = defaultdict(list)
    for name, y in edges:
        ends[name].append(y)
    loose = _spread([name for name in names if name not in ends], 0, 0, 0, height)
    return sorted(names, key=lambda name: loose[name].y if name in loose else fmean(ends[name]))


def _spread(keys: list[_Key], x: int, width: int, top: int, height: int) -> dict[_Key, Box]:
    return {key: Box(x, top + round(height * (n + 0.5) / len(keys)), width) for n, key in enumerate(keys)}


def shorten(label: str) -> str:
    """The middle goes, since names often differ only at their ends."""
    most = _MOST_LETTERS
    return label if len(label) <= most else f"{label[: most // 2 + 1]}…{label[2 - most // 2 :]}"


def _width(labels: Iterable[str]) -> int:
    letters = (sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in shorten(label)) for label in labels)
    return math.ceil(max(letters, default=0) * _LETTER_WIDTH) + 12
