"""Starting a run's broker and agents, and making sure that none is left behind."""

import pickle
import resource
import secrets
import select
import socket
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from typing import Literal

from coordinator_free.api import GridSource, check_time_limit, window_at, with_all_costs
from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.limits import read_gap
from coordinator_free.grid.model import Grid
from coordinator_free.grid.spans import period
from coordinator_free.launcher.children import python_child
from coordinator_free.launcher.control import Brief
from coordinator_free.launcher.local_broker import find_mosquitto
from coordinator_free.launcher.result import RunResult
from coordinator_free.launcher.supervisor import Supervisor
from coordinator_free.link.broker import Broker
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.settings import choose_search, default_time_limit_s

LocalBroker = Literal["auto", "mosquitto", "embedded"]

MAX_PROCESSES = 3_000
DEFAULT_TIMEOUT_S = 900.0
_BROKER_START_S = 60


def run(
    grid: GridSource,
    *,
    search: Search | None = None,
    broker: str | None = None,
    timeout_s: float = DEFAULT_TIMEOUT_S,
    time_limit_s: float | None = None,
    gap: float | str | None = None,
) -> RunResult:
    """Run one OS process for each generator, to one agreed schedule.

    `search` is "rounds" by default, or "gather" on a general grid, which may also take "market".
    With no `broker` URL, it starts its own.
    `time_limit_s` and `gap` are as for `solve`.
    Raises InputError for bad input, and RunError if the agents do not all agree.
    """
    if time_limit_s is not None:
        check_time_limit(time_limit_s)
    via: Broker | LocalBroker = Broker(broker) if broker else "auto"
    return launch(with_all_costs(grid), search, via, timeout_s, time_limit_s, gap=read_gap(gap))


def launch(
    grid: Grid,
    search: Search | None,
    broker: Broker | LocalBroker,
    timeout_s: float,
    time_limit_s: float | None = None,
    progress: Callable[[str], None] = lambda text: None,
    gap: float | None = None,
) -> RunResult:
    size = len(grid.generators)
    if not 0 < size <= MAX_PROCESSES:
        raise InputError(
            f"grid {grid.name!r} has {size:,} generators, and a run takes 1 to {MAX_PROCESSES:,}; "
            "use `cfree solve`"
        )
    if not timeout_s > 0:
        raise InputError(f"--timeout: is {timeout_s}; give a number of seconds above 0")
    if grid.rolling:
        window, warnings = window_at(grid)
        grid = replace(window, rolling=False)
        for line in (f"This grid rolls, so the run agrees on one window: {period(grid)}", *warnings):
            progress(line)
    search = choose_search(grid, search)
    if time_limit_s is None:
        time_limit_s = default_time_limit_s(grid, search)
    if grid.general and search == "gather":
        progress("This is a general grid, so it is scheduled through `gather`: one agent sees all costs")
    _allow_open_files(2 * size + 256)
    with ExitStack() as stack:
        broker = broker.check() if isinstance(broker, Broker) else _start_broker(stack, broker, progress)
        # Its own topics, so that runs on one broker never hear each other.
        broker = replace(broker, topic_prefix=f"{broker.topic_prefix}/run-{secrets.token_hex(6)}")
        progress(f"Starting {size} agent processes, with the {search} search")
        sockets = _start_agents(stack, Brief(grid.with_costs({}), search, broker, time_limit_s, [], gap))
        # In a thread, so that it also works where a loop is already running, as in a notebook.
        # On Ctrl-C the agents are ended first, which ends the supervisor.
        executor = ThreadPoolExecutor(1)
        stack.callback(executor.shutdown, wait=False)
        return executor.submit(run_until_done, Supervisor(grid, progress).run(sockets, timeout_s)).result()


def _start_broker(stack: ExitStack, kind: LocalBroker, progress: Callable[[str], None]) -> Broker:
    program = None if kind == "embedded" else find_mosquitto()
    if kind == "mosquitto" and not program:
        raise InputError("--local-broker: Mosquitto is not installed; install it, or use `embedded`")
    child = stack.enter_context(
        python_child("coordinator_free.launcher.local_broker", *filter(None, [program]))
    )
    name = "Mosquitto" if program else "the embedded broker"
    assert child.stdout
    poll = select.poll()
    poll.register(child.stdout, select.POLLIN)
    port = child.stdout.readline().decode().strip() if poll.poll(_BROKER_START_S * 1000) else ""
    if not port.isdecimal():
        failure = f"{name} did not start ({port or 'it gave no reason'})"
        if program and kind == "auto":
            progress(f"{failure}, so the embedded broker is used")
            return _start_broker(stack, "embedded", progress)
        raise RunError(f"{failure}; choose another with --local-broker, or give --broker")
    broker = Broker(f"mqtt://127.0.0.1:{int(port)}")
    progress(f"Started {name} at {broker.url}")
    return broker


def _start_agents(stack: ExitStack, brief: Brief) -> list[socket.socket]:
    ours, theirs = zip(*(socket.socketpair() for _ in brief.grid.generators), strict=True)
    brief = brief._replace(sockets=[end.fileno() for end in theirs])
    nursery = stack.enter_context(python_child("cfree_agent.forked", pass_fds=brief.sockets))
    for end in theirs:
        end.close()
    assert nursery.stdin
    with suppress(BrokenPipeError):  # it has died, which the supervisor will report
        nursery.stdin.write(pickle.dumps(brief))
        nursery.stdin.flush()
    return list(ours)


def _allow_open_files(count: int) -> None:
    """The launcher and its broker each hold a socket for every agent."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft != resource.RLIM_INFINITY and soft < count:
        try:
            resource.setrlimit(resource.RLIMIT_NOFILE, (count, hard))
        except (ValueError, OSError):
            raise RunError(
                f"this run needs {count} open files, but the limit is {hard}; raise `ulimit -Hn`"
            ) from None
