"""The CPU time of a whole command that prints a cost."""

import json
import math
import resource
import signal
import subprocess
from pathlib import Path


def cost_and_cpu_s(*command: object, most_cpu_s: int = 3600) -> tuple[float, float]:
    """The cost is that in the JSON on its last line, or NaN if it was ended at the limit."""

    def used_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = used_s()
    done = subprocess.run(
        list(map(str, command)),
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (most_cpu_s, most_cpu_s)),
    )
    seconds = used_s() - before
    if done.returncode not in (0, -signal.SIGKILL, -signal.SIGXCPU):
        raise SystemExit(f"{command} failed:\n{done.stderr[-2000:]}")
    return math.nan if done.returncode else json.loads(done.stdout.splitlines()[-1])["cost"], seconds
