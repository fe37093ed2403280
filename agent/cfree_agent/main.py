"""`cfree-agent`: options in, signals handled, exit status out."""

import asyncio
import math
import signal
import sys
import time
from argparse import Namespace
from dataclasses import replace
from typing import NamedTuple

from cfree_agent import clock
from cfree_agent.agent import Agent, Setup
from cfree_agent.health import Signals
from cfree_agent.journal_file import JournalFile
from cfree_agent.log import Log
from cfree_agent.on_change import OnChange
from cfree_agent.options import parse_options
from cfree_agent.outlet import unblocked_output
from coordinator_free.errors import InputError, RunError, report_error
from coordinator_free.files.fields import clean_name
from coordinator_free.files.grid_file import load_grid
from coordinator_free.files.input_message import read_input
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.limits import read_gap
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.link.broker import Broker
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.protocol.agreement.growth import grew_from, renumber
from coordinator_free.protocol.agreement.journal import Journal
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


def _load_own(options: Namespace) -> _Own:
    """The other generators' data are dropped unread."""
    grid = load_grid(options.grid)
    rank = grid.rank_of(clean_name(options.name))
    if (costs := grid.generators[rank].costs) is None:
        raise InputError(f"{options.grid}: {options.name} has no cost, and its agent needs one; add `cost`")
    planner = Rolling(grid.with_costs({rank: costs}), rank, read_input) if grid.rolling else None
    return _Own(grid.with_costs({}), rank, costs, planner)


def _set_up(options: Namespace) -> Setup:
    grid, rank, costs, planner = _load_own(options)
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
    timeout_s = min(options.on_change_timeout or _COMMAND_TIMEOUT_S, (grid.lease_s or math.inf) / 4)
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


class _Process:
    def __init__(self, options: Namespace, setup: Setup, log: Log) -> None:
        self._options = options
        self._setup = setup
        self._log = log
        self._grown: Setup | None = None
        self._leaving = False
        journal = setup.journal_file.load(setup.ground.grid) if setup.journal_file else Journal()
        self._agent = Agent(setup, journal, log)
        if options.lease_from is not None:
            self._agent.node.count_lease_from(clock.from_unix(options.lease_from))

    async def run(self) -> None:
        loop = asyncio.get_running_loop()
        for number, handler in (
            (signal.SIGTERM, self._leave),
            (signal.SIGINT, self._leave),
            (signal.SIGHUP, self._reload),
        ):
            loop.add_signal_handler(number, handler)
        if self._options.once:
            loop.call_later(self._options.timeout, self._time_out)
        await self._agent.run()
        while self._grown:
            self._move_to(self._grown)
            await self._agent.run()
        node = self._agent.node
        if node.outcome == "stuck":
            raise RunError(
                "the --on-change command failed, so any slot is kept; see to the plant, then evict it"
            )
        if node.outcome == "left":
            self._log.note("Left, holding nothing")
            if self._options.once and not node.has_adopted:
                raise RunError("stopped before a schedule was agreed")

    def _leave(self) -> None:
        if not self._leaving:
            self._leaving = True
            self._log.note("Leaving")
            self._agent.leave()

    def _time_out(self) -> None:
        if self._agent.node.has_adopted:  # only its command is left, which has a limit of its own
            return
        cause = self._agent.uplink.trouble or "are a majority of the agents running with this grid?"
        self._agent.fail(RunError(f"no schedule was agreed within {self._options.timeout:g} s: {cause}"))

    def _reload(self) -> None:
        old = self._setup.ground.grid
        try:
            grid, rank, costs, planner = _load_own(self._options)
            same_terms = (grid.name, grid.lease_s) == (old.name, old.lease_s)
            if same_terms and grid.fingerprint == old.fingerprint:
                self._log.note(f"Read {self._options.grid} again")
                self._agent.feed(lambda node, now: node.reloaded(costs, GroundSet(grid), planner))
            elif same_terms and grew_from(grid, list(old.ranks), old.whole_footing):
                self._grown = replace(
                    self._setup, ground=GroundSet(grid), rank=rank, costs=costs, planner=planner
                )
                self._agent.end()
            else:
                raise InputError(
                    f"{self._options.grid}: its public part differs by more than one new generator"
                )
        except InputError as error:
            self._log.note(f"warning: Keeping the old grid and costs: {error}")

    def _move_to(self, setup: Setup) -> None:
        old, grid = self._agent, setup.ground.grid
        if setup.journal_file:
            journal = setup.journal_file.load(grid)
        else:
            journal = renumber(old.journal, list(self._setup.ground.grid.ranks), grid)
        self._log.note(f"The grid now has {len(grid.generators)} generators")
        self._setup, self._grown, self._agent = setup, None, Agent(setup, journal, self._log)
        self._agent.node.succeed(old.node)
        if self._leaving:
            self._agent.leave()


async def _run(options: Namespace) -> None:
    setup = _set_up(options)
    log = Log(setup.ground.grid.generators[setup.rank].name, setup.broker.url, options.json)
    if setup.ground.grid.general and setup.settings.search == "gather":
        log.note("This is a general grid, so it is scheduled through `gather`: the convener sees all costs")
    if not options.state and not options.once:
        log.note("warning: With no --state, this agent forgets its promises if it restarts")
    await _Process(options, setup, log).run()


def main() -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # until the loop takes it over
    options = parse_options()
    with unblocked_output(patient=options.once):
        try:
            run_until_done(_run(options))
        except (InputError, RunError) as error:
            sys.exit(report_error(error))
        except KeyboardInterrupt:
            sys.exit(report_error(RunError("interrupted")))
