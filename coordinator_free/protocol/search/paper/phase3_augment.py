"""Steps 27 to 32: choose the round's winner, and flip its path."""

from coordinator_free.grid.schedule import Choice
from coordinator_free.protocol.messages.search import Path


def winner(candidates: dict[int, tuple[int, int] | None]) -> int | None:
    """Step 27: least cost, then fewest hops, then first name. None is step 28's infinity."""
    finite = [(best, rank) for rank, best in candidates.items() if best is not None]
    return min(finite)[1] if finite else None


def augment(on: dict[int, Choice], path: Path) -> tuple[Choice, ...]:
    """Step 32: the path's z go off and its y go on."""
    lengths = dict(path.steps)
    staying = [choice for element, choice in on.items() if element not in lengths]
    return tuple(sorted(staying + [Choice(y, cost) for y, cost in lengths.items() if y not in on]))
