"""One command as real processes, with its CPU time and the memory of any agents that it starts."""

import json
import math
import resource
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from coordinator_free.grid.outcome import gap_between

_SAMPLE_S = 2.0
_SAMPLED_AGENTS = 24


CFREE = ("-c", "from coordinator_free.cli.app import main; main()")


class Usage(NamedTuple):
    output: str
    cpu_s: float  # of all its processes, the broker too, from reading the file to printing the result
    wall_s: float
    member_mb: float  # the most PSS that was seen
    convener_mb: float

    @property
    def result(self) -> Any:
        return json.loads(self.output)

    @property
    def gap(self) -> float:
        result = self.result
        return gap_between(result["cost"], result["bound"])


def watch(arguments: list[str], output: Path, most_cpu_s: float = math.inf) -> Usage | None:
    """Runs Python with these arguments. None: it was stopped at the CPU limit."""
    began, cpu_before = time.monotonic(), _children_cpu_s()
    member_mb = convener_mb = 0.0
    with output.open("w") as sink, subprocess.Popen([sys.executable, *arguments], stdout=sink) as process:
        while process.poll() is None:
            with suppress(psutil.Error):
                watched = psutil.Process(process.pid)
                if sum(watched.cpu_times()[:2]) > most_cpu_s:
                    process.kill()
                    return None
                if sizes := _agents_mb(watched):
                    convener_mb, member_mb = max(convener_mb, sizes[0]), max(member_mb, *sizes[1:], 0)
            with suppress(subprocess.TimeoutExpired):
                process.wait(_SAMPLE_S)
    if process.returncode:
        raise SystemExit(f"{' '.join(arguments)} failed")
    cpu_s = _children_cpu_s() - cpu_before
    return Usage(output.read_text(), cpu_s, time.monotonic() - began, member_mb, convener_mb)


def _agents_mb(launcher: psutil.Process) -> list[float]:
    """The first agent, which convenes, and a spread of the others, once the search is under way."""
    nurseries = [child for child in launcher.children() if "cfree_agent.forked" in child.cmdline()]
    agents = (
        sorted(nurseries[0].children(), key=lambda agent: (agent.create_time(), agent.pid))
        if nurseries
        else []
    )
    if not agents or agents[0].num_threads() < 2:
        return []
    return [agent.memory_full_info().pss / 1e6 for agent in agents[:: max(1, len(agents) // _SAMPLED_AGENTS)]]


def _children_cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
