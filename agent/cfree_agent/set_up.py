"""From an agent's options and its grid file to all that it runs with."""

import math
import time
from argparse import Namespace
from typing import NamedTuple

from cfree_agent.agent import Setup
from cfree_agent.health import Signals
from cfree_agent.journal_file import JournalFile
from cfree_agent.on_change import OnChange
from coordinator_free.errors import InputError
from coordinator_free.files.fields import clean_name
from coordinator_free.files.grid_file import load_grid
from coordinator_free.files.input_message import read_input
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.limits import read_gap
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.link.broker import Broker
from coordinator_free.protocol.settings import (
    SILENT_BEATS,
    Settings,
    choose_search,
    default_beat_s,
    default_time_limit_s,
)

_COMMAND_TIMEOUT_S = 30.0
_SHORTEST_BEAT_S = 0.01


class _Own(NamedTuple):
    grid: Grid  # its public part
    rank: int
    costs: Costs
    planner: Rolling | None


def load_own(options: Namespace) -> _Own:
    """The other generators' data are dropped unread."""
    grid = load_grid(options.grid)
    rank = grid.rank_of(clean_name(options.name))
    if (costs := grid.generators[rank].costs) is None:
        raise InputError(f"{options.grid}: {options.name} has no cost, and its agent needs one; add `cost`")
    planner = Rolling(grid.with_costs({rank: costs}), rank, read_input) if grid.rolling else None
    return _Own(grid.with_costs({}), rank, costs, planner)


def command_timeout_s(options: Namespace, grid: Grid) -> float:
    return min(options.on_change_timeout or _COMMAND_TIMEOUT_S, (grid.lease_s or math.inf) / 4)


def set_up(options: Namespace) -> Setup:
    grid, rank, costs, planner = load_own(options)
    broker = Broker(
        options.broker,
        options.username,
        options.password_file,
        options.ca_file,
        options.cert_file,
        options.key_file,
        options.topic_prefix,
        options.escape_dots,
    ).check()
    beat_s = default_beat_s(grid) if options.beat is None else options.beat
    if not _SHORTEST_BEAT_S <= beat_s <= (grid.lease_s or math.inf) / 16:
        raise InputError(f"--beat: {beat_s:g} s will not do; use from {_SHORTEST_BEAT_S} s to lease_s / 16")
    search = choose_search(grid, options.search)
    settings = Settings(
        search,
        beat_s,
        options.wait,
        once=options.once,
        time_limit_s=default_time_limit_s(grid, search) if options.time_limit is None else options.time_limit,
        gap=read_gap(options.gap),
    )
    timeout_s = command_timeout_s(options, grid)
    if options.lease_from is not None and options.lease_from > time.time():
        raise InputError("--lease-from: that time lies ahead; give the `date +%s` of the last stop")
    return Setup(
        GroundSet(grid),
        rank,
        costs,
        settings,
        broker,
        on_change=None if options.on_change is None else OnChange.parse(options.on_change, timeout_s),
        journal_file=options.state and JournalFile(options.state, grid.generators[rank].name),
        planner=planner,
        signals=Signals(options.health_file, options.watchdog_file, 2 + SILENT_BEATS * beat_s),
    )
