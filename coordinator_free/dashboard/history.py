"""What the dashboard remembers beyond the present: recent versions, what ran, and the newest search."""

from collections import deque
from datetime import UTC, datetime
from typing import NamedTuple

from coordinator_free.dashboard.past import Past
from coordinator_free.dashboard.scene import Scene
from coordinator_free.grid.schedule import Schedule
from coordinator_free.link.grid_view import GridView
from coordinator_free.protocol.messages.base import includes
from coordinator_free.protocol.messages.operating import Progress, RoundReport, Status

_MOST_VERSIONS = 20
_MOST_STEPS = 400


class Version(NamedTuple):
    number: int
    seen_at: datetime
    served: int
    total: int
    changes: dict[str, list[str]] | None  # generators, by what happened to them since the one seen before


class Step(NamedTuple):
    elapsed_s: float  # since the search was first seen
    progress: Progress


class History:
    def __init__(self) -> None:
        self.versions: deque[Version] = deque(maxlen=_MOST_VERSIONS)
        self.count = 0
        self.search: str | None = None
        self.rounds: tuple[RoundReport, ...] = ()
        self.steps: list[Step] = []
        self.past = Past()
        self._newest: Schedule | None = None
        self._searched = (0, 0.0)  # the ballot that `steps` belong to, and when it was first seen

    def record(self, view: GridView) -> None:
        schedule, status, now_s = view.schedule, view.status, view.clock()
        if status and view.live:
            self._follow_search(status, schedule, now_s)
        if schedule is None or status is None:
            return
        if schedule is not self._newest and schedule != self._newest:
            before = None if self._newest is None else Scene(view.ground, self._newest)
            changes = None if before is None else _changes(before, Scene(view.ground, schedule))
            seen_at = datetime.fromtimestamp(now_s, UTC)
            self.versions.append(Version(schedule.version, seen_at, schedule.served, schedule.total, changes))
            self.count += 1
            self.search, self.rounds = status.search, ()
            if schedule.grid.rolling:
                self.past.plan(schedule)
        self._newest = schedule
        if schedule.grid.rolling:
            ranks = range(len(schedule.grid.generators))
            absent = {rank for rank in ranks if view.live and not includes(status.online, rank)}
            self.past.witness(now_s, view.news.commands(now_s), absent)
        # A convener that has just taken over repeats the schedule without the rounds that found it.
        if status.schedule and status.schedule.version == schedule.version and not self.rounds:
            self.rounds = status.rounds

    def _follow_search(self, status: Status, schedule: Schedule | None, now_s: float) -> None:
        progress = status.progress if status.stage == "search" else None
        if progress is None and schedule and status.schedule and status.schedule.ballot == status.ballot:
            known = self.steps and self._searched[0] == status.ballot
            rounds = self.steps[-1].progress.rounds if known else 0
            progress = Progress(rounds=rounds, cost=schedule.total, bound=schedule.bound)
        if progress is None:
            return
        if self._searched[0] != status.ballot:
            self._searched, self.steps = (status.ballot, now_s), []
        if not self.steps or self.steps[-1].progress != progress:
            thinned = self.steps[::2] if len(self.steps) >= _MOST_STEPS else self.steps
            self.steps = [*thinned, Step(now_s - self._searched[1], progress)]


def _changes(before: Scene, after: Scene) -> dict[str, list[str]]:
    """Of two rolling plans, only the slots that both cover are compared."""
    ground, shift = after.ground, 0
    if after.grid.rolling:
        shift = ((after.grid.start_s or 0) - (before.grid.start_s or 0)) // after.grid.slot_s

    def holdings(scene: Scene, first: int) -> dict[int, list[object]]:
        slots = range(first, first + ground.horizon - abs(shift))
        shared: dict[int, list[object]] = {
            rank: [(c.element - first, c.supply) for c in choices if ground.slot(c.element) in slots]
            for rank, choices in scene.holdings.items()
        }
        return {rank: rows for rank, rows in shared.items() if rows}

    old, new = holdings(before, max(0, shift)), holdings(after, max(0, -shift))
    ranks = {
        "on": new.keys() - old,
        "off": old.keys() - new,
        "moved": {rank for rank in old.keys() & new if old[rank] != new[rank]},
        "kept": after.keepers,
        "back": (before.keepers - after.keepers) & new.keys(),
    }
    return {what: [after.name(rank) for rank in sorted(who)] for what, who in ranks.items()}
