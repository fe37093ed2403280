"""A grid that gains a generator: when that is safe, and what it does to the ranks in a journal."""

from coordinator_free.grid.model import Grid
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import UNSEEN, Claim
from coordinator_free.protocol.messages.base import bits_of, ranks_in


def grew_from(grid: Grid, names: list[str], footing: str) -> bool:
    """One generator at a time: only then does every old majority meet every new one."""
    return (
        len(grid.generators) - len(names) == 1
        and all(name in grid.ranks for name in names)
        and grid.footing(names) == footing
        and not grid.general
    )


def renumber(journal: Journal, names: list[str], grid: Grid) -> Journal:
    """A journal from when the generators were `names`, in the ranks of `grid`."""
    ranks = [grid.ranks[name] for name in names]

    def moved(holding: Holding) -> Holding:
        return holding._replace(rank=ranks[holding.rank])

    def moved_bits(bits: int) -> int:
        return bits_of(ranks[rank] for rank in ranks_in(bits))

    changes: dict[str, object] = {"held": tuple(map(moved, journal.held))}
    if plan := journal.plan:
        changes["plan"] = plan.changed(lambda holdings: tuple(map(moved, holdings)))
    if old := journal.accepted:
        identities = {name: old.identity(rank) for rank, name in enumerate(names)}
        changes["accepted"] = old.model_copy(
            update={
                "members": moved_bits(old.members),
                "on": tuple(map(moved, old.on)),
                "before": tuple(map(moved, old.before)),
                "kept": tuple(Claim(moved(holding), since) for holding, since in old.kept),
                "journals": "".join(identities.get(name, UNSEEN) for name in grid.ranks),
                "untrusted": moved_bits(old.untrusted),
                "skews": (),
            }
        )
    return journal.model_copy(update=changes)
