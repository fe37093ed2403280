"""Child processes that cannot outlive the launcher: each ends when its stdin closes."""

import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

_GRACE_S = 20


@contextmanager
def python_child(
    module: str, *arguments: str, pass_fds: Sequence[int] = ()
) -> Iterator[subprocess.Popen[bytes]]:
    """-P keeps the working folder off the path, so a user's own agent.py or random.py is never imported.

    It has its own session, so that Ctrl-C reaches the launcher alone.
    """
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        pass_fds=pass_fds,
        start_new_session=True,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    try:
        yield process
    finally:
        for pipe in (process.stdin, process.stdout):
            with suppress(OSError):
                pipe and pipe.close()
        with suppress(subprocess.TimeoutExpired):
            process.wait(_GRACE_S)
        if process.returncode != 0:  # it had no chance to end its own children
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()
