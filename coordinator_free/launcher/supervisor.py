"""Listening to a run's agents until each has reported the same schedule."""

import asyncio
import socket
import time
from collections.abc import Callable

from coordinator_free.errors import RunError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.launcher.control import (
    Adopted,
    Failed,
    Farewell,
    Ready,
    Report,
    digest_of,
    pack,
    unpack,
)
from coordinator_free.launcher.result import AgentReport, RunResult, Stats
from coordinator_free.protocol.agreement.proposals import Adoption
from coordinator_free.protocol.context import Notice
from coordinator_free.wording import list_names


class Supervisor:
    def __init__(self, grid: Grid, progress: Callable[[str], None]) -> None:
        self._grid = grid
        self._size = len(grid.generators)
        self._progress = progress
        self._reports: asyncio.Queue[tuple[int, Report | None]] = asyncio.Queue()
        self._pids: dict[int, int] = {}
        self._adopted: dict[int, Adopted] = {}
        self._farewells: dict[int, Farewell] = {}
        self._last_notice = ""

    async def run(self, sockets: list[socket.socket], timeout_s: float) -> RunResult:
        writers: list[asyncio.StreamWriter] = []
        listeners = []
        try:
            async with asyncio.timeout(timeout_s):
                for rank, generator in enumerate(self._grid.generators):
                    reader, writer = await asyncio.open_unix_connection(sock=sockets[rank])
                    writer.write(pack(generator.costs))
                    writers.append(writer)
                    listeners.append(asyncio.create_task(self._listen(rank, reader)))
                await self._until(lambda: len(self._pids) == self._size)
                self._progress(f"All {self._size} agents are connected")
                started_at = time.monotonic()
                writers[0].write(pack("convene"))
                await self._until(self._all_adopted)
                for writer in writers:
                    writer.write_eof()
                await self._until(lambda: len(self._farewells) == self._size)
        except TimeoutError:
            raise RunError(
                f"no agreement within {timeout_s:g} s: {self._hold_up()}; raise --timeout"
            ) from None
        finally:
            for listener in listeners:
                listener.cancel()
            for writer in writers:
                writer.close()
        return self._result(started_at)

    async def _listen(self, rank: int, reader: asyncio.StreamReader) -> None:
        while not isinstance(report := await unpack(reader), Farewell | None):
            self._reports.put_nowait((rank, report))
        self._reports.put_nowait((rank, report))

    async def _until(self, holds: Callable[[], bool]) -> None:
        while not holds():
            rank, report = await self._reports.get()
            name = self._grid.generators[rank].name
            if isinstance(report, Ready):
                self._pids[rank] = report.pid
            elif isinstance(report, Adopted):
                self._adopted[rank] = report
            elif isinstance(report, Farewell):
                self._farewells[rank] = report
            elif isinstance(report, Notice):
                if report.blocking:
                    raise RunError(report.text)
                if report.text != self._last_notice:
                    self._progress(report.text)
                self._last_notice = report.text
            elif isinstance(report, Failed):
                raise RunError(f"{report.reason} (agent {name})")
            else:
                pid = f" (pid {self._pids[rank]})" if rank in self._pids else ""
                raise RunError(f"agent {name}{pid} crashed or was killed, so the run is abandoned")

    def _all_adopted(self) -> bool:
        return len(self._adopted) == self._size and len({a.version for a in self._adopted.values()}) == 1

    def _hold_up(self) -> str:
        done, step = (
            (self._pids, "connected") if len(self._pids) < self._size else (self._adopted, "adopted one")
        )
        late = [generator.name for rank, generator in enumerate(self._grid.generators) if rank not in done]
        last = f" (last news: {self._last_notice})" if self._last_notice else ""
        return f"{list_names(late)} had not {step}{last}" if late else "the agents did not all report back"

    def _result(self, started_at: float) -> RunResult:
        farewells, proposal = self._farewells.values(), self._farewells[0].proposal
        assert proposal
        adoption = Adoption(GroundSet(self._grid), proposal)
        schedule, digest = adoption.schedule, digest_of(adoption)
        names = [generator.name for generator in self._grid.generators]
        if others := [name for rank, name in enumerate(names) if self._adopted[rank].digest != digest]:
            raise RunError(f"no agreement: {list_names(others)} reported another digest than {digest}")
        agents = tuple(
            AgentReport(name, self._pids[rank], schedule.digest) for rank, name in enumerate(names)
        )
        stats = Stats(
            rounds=max(farewell.rounds for farewell in farewells),
            published=sum(farewell.published for farewell in farewells),
            deliveries=sum(farewell.deliveries for farewell in farewells),
            seconds=round(max(adopted.at for adopted in self._adopted.values()) - started_at, 4),
        )
        return RunResult(schedule, agents, stats)
