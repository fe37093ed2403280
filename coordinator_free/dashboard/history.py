"""What the dashboard remembers beyond the present: recent versions, and the search behind the newest."""

from collections import deque
from datetime import UTC, datetime
from typing import NamedTuple

from coordinator_free.dashboard.scene import Scene
from coordinator_free.grid.schedule import Schedule
from coordinator_free.link.grid_view import GridView
from coordinator_free.protocol.messages.operating import RoundReport

_MOST_VERSIONS = 20


class Version(NamedTuple):
    number: int
    seen_at: datetime
    served: int
    total: int
    changes: dict[str, list[str]] | None  # generators, by what happened to them since the one seen before


class History:
    def __init__(self) -> None:
        self.versions: deque[Version] = deque(maxlen=_MOST_VERSIONS)
        self.count = 0
        self.search: str | None = None
        self.rounds: tuple[RoundReport, ...] = ()
        self._newest: Schedule | None = None

    def record(self, view: GridView) -> None:
        schedule, status = view.schedule, view.status
        if schedule is None or status is None:
            return
        if schedule is not self._newest and schedule != self._newest:
            before = None if self._newest is None else Scene(view.ground, self._newest)
            changes = None if before is None else _changes(before, Scene(view.ground, schedule))
            self.versions.append(
                Version(schedule.version, datetime.now(UTC), schedule.served, schedule.total, changes)
            )
            self.count += 1
            self.search, self.rounds = status.search, ()
        self._newest = schedule
        # A convener that has just taken over repeats the schedule without the rounds that found it.
        if status.schedule and status.schedule.version == schedule.version and not self.rounds:
            self.rounds = status.rounds


def _changes(before: Scene, after: Scene) -> dict[str, list[str]]:
    def holding(scene: Scene, rank: int) -> list[object]:
        return [(choice.element, choice.supply) for choice in scene.holdings[rank]]

    old, new = before.holdings.keys(), after.holdings.keys()
    ranks = {
        "on": new - old,
        "off": old - new,
        "moved": {rank for rank in old & new if holding(before, rank) != holding(after, rank)},
        "kept": after.keepers,
        "back": (before.keepers - after.keepers) & new,
    }
    return {what: [after.name(rank) for rank in sorted(who)] for what, who in ranks.items()}
