"""How one agent is set up, and the timing that follows from it."""

import math
from dataclasses import dataclass, field
from typing import Any, get_args

from coordinator_free.errors import InputError
from coordinator_free.grid.limits import TIME_LIMIT_S
from coordinator_free.grid.model import Grid
from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.wording import suggest

MAX_AGENTS = 20_000
MAX_CHOICES = 20_000  # in one schedule, so that a proposal fits a message
MAX_PLANT_SLOTS = 100_000  # likewise, on a timed grid in MW, whose holdings are packed

# Silence is counted in beats, not seconds, so that a starved or paused watcher accuses nobody.
SILENT_BEATS = 5
FRESH_BEATS = 2  # for so long, an answer counts as backing the convener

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
    wait_s: float = 15  # for every generator, before a majority will do
    listen_s: float | None = None  # for a convener, on connecting, before taking a turn to call the roll
    once: bool = False
    supervised: bool = False  # a launcher sees every crash, so nobody is suspected of silence
    gap: float | None = None  # at which a solve may stop; None: the grid's default
    time_limit_s: float = TIME_LIMIT_S
    # The module solvers/gathered.py, for the searches and checks that need it: the protocol imports none.
    solvers: Any = field(default=None, repr=False)

    def stagger_s(self, position: int) -> float:
        """The wait before the agent this far down the line takes over. The first has no wait."""
        return self.beat_s / 2 * math.log2(1 + position)


def choose_search(grid: Grid, asked: Search | None) -> Search:
    """Matroids cannot solve a general grid, so it goes through `gather` unless `market` was asked for.

    A restricted grid needs no market: `rounds` solves it exactly.
    """
    if asked not in (None, *get_args(Search)):
        raise InputError(f"search: {asked!r} is unknown; {suggest(str(asked), get_args(Search))}")
    if len(grid.generators) > MAX_AGENTS:
        raise InputError(
            f"grid {grid.name!r} has {len(grid.generators):,} generators, and agents take at most "
            f"{MAX_AGENTS:,}; use `cfree solve`"
        )
    slots = grid.horizon if grid.serve == "every-slot" else 1
    if min(len(grid.areas), len(grid.generators)) * slots > MAX_CHOICES:
        raise InputError(
            f"grid {grid.name!r} has over {MAX_CHOICES:,} (area, slot) pairs, which is the most that agents "
            "schedule; shorten the horizon, or use `cfree solve`"
        )
    if not grid.general:
        return "rounds" if asked is None or asked == "market" else asked
    if grid.has_plants and len(grid.generators) * grid.horizon > MAX_PLANT_SLOTS:
        raise InputError(
            f"grid {grid.name!r} has over {MAX_PLANT_SLOTS:,} (generator, slot) pairs, which is the most "
            "that agents schedule; shorten the horizon, or use `cfree solve`"
        )
    return "market" if asked == "market" else "gather"


def default_time_limit_s(grid: Grid, search: Search) -> float:
    """A market's rounds take longer the more generators share a host."""
    return max(TIME_LIMIT_S, len(grid.generators) / 2) if search == "market" else TIME_LIMIT_S


def default_beat_s(grid: Grid) -> float:
    """At most a hundred pulses a second reach the convener, unless a lease needs more.

    Sixteen beats to a lease leave time to replace a silent convener before holders stand down.
    """
    return min(max(1.0, len(grid.generators) / 100), (grid.lease_s or math.inf) / 16)
