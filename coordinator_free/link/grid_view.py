"""A live grid as an observer sees it, pieced together from statuses, beats and presence."""

import time
from collections.abc import Callable, Iterable
from typing import Any

from coordinator_free.grid.costs import as_number
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.grid.outcome import gap_between, percent
from coordinator_free.grid.schedule import Schedule
from coordinator_free.grid.spans import during
from coordinator_free.grid.units import money
from coordinator_free.link.grid_health import Health, judge_health, lacks_majority, present_slot
from coordinator_free.link.mail import Letter
from coordinator_free.link.plant_news import PlantNews
from coordinator_free.link.present import Present, present_of
from coordinator_free.protocol.agreement.proposals import schedule_of
from coordinator_free.protocol.messages.agreement import Beat, Presence, Proposal
from coordinator_free.protocol.messages.base import bits_of, ranks_in
from coordinator_free.protocol.messages.operating import Progress, Status
from coordinator_free.protocol.settings import SILENT_BEATS
from coordinator_free.wording import list_names

_MOST_PROBLEMS = 20
_PROBLEM_S = 60
_FORGET_S = 3600


class GridView:
    """A retained status may be left over from a dead convener, so only a beat makes one `live`."""

    def __init__(self, grid: Grid, clock: Callable[[], float] = time.time) -> None:
        """`clock` places a rolling plan. Every `now` is from a monotonic one."""
        self.clock = clock
        self.news = PlantNews()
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
        self._earlier: list[Schedule] = []  # the rolling plan that holds until the newest begins
        self._was_live = False
        self._left: set[int] = set()  # by their own word, for when no convener tells

    def read(self, letter: Letter, now: float) -> None:
        process, message = (letter.sender, letter.incarnation), letter.message
        if isinstance(message, Status):
            self._statuses[letter.sender] = letter
        elif isinstance(message, Presence):
            (self._left.add if message.state == "left" else self._left.discard)(letter.sender)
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
        """Whom to believe: a live convener, then one that a majority follows, then the highest ballot."""
        self._problems = {problem: at for problem, at in self._problems.items() if now - at < _PROBLEM_S}
        candidates = []
        for sender, incarnation, status, _ in self._statuses.values():
            if isinstance(status, Status):
                heard_at = self._heard_at.get((sender, incarnation))
                live = heard_at is not None and now - heard_at < SILENT_BEATS * status.beat_s
                candidates.append((live, live and status.backed, status.ballot, sender, status))
        self._heard_at = {process: at for process, at in self._heard_at.items() if now - at < _FORGET_S}
        if not candidates:
            return
        self.live, _, _, self.convener, self.status = max(candidates, key=lambda candidate: candidate[:4])
        if self.status.schedule not in (None, self._proposal) and (self.live or not self._was_live):
            self._proposal = self.status.schedule
            if (
                self.schedule
                and self.schedule.grid.rolling
                and present_slot(self.schedule, self.clock()) >= 0
            ):
                self._earlier = [self.schedule]
            self.schedule = schedule_of(self.ground, self._proposal) if self._proposal else None
        self._was_live |= self.live

    def names(self, bits: int) -> list[str]:
        return [self.ground.grid.generators[rank].name for rank in ranks_in(bits)]

    def keeping(self, rank: int, slots: Iterable[int]) -> str:
        """Such as "keeps gamma2 in slot 2 until it returns or it is evicted"."""
        grid = self.schedule.grid if self.schedule else self.ground.grid
        generator = grid.generators[rank]
        place = generator.line or (not grid.has_plants and generator.area) or "its output"
        when = "" if grid.rolling else f" {during(grid, slots)}"  # or it would change with each slot
        return f"keeps {place}{when} until {self._kept_until(generator.name)}"

    def _kept_until(self, name: str) -> str:
        """What ends a keeper's hold. The lease is the agents' own, which an observer's file may not give."""
        if name in self.names(self.status.stuck if self.status and self.live else 0):
            return "its command succeeds"
        return (
            f"it returns{', its lease ends' if self.status and self.status.lease_s else ''} or it is evicted"
        )

    @property
    def progress(self) -> Progress | None:
        """Of the search under way."""
        return self.status.progress if self.live and self.status and self.status.stage == "search" else None

    def health(self) -> Health:
        if not self.live or self.status is None:
            return Health("no-broker" if self.outage else "not-live", (self._reason(),))
        down = [url for url, why in self.brokers.items() if why]
        return judge_health(self.ground, self.status, self.schedule, down, self.clock())

    def present(self) -> Present | None:
        """Of a rolling grid that has a plan."""
        if self.schedule is None or self._proposal is None or not self.ground.grid.rolling:
            return None
        plans = [self.schedule, *self._earlier]
        return present_of(plans, self._proposal.effective_at, self.news, self.clock())

    def state(self) -> dict[str, Any]:
        """What `cfree status --json` prints beside the schedule. `silent` is all that are not online."""
        grid, status = self.ground.grid, self.status if self.live else None
        online, health = status.online if status else 0, self.health()
        at_risk = [
            {
                "area": grid.areas[area].name,
                "generator": grid.generators[rank].name,
                "cause": cause,
                "slots": list(slots),
            }
            for area, rank, cause, slots in health.risks
        ]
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
            "health": health.level,
            "findings": list(health.findings),
            "at_risk": at_risk,
            "left": self.names((status.left if status else bits_of(self._left)) & ~online),
            "failed": self.names(status.failed if status else 0),
            "set_aside": self.names(status.set_aside if status else 0),
            "skewed": self.names(status.skewed if status else 0),
            "brokers": [{"url": url, "down": why} for url, why in self.brokers.items()],
            "progress": self.progress and _progress_facts(self.progress),
        }

    def _reason(self) -> str:
        if self.outage:
            return self.outage
        if not self.live and len(self._left) == len(self.ground.grid.generators):
            return "no agent is convening: all have left cleanly, so every plant is off"
        if not self.live or self.status is None:
            return (
                "no agent is convening; are any running with this grid, broker and topic prefix, "
                "and does the ACL let this user read them?"
            )
        if self.status.stuck and not self.status.reason:
            return f"the command of {list_names(self.names(self.status.stuck))} fails, so its slot is kept"
        awaited = self.names(self.status.waiting & self.status.online)
        if self.status.stage == "roll-call" and awaited and not lacks_majority(self.ground, self.status):
            return f"waiting for {list_names(awaited)} to answer the roll call"
        return self.status.reason


def _progress_facts(progress: Progress) -> dict[str, Any]:
    cost, bound = progress.cost, progress.bound
    return {
        "rounds": progress.rounds,
        "cost": None if cost is None else as_number(cost),
        "bound": None if bound is None else as_number(bound),
        "gap": None if cost is None or bound is None else gap_between(cost, bound),
    }


def progress_text(progress: Progress) -> str:
    """Such as "round 12, best cost 840.10, bound 829.00, gap 1.32%"."""
    cost, bound = progress.cost, progress.bound
    facts = (
        progress.rounds and f"round {progress.rounds:,}",
        "no schedule yet" if cost is None else f"best cost {money(cost)}",
        bound is not None and f"bound {money(bound)}",
        cost is not None and bound is not None and f"gap {percent(gap_between(cost, bound))}",
    )
    return ", ".join(fact for fact in facts if fact)
