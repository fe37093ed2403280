"""A live grid as an observer sees it, pieced together from statuses, beats and presence."""

from typing import Any

from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.link.mail import Letter
from coordinator_free.protocol.agreement.proposals import schedule_of
from coordinator_free.protocol.messages.agreement import Beat, Presence, Proposal
from coordinator_free.protocol.messages.base import ranks_in
from coordinator_free.protocol.messages.operating import Status
from coordinator_free.protocol.settings import SILENT_BEATS
from coordinator_free.wording import list_names

_MOST_PROBLEMS = 20
_PROBLEM_S = 60
_FORGET_S = 3600


class GridView:
    """A retained status may be left over from a dead convener, so only a beat makes one `live`."""

    def __init__(self, grid: Grid) -> None:
        self.ground = GroundSet(grid)
        self.outage: str | None = "not connected to the broker yet"
        self.brokers: dict[str, str | None] = {}  # by URL: why it is down, or None
        self.convener: int | None = None
        self.status: Status | None = None
        self.schedule: Schedule | None = None  # the last one known, even if not live
        self.live = False
        self._problems: dict[str, float] = {}  # when each was last seen
        self._statuses: dict[int, Letter] = {}
        self._heard_at: dict[tuple[int, str], float] = {}
        self._proposal: Proposal | None = None
        self._was_live = False

    def read(self, letter: Letter, now: float) -> None:
        process, message = (letter.sender, letter.incarnation), letter.message
        if isinstance(message, Status):
            self._statuses[letter.sender] = letter
        if isinstance(message, Status | Beat) and not letter.retained:
            self._heard_at[process] = now
        elif isinstance(message, Presence) and message.state != "online":
            self._heard_at.pop(process, None)
        elif not isinstance(message, Status):
            return
        self.refresh(now)

    @property
    def problems(self) -> list[str]:
        return list(self._problems)

    def complain(self, problem: str, now: float) -> None:
        if problem in self._problems or len(self._problems) < _MOST_PROBLEMS:
            self._problems[problem] = now

    def lose_broker(self, reason: str) -> None:
        self.outage, self.live, self._heard_at = reason, False, {}

    def refresh(self, now: float) -> None:
        """Choose whom to believe: a live convener before a silent one, then the highest ballot."""
        self._problems = {problem: at for problem, at in self._problems.items() if now - at < _PROBLEM_S}
        candidates = []
        for sender, incarnation, status, _ in self._statuses.values():
            if isinstance(status, Status):
                heard_at = self._heard_at.get((sender, incarnation))
                live = heard_at is not None and now - heard_at < SILENT_BEATS * status.beat_s
                candidates.append((live, status.ballot, sender, status))
        self._heard_at = {process: at for process, at in self._heard_at.items() if now - at < _FORGET_S}
        if not candidates:
            return
        self.live, _, self.convener, self.status = max(candidates, key=lambda candidate: candidate[:3])
        if self.status.schedule not in (None, self._proposal) and (self.live or not self._was_live):
            self._proposal = self.status.schedule
            self.schedule = schedule_of(self.ground, self._proposal) if self._proposal else None
        self._was_live |= self.live

    def names(self, bits: int) -> list[str]:
        return [self.ground.grid.generators[rank].name for rank in ranks_in(bits)]

    def kept_until(self, name: str) -> str:
        """What ends a keeper's hold. The lease is the agents' own, which an observer's file may not give."""
        if name in self.names(self.status.stuck if self.status and self.live else 0):
            return "its command succeeds"
        return (
            f"it returns{', its lease ends' if self.status and self.status.lease_s else ''} or it is evicted"
        )

    def state(self) -> dict[str, Any]:
        """What `cfree status --json` prints beside the schedule."""
        grid, status = self.ground.grid, self.status if self.live else None
        online = status.online if status else 0
        return {
            "live": self.live,
            "convener": grid.generators[self.convener].name if status and self.convener is not None else None,
            "stage": status.stage if status else None,
            "online": self.names(online),
            "silent": self.names(~online & ((1 << len(grid.generators)) - 1)),
            "stuck": self.names(status.stuck if status else 0),
            "waiting_for": self.names(status.waiting if status else 0),
            "reason": self._reason(),
            "problems": self.problems,
        }

    def _reason(self) -> str:
        if self.outage:
            return self.outage
        if not self.live or self.status is None:
            return (
                "no agent is convening; are any running with this grid, broker and topic prefix, "
                "and does the ACL let this user read them?"
            )
        if self.status.stuck and not self.status.reason:
            return f"the command of {list_names(self.names(self.status.stuck))} fails, so its slot is kept"
        return self.status.reason
