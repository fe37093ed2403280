"""Sets of slots, as people read them."""

from collections.abc import Iterable
from itertools import groupby


def runs(slots: Iterable[int]) -> list[range]:
    """The unbroken stretches, in order."""
    groups = groupby(enumerate(sorted(set(slots))), lambda at: at[1] - at[0])
    return [range(run[0], run[-1] + 1) for run in ([slot for _, slot in group] for _, group in groups)]


def slot_ranges(slots: Iterable[int]) -> str:
    """Such as "slot 3" or "slots 0 to 5, 9"."""
    stretches = runs(slots)
    text = ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in stretches)
    return text and f"slot{'s' * (sum(map(len, stretches)) > 1)} {text}"
