"""The asyncio adapter around the protocol: it feeds the Node, stores, then acts, and re-arms one timer."""

import asyncio
import math
import secrets
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Protocol

from cfree_agent import clock
from cfree_agent.acknowledgement import acknowledgement
from cfree_agent.health import Signals
from cfree_agent.journal_file import JournalFile
from cfree_agent.on_change import Actuator
from cfree_agent.setpoint import setpoint_json
from cfree_agent.uplink import Uplink
from cfree_agent.worker import Worker
from coordinator_free.errors import RunError
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.rolling.inputs import Kind
from coordinator_free.grid.rolling.planner import Rolling
from coordinator_free.link.broker import Broker
from coordinator_free.link.mail import Letter
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.agreement.proposals import Adoption
from coordinator_free.protocol.context import Notice, Output
from coordinator_free.protocol.execution.setpoint import Setpoint
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.operating import Evict, SetCosts
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import SILENT_BEATS, Settings

_LARGEST_BATCH = 500
_GOODBYE_S = 3.0
_LONGEST_SLEEP_S = 1.0  # timers stop while the host is suspended, but a lease does not


class Reporter(Protocol):
    def ready(self, url: str) -> None: ...
    def notice(self, notice: Notice) -> None: ...
    def adopted(self, adoption: Adoption) -> None: ...


@dataclass(frozen=True)
class Setup:
    ground: GroundSet
    rank: int
    costs: Costs
    settings: Settings
    broker: Broker
    journal_file: JournalFile | None = None
    on_change: Actuator | None = None
    signals: Signals | None = None
    fleeting: bool = False
    planner: Rolling | None = None  # on a rolling grid


class Agent:
    def __init__(self, setup: Setup, journal: Journal, reporter: Reporter) -> None:
        self._setup = setup
        self._reporter = reporter
        self._loop = asyncio.get_running_loop()
        settings, incarnation = setup.settings, secrets.token_hex(8)
        if settings.search in ("gather", "market"):
            from coordinator_free.solvers import gathered  # the other searches need no solver

            gathered.load_checks(setup.ground.grid)
            settings = replace(settings, solvers=gathered)
        self._worker = Worker(self._on_finished, self.fail)
        self.journal = journal
        self.node = Node(setup.ground, setup.rank, setup.costs, settings, journal, incarnation, setup.planner)
        self.uplink = Uplink(
            setup.ground, setup.rank, incarnation, setup.broker, self, setup.fleeting, settings.beat_s
        )
        self._ended = asyncio.Event()
        self._error: Exception | None = None
        self._timer: asyncio.TimerHandle | None = None
        self._timer_at = math.inf
        self._inputs = 0  # since the last step
        self._command: asyncio.Task[None] | None = None
        self._repeat_setpoint_at = math.inf
        self._left_a_slot = False
        self._once_stored: list[Callable[[], object]] = []
        if (
            journal.accepted and not journal.held and not journal.plan
        ):  # its last release may never have reached the broker
            off = Setpoint(journal.accepted.version, ())
            self.uplink.send_setpoint(setpoint_json(setup.ground, setup.rank, off))

    async def run(self) -> None:
        """Until the node has an outcome, or `end` or `fail` is called."""
        link = asyncio.create_task(self.uplink.run())
        link.add_done_callback(self._on_link_done)
        self.feed(lambda node, now: None)
        await self._ended.wait()
        if self._left_a_slot and self.node.outcome == "left" and not await self.uplink.deliver_farewell():
            self._error = RunError(
                f"the broker at {self._setup.broker.url} could not be told of the release, so the others "
                "keep the slot; start this agent again, or see that its plant is off and evict it"
            )
        self.uplink.stop()
        self._worker.close()
        if self._timer:
            self._timer.cancel()
        if self._setup.signals:
            self._setup.signals.unwell()
        tasks = [link, self._command] if self._command else [link]
        await asyncio.wait(tasks, timeout=_GOODBYE_S)
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        if self._error:
            raise self._error

    def leave(self) -> None:
        self._left_a_slot = bool(self.journal.held)
        self.feed(lambda node, now: node.leave())

    def end(self) -> None:
        self._ended.set()

    def fail(self, error: Exception) -> None:
        if not self._ended.is_set():
            self._error = error
            self.end()

    def _on_link_done(self, link: asyncio.Task[None]) -> None:
        if not link.cancelled() and isinstance(error := link.exception(), Exception):
            self.fail(error)

    # In

    def feed(self, event: Callable[[Node, float], object]) -> None:
        if self._ended.is_set():
            return
        try:
            event(self.node, self._now())
        except Exception as error:  # a callback's exception would only be logged, and the agent limp on
            self.fail(error)
        self._inputs += 1
        if self._inputs == 1:
            self._loop.call_soon(self._step_when_quiet, 0)

    def _now(self) -> float:
        if self._setup.planner is None:
            return clock.now()
        unix_s, now = clock.both()
        self.node.read_clock(unix_s, now)
        return now

    def tell(self, kind: Kind, name: str, payload: bytes, retained: bool = False) -> asyncio.Future[str]:
        """An input. The result is why it is refused or, once it is stored, empty."""
        verdict: asyncio.Future[str] = self._loop.create_future()

        def take(node: Node, now: float) -> None:
            refusal = node.take_input(kind, name, payload, retained, now)
            self._once_stored.append(lambda: None if verdict.done() else verdict.set_result(refusal))

        self.feed(take)
        return verdict

    def tell_directly(self, kind: Kind, name: str, payload: bytes) -> asyncio.Future[str]:
        """Its sender gets the verdict. Observers are told too if it is stored, since they show its age."""

        def announce(verdict: asyncio.Future[str]) -> None:
            if not verdict.result():
                self.uplink.acknowledge(kind, name, acknowledgement(payload, ""))

        (verdict := self.tell(kind, name, payload)).add_done_callback(announce)
        return verdict

    def on_input(self, kind: Kind, name: str, payload: bytes, retained: bool) -> None:
        def answer(verdict: asyncio.Future[str]) -> None:
            refusal = verdict.result()
            if refusal.startswith("repeated") and retained:  # as after each reconnection
                return
            if kind == "generator" or self.node.speaks_for_areas:
                self.uplink.acknowledge(kind, name, acknowledgement(payload, refusal))
                if refusal:
                    self.warn(f"An input for {name[:100]!r} is refused as {refusal}")

        self.tell(kind, name, payload, retained).add_done_callback(answer)

    def on_connected(self) -> None:
        # Not at once: it may have been evicted meanwhile, and its old setpoint would switch the plant on.
        # By then it has either heard its convener, or is no longer in step.
        self._repeat_setpoint_at = clock.now() + (SILENT_BEATS + 2) * self._setup.settings.beat_s
        self.feed(Node.connected)

    def on_ready(self, url: str) -> None:
        self._reporter.ready(url)

    def on_second_node(self, url: str) -> None:
        self._reporter.notice(Notice(f"A second node of {url} stands ready"))

    def on_disconnected(self) -> None:
        self.feed(lambda node, now: node.disconnected())

    def on_letter(self, letter: Letter) -> None:
        sender, incarnation, message, _ = letter
        if isinstance(message, SetCosts | Evict):
            self.feed(lambda node, now: node.command(message, now))
        else:
            self.feed(lambda node, now: node.receive(sender, incarnation, message, now))

    def on_setpoint_lost(self) -> None:
        if self._setup.ground.grid.lease_s or not self.journal.held:  # then it can switch on nothing unduly
            self.uplink.repeat_setpoint()
        else:
            self._repeat_setpoint_at = clock.now()
            self.feed(lambda node, now: None)

    def warn(self, text: str, blocking: bool = False) -> None:
        self._reporter.notice(Notice(text, True, blocking))

    def _on_timer(self) -> None:
        self._timer_at = math.inf
        self.feed(lambda node, now: None)

    # Out

    def _step_when_quiet(self, seen: int) -> None:
        """paho reads one packet in each turn of the loop. Waiting for a turn with none batches a burst."""
        if seen < self._inputs < _LARGEST_BATCH:
            self._loop.call_soon(self._step_when_quiet, self._inputs)
        elif not self._ended.is_set():
            self._inputs = 0
            try:
                self._act(self.node.step(self._now()))
            except Exception as error:
                self.fail(error)

    def _act(self, output: Output) -> None:
        setup, node = self._setup, self.node
        if output.journal:
            if setup.journal_file:
                setup.journal_file.store(setup.ground.grid, output.journal)
            self.journal = output.journal
        while self._once_stored:
            self._once_stored.pop(0)()
        for address, message in output.sends:
            self.uplink.send(address, message)
        if not setup.fleeting:  # which leaves no will to watch for
            self.uplink.watch(node.watching)
        for notice in output.notices:
            self._reporter.notice(notice)
        for adoption in output.adopted:
            self._reporter.adopted(adoption)
        if setup.signals:
            self._signal(setup.signals)
        if output.setpoint:
            self._actuate(output.setpoint)
        if output.renewal:
            self._publish(output.renewal)
        if clock.now() >= self._repeat_setpoint_at and node.in_step:
            self._repeat_setpoint_at = math.inf
            self.uplink.repeat_setpoint()
        for job in output.jobs:
            self._worker.submit(job)
        if node.outcome:
            self.end()
        else:
            self._wake_by(node.deadline)

    def _wake_by(self, deadline: float) -> None:
        """A timer that comes early costs only an empty step."""
        now, grid = clock.now(), self._setup.ground.grid
        if grid.lease_s or grid.rolling:
            deadline = min(deadline, now + _LONGEST_SLEEP_S)
        if deadline < self._timer_at or self._timer_at < now - _LONGEST_SLEEP_S:
            if self._timer:
                self._timer.cancel()
            self._timer_at = deadline
            self._timer = self._loop.call_later(max(0.001, deadline - now), self._on_timer)

    def _signal(self, signals: Signals) -> None:
        node = self.node
        may_run_until = clock.to_unix(node.may_run_until)
        signals.may_run(may_run_until)
        if node.failing or self.uplink.setpoints_denied:
            signals.unwell()
        elif node.healthy and signals.well(may_run_until if self.journal.held else math.inf):
            self.feed(lambda node, now: node.lapsed())

    def _publish(self, setpoint: Setpoint) -> bytes:
        setup, error_s = self._setup, self.node.clock_error_s
        document = setpoint_json(setup.ground, setup.rank, setpoint, error_s, self.journal.accepted)
        self.uplink.send_setpoint(document)
        return document

    def _actuate(self, setpoint: Setpoint) -> None:
        document = b"" if self._setup.fleeting else self._publish(setpoint)  # a run commands no plant
        if self._setup.on_change:
            within_s = self.node.lease_ends_at - clock.now() if setpoint.on else math.inf
            self._command = asyncio.create_task(self._run_command(self._setup.on_change, document, within_s))
        else:
            self.feed(lambda node, now: node.actuated(True, now))

    async def _run_command(self, on_change: Actuator, document: bytes, within_s: float) -> None:
        if failure := await on_change.run(document, within_s):
            keeps = "; the slot is kept until it succeeds" if self.journal.held else ""
            self.warn(f"The {on_change.title} {failure}{keeps}")
        self.feed(lambda node, now: node.actuated(failure is None, now))

    def _on_finished(self, job: Job[Any], result: object) -> None:
        self.feed(lambda node, now: node.finished(job, result, now))
