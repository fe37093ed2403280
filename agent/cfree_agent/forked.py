"""The agents of one `cfree run`, forked from a fresh interpreter after its imports.

This process is given the public grid alone. Each child reads its own costs from its own socket, so no
agent's memory ever holds another's. It ends its children when its stdin closes, even if the launcher
was killed.
"""

import asyncio
import gc
import math
import os
import pickle
import select
import signal
import socket
import sys
import time
import traceback
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from importlib import import_module
from typing import Any

from cfree_agent.agent import Agent, Setup
from coordinator_free.errors import InputError, RunError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.launcher.control import (
    Adopted,
    Brief,
    Failed,
    Farewell,
    Ready,
    Report,
    digest_of,
    pack,
    unpack,
)
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.agreement.proposals import Adoption
from coordinator_free.protocol.context import Notice
from coordinator_free.protocol.settings import Settings, default_beat_s

_CONTROL_FD = 3


class _NoThread(ThreadPoolExecutor):
    """aiomqtt connects in a thread. A child has nothing else to do meanwhile, and a thread is dear."""

    def submit(self, call: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(call(*arguments, **options))
        except Exception as error:
            future.set_exception(error)
        return future


class _Child:
    def __init__(self, writer: asyncio.StreamWriter) -> None:
        self._writer = writer

    def report(self, report: Report) -> None:
        if not self._writer.is_closing():
            self._writer.write(pack(report))

    async def exit(self, report: Report) -> None:
        """At once: it has no will and no journal, so an orderly end would only delay the result."""
        self.report(report)
        self._writer.close()
        with suppress(OSError):
            await self._writer.wait_closed()
        os._exit(0)

    def ready(self, url: str) -> None:
        self.report(Ready(os.getpid()))

    def notice(self, notice: Notice) -> None:
        self.report(notice)

    def adopted(self, adoption: Adoption) -> None:
        self.report(Adopted(adoption.proposal.version, digest_of(adoption), time.monotonic()))


async def _obey(reader: asyncio.StreamReader, agent: Agent, child: _Child, rank: int) -> None:
    """The launcher's only words: to the first agent that all are connected, and by closing, to stop."""
    while await unpack(reader):
        agent.feed(lambda node, now: node.convene(now))
    proposal = agent.journal.accepted if rank == 0 else None
    await child.exit(Farewell(agent.uplink.published, agent.uplink.deliveries, agent.node.rounds, proposal))


async def _be_agent(brief: Brief, ground: GroundSet, rank: int) -> None:
    reader, writer = await asyncio.open_unix_connection(sock=socket.socket(fileno=_CONTROL_FD))
    if (costs := await unpack(reader)) is None:
        return
    if rank == 0 and brief.search == "gather":  # it will convene; the others need no solver
        import_module(f"coordinator_free.solvers.{'general' if brief.grid.general else 'exact'}")
    elif rank == 0 and brief.search == "market":
        import_module("coordinator_free.solvers.market.auction.auction")
    asyncio.get_running_loop().set_default_executor(_NoThread())
    child = _Child(writer)
    settings = Settings(
        brief.search,
        default_beat_s(ground.grid),
        wait_s=math.inf,
        listen_s=math.inf,
        supervised=True,
        gap=brief.gap,
        time_limit_s=brief.time_limit_s,
    )
    agent = Agent(
        Setup(ground, rank, costs, settings, brief.broker, fleeting=True),
        Journal(),
        child,
    )
    obeying = asyncio.create_task(_obey(reader, agent, child, rank))
    try:
        await agent.run()
    except (InputError, RunError) as error:
        obeying.cancel()
        await child.exit(Failed(str(error)))


def _fork_agent(brief: Brief, ground: GroundSet, rank: int) -> int:
    if pid := os.fork():
        os.close(brief.sockets[rank])
        return pid
    try:
        os.dup2(brief.sockets[rank], _CONTROL_FD)
        os.closerange(_CONTROL_FD + 1, max(brief.sockets) + 1)
        run_until_done(_be_agent(brief, ground, rank))
    except BaseException:
        traceback.print_exc()
    finally:
        os._exit(0)


def _load_before_forking(brief: Brief) -> GroundSet:
    """Whatever is loaded now is shared by all the children, and is paid for once."""
    if brief.search == "market":
        import_module("coordinator_free.solvers.market.trader.trader")
    if brief.search in ("gather", "market"):
        from coordinator_free.solvers import gathered

        gathered.load_checks(brief.grid)
    import encodings.idna  # noqa: F401

    _ = brief.grid.fingerprint, brief.grid.ranks
    return GroundSet(brief.grid)


def main() -> None:
    brief: Brief = pickle.load(sys.stdin.buffer)
    ground = _load_before_forking(brief)
    gc.freeze()  # or the collector would write to every shared page
    children = []
    try:
        for rank in range(len(brief.sockets)):
            if select.select([sys.stdin], [], [], 0)[0]:
                break
            children.append(_fork_agent(brief, ground, rank))
        sys.stdin.buffer.read()
    except OSError as error:
        sys.exit(f"error: cannot start {len(brief.sockets)} processes ({error.strerror}); raise `ulimit -u`")
    finally:
        for pid in children:
            os.kill(pid, signal.SIGKILL)
        for pid in children:
            os.waitpid(pid, 0)


if __name__ == "__main__":
    main()
