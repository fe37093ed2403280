"""How one agent is set up, and the timing that follows from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.protocol.messages.agreement import Search

MAX_AGENTS = 20_000

# Silence is counted in beats, not seconds, so that a starved or paused watcher accuses nobody.
SILENT_BEATS = 5

# A holder starts to stand down after this much of its lease. The rest is for its command and clock drift.
LEASE_SHARE = 2 / 3

# Changes are batched until none has come for QUIET_S, but for no longer than BATCH_S.
QUIET_S = 0.25
BATCH_S = 2.0

RETRY_COMMAND_S = (1.0, 30.0)


@dataclass(frozen=True)
class Settings:
    search: Search = "rounds"
    beat_s: float = 1.0
    wait_s: float = 15.0  # for every generator, before a majority will do
    listen_s: float | None = None  # for a convener, on connecting, before taking a turn to call the roll
    once: bool = False
    general_violations: Callable[[Schedule], list[str]] | None = None  # required on a general grid

    def stagger_s(self, position: int) -> float:
        """The wait before the agent this far down the line takes over. The first has no wait."""
        return self.beat_s / 2 * math.log2(1 + position)


def default_beat_s(grid: Grid) -> float:
    """At most a hundred pulses a second reach the convener, unless a lease needs more.

    Sixteen beats to a lease leave time to replace a silent convener before holders stand down.
    """
    return min(max(1.0, len(grid.generators) / 100), (grid.lease_s or math.inf) / 16)
