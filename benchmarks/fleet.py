"""Standalone `cfree-agent` processes with journals on disk, and the schedules that they print."""

import json
import subprocess
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from benchmarks.rig import BIN, CountingBroker, running, wait_until
from coordinator_free import load_grid

Document = dict[str, Any]
_STARTED_TOGETHER = 8


class Fleet:
    def __init__(self) -> None:
        self.agents: dict[str, subprocess.Popen[str]] = {}
        self._newest: dict[str, str] = {}

    def follow(self, name: str, agent: subprocess.Popen[str]) -> None:
        def read() -> None:
            for line in agent.stdout or ():
                self._newest[name] = line

        self.agents[name] = agent
        threading.Thread(target=read, daemon=True).start()

    def _common(self) -> Document | None:
        first, *others = {self._newest.get(name) for name in self.agents}
        return json.loads(first) if first and not others else None

    def agreed(self, holds: Callable[[Document], bool] = lambda schedule: True) -> Document:
        """The schedule, once it is the newest of every agent and `holds`."""
        found: Document = {}

        def fits() -> bool:
            nonlocal found
            found = self._common() or {}
            return bool(found) and holds(found)

        wait_until(fits, "the agents to agree")
        return found


@contextmanager
def fleet(folder: Path, grid: Path, broker: CountingBroker, *options: str) -> Iterator[Fleet]:
    """Every agent of the grid, once they have agreed."""
    names, started = list(load_grid(grid).ranks), Fleet()
    usual = ["--broker", broker.url, "--state", folder / "state", "--json", "--wait", "900", *options]
    with ExitStack() as stack:
        for count, name in enumerate(names, 1):
            log = folder / f"{name}.log"
            command = (BIN / "cfree-agent", grid, "--name", name, *usual)
            with log.open("w") as errors:
                agent = stack.enter_context(running(*command, stdout=subprocess.PIPE, stderr=errors))
            started.follow(name, agent)
            if count % _STARTED_TOGETHER == 0:
                _await_connection(log)
        started.agreed()
        yield started


def _await_connection(log: Path) -> None:
    wait_until(lambda: "Connected" in log.read_text(), f"{log.stem} to connect")
