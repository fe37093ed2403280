"""One generator's agent from its start until it has left, through reloads and a growing grid."""

import asyncio
from argparse import Namespace
from dataclasses import replace

from cfree_agent import clock
from cfree_agent.agent import Agent, Setup
from cfree_agent.log import Log
from cfree_agent.set_up import load_own
from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.agreement.growth import grew_from, renumber
from coordinator_free.protocol.agreement.journal import Journal


class Life:
    def __init__(self, options: Namespace, setup: Setup, log: Log) -> None:
        self._options = options
        self._setup = setup
        self._log = log
        if setup.ground.grid.general and setup.settings.search == "gather":
            log.note(
                "This is a general grid, so it is scheduled through `gather`: the convener sees all costs"
            )
        if not options.state and not options.once:
            log.warn("With no --state, this agent forgets its promises if it restarts")
        self._grown: Setup | None = None
        self._leaving = False
        journal = setup.journal_file.load(setup.ground.grid) if setup.journal_file else Journal()
        self.agent = Agent(setup, journal, log)
        if options.lease_from is not None:
            self.agent.node.count_lease_from(clock.from_unix(options.lease_from))

    async def run(self) -> None:
        if self._options.once:
            asyncio.get_running_loop().call_later(self._options.timeout, self._time_out)
        await self.agent.run()
        while self._grown:
            self._move_to(self._grown)
            await self.agent.run()
        node = self.agent.node
        if node.outcome == "stuck":
            assert self._setup.on_change
            title = self._setup.on_change.title
            raise RunError(f"the {title} failed, so any slot is kept; see to the plant, then evict it")
        if node.outcome == "left":
            self._log.note("Left, holding nothing")
            if self._options.once and not node.has_adopted:
                raise RunError("stopped before a schedule was agreed")

    def leave(self) -> None:
        if not self._leaving:
            self._leaving = True
            self._log.note("Leaving")
            self.agent.leave()

    def _time_out(self) -> None:
        if self.agent.node.has_adopted:  # only its command is left, which has a limit of its own
            return
        cause = self.agent.uplink.trouble or "are a majority of the agents running with this grid?"
        self.agent.fail(RunError(f"no schedule was agreed within {self._options.timeout:g} s: {cause}"))

    def reload(self) -> None:
        old = self._setup.ground.grid
        try:
            grid, rank, costs, planner = load_own(self._options)
            same_terms = (grid.name, grid.lease_s) == (old.name, old.lease_s)
            if same_terms and grid.fingerprint == old.fingerprint:
                self._log.note(f"Read {self._options.grid} again")
                self.agent.feed(lambda node, now: node.reloaded(costs, GroundSet(grid), planner))
            elif same_terms and grew_from(grid, list(old.ranks), old.whole_footing):
                self._grown = replace(
                    self._setup, ground=GroundSet(grid), rank=rank, costs=costs, planner=planner
                )
                self.agent.end()
            else:
                raise InputError(
                    f"{self._options.grid}: its public part differs by more than one new generator"
                )
        except InputError as error:
            self._log.warn(f"Keeping the old grid and costs: {error}")

    def _move_to(self, setup: Setup) -> None:
        old, grid = self.agent, setup.ground.grid
        if setup.journal_file:
            journal = setup.journal_file.load(grid)
        else:
            journal = renumber(old.journal, list(self._setup.ground.grid.ranks), grid)
        self._log.note(f"The grid now has {len(grid.generators)} generators")
        self._setup, self._grown, self.agent = setup, None, Agent(setup, journal, self._log)
        self.agent.node.succeed(old.node)
        if self._leaving:
            self.agent.leave()
