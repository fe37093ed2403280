"""What the benchmarks run on: the installed commands, the reference grids, and a Mosquitto that counts."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from coordinator_free.files.grid_writer import grid_to_toml
from coordinator_free.grid.model import Grid
from coordinator_free.launcher.local_broker import find_mosquitto, free_port

BIN = Path(sys.executable).parent
EXAMPLES = Path(__file__).parents[1] / "examples"
DEFAULT_LIMITS = "allow_anonymous true\nconnection_messages false\nsys_interval 1"
NO_LIMITS = f"{DEFAULT_LIMITS}\nmax_queued_messages 0"
_COUNTING_TICK_S = 2.5


def example(name: str) -> Path:
    return EXAMPLES / f"{name}.toml"


def outside_grid(name: str) -> Path | None:
    """Other people's data stays out of the repository, in the folder CFREE_OUTSIDE_GRIDS."""
    path = Path(os.environ.get("CFREE_OUTSIDE_GRIDS", "."), f"{name}.toml")
    if not path.exists():
        print(f"Leaving out {name}: there is no {path.name} in CFREE_OUTSIDE_GRIDS", file=sys.stderr)
        return None
    return path


def saved(grid: Grid, folder: Path) -> Path:
    path = folder / f"{grid.name}.toml"
    path.write_text(grid_to_toml(grid))
    return path


def wait_until(holds: Callable[[], object], what: str, patience_s: float = 300) -> None:
    end = time.monotonic() + patience_s
    while not holds():
        if time.monotonic() > end:
            raise SystemExit(f"Waited {patience_s:g} s in vain for {what}")
        time.sleep(0.01)


@contextmanager
def running(*command: object, **options: Any) -> Iterator[subprocess.Popen[str]]:
    with subprocess.Popen(list(map(str, command)), stdin=subprocess.DEVNULL, text=True, **options) as process:
        try:
            yield process
        finally:
            process.kill()


@dataclass(frozen=True)
class CountingBroker:
    port: int
    pid: int = 0

    @property
    def url(self) -> str:
        return f"mqtt://127.0.0.1:{self.port}"

    def listens(self) -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def deliveries(self) -> int:
        """As of the broker's last tick, which comes every second or two."""
        topic = "$SYS/broker/publish/messages/sent"
        words = ["mosquitto_sub", "-h", "127.0.0.1", "-p", str(self.port), "-C", "1", "-t", topic]
        return int(subprocess.check_output(words))

    def final_deliveries(self) -> int:
        """Once the traffic has ended."""
        time.sleep(_COUNTING_TICK_S)
        return self.deliveries()


@contextmanager
def mosquitto(folder: Path, settings: str = NO_LIMITS, port: int | None = None) -> Iterator[CountingBroker]:
    """A fresh one, on a loopback port."""
    if not (program := find_mosquitto()):
        raise SystemExit("This benchmark needs Mosquitto; install it")
    broker = CountingBroker(port or free_port())
    configuration = folder / f"mosquitto-{broker.port}.conf"
    configuration.write_text(
        f"user root\nlistener {broker.port} 127.0.0.1\nset_tcp_nodelay true\n{settings}\n"
    )
    with running(program, "-c", configuration, stderr=subprocess.DEVNULL) as process:
        wait_until(broker.listens, "Mosquitto to start", 60)
        yield replace(broker, pid=process.pid)
