"""The paper's two matroids, and its independence check (Fig. 3, as Fig. 4 extends it)."""

from collections.abc import Iterable
from enum import Enum

from coordinator_free.grid.ground_set import GroundSet


class Matroid(Enum):
    POLICY = 1  # SM, a vector matroid: one generator meets a demand
    LINES = 2  # TLM, a partition matroid: a line slot carries `units` generators


def can_add(ground: GroundSet, element: int, chosen: Iterable[int], matroid: Matroid) -> bool:
    """ChkL: whether the independent set `chosen` stays independent with `element` in it."""
    new = ground.vector_id(element)
    others = map(ground.vector_id, chosen)
    if matroid is Matroid.POLICY:
        # Two multiples of basis vectors are linearly dependent exactly when they share the basis.
        return all(other.basis != new.basis for other in others)
    sharing = sum((other.line, other.slot) == (new.line, new.slot) for other in others)
    return sharing < ground.units(new.line)
