"""How far apart a series' times are, and so where rows are missing from it."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

_JITTER = 0.1  # a logger's times are seldom exact, and a day has 23 to 25 hours
_EVEN_SHARE = 0.6


class Spacing(NamedTuple):
    step_s: int  # the usual one
    last_step_s: int
    holes: set[int]  # the times, by index, after which rows are missing


def spacing_of(times: Sequence[int]) -> Spacing:
    """Uneven times, as of a tariff's changes, have no holes. Nor is a lasting change of step a hole."""
    gaps = [later - earlier for earlier, later in pairwise(times)]
    step = median_low(gaps)
    if sum(abs(gap - step) <= _JITTER * step for gap in gaps) < _EVEN_SHARE * len(gaps):
        return Spacing(step, gaps[-1], set())
    holes = {index for index, gap in enumerate(gaps) if gap >= 1.5 * step and not _lasts(gaps, index)}
    return Spacing(step, step if len(gaps) - 1 in holes else gaps[-1], holes)


def _lasts(gaps: list[int], index: int) -> bool:
    return any(gaps[start : start + 3] == [gaps[index]] * 3 for start in range(max(index - 2, 0), index + 1))
