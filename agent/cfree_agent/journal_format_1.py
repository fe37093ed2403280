"""Journal format 1, which named elements of the ground set where format 2 names generators and slots."""

from typing import Any

from coordinator_free.grid.model import Grid
from coordinator_free.protocol.messages.agreement import UNSEEN

# Format 1 had no identities. Giving all the same one still tells each from a journal that replaces it.
_IDENTITY = "first1"


def migrate(record: dict[str, Any], names: list[str], grid: Grid) -> dict[str, Any]:
    """`names` are the generators by their ranks in the record."""
    delays = {generator.name: generator.delay for generator in grid.generators}

    def holding(choice: list[Any]) -> list[Any]:
        rank, start = divmod(choice[0], grid.horizon)
        delay = delays.get(names[rank], 0) if rank < len(names) else 0  # then it is another grid's
        return [rank, start + delay, *choice[1:]]

    record = record | {"held": list(map(holding, record["held"]))}
    if not (proposal := record["accepted"]):
        return record
    kept = [[holding(choice), since] for choice, since in proposal["kept"]]
    members, keepers = int(proposal["members"], 16), {claim[0][0] for claim in kept}
    seen = (members >> rank & 1 or rank in keepers for rank in range(len(names)))
    return record | {
        "identity": _IDENTITY,
        "accepted": proposal
        | {key: list(map(holding, proposal[key])) for key in ("on", "held")}
        | {"kept": kept, "journals": "".join(_IDENTITY if known else UNSEEN for known in seen)},
    }
