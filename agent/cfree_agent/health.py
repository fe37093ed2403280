"""The health file and the watchdog file, and `python -m cfree_agent.health FILE`, which reads either.

Each holds a Unix time, and says yes until then. The agent keeps moving that time ahead, so one that hangs
says no too.
"""

import math
import sys
import time
from contextlib import suppress
from pathlib import Path


class _TimeFile:
    def __init__(self, path: Path | None, option: str) -> None:
        self._path = path
        self.until = 0.0
        try:
            if path:
                path.touch()  # what an earlier process wrote stands until it runs out
        except OSError as error:
            from coordinator_free.errors import InputError  # the check itself must start quickly

            raise InputError(f"{option}: {path} cannot be written ({error.strerror})") from None

    def write(self, until: float) -> None:
        if self._path:
            draft = self._path.with_name(f"{self._path.name}.part")
            with suppress(OSError):  # it then goes stale, which is the safe answer
                draft.write_text(str(until or 0))
                draft.replace(self._path)
                self.until = until


class Signals:
    """What an agent tells its host. All times are Unix times."""

    def __init__(self, health: Path | None, watchdog: Path | None, good_for_s: float) -> None:
        self._health = _TimeFile(health, "--health-file")
        self._watchdog = _TimeFile(watchdog, "--watchdog-file")
        self._good_for_s = good_for_s
        self._may_run_until = math.nan
        self._health.write(0)

    def may_run(self, until: float) -> None:
        until = max(0, until)
        if not math.isclose(until, self._may_run_until, rel_tol=0, abs_tol=0.01):
            self._may_run_until = until
            self._watchdog.write(until)

    def well(self, at_most_until: float) -> bool:
        """Returns whether the health file had run out, so that a watchdog may have acted on it."""
        now, written = time.time(), self._health.until
        lapsed = 0 < written <= now < at_most_until
        until = max(0, min(now + self._good_for_s, at_most_until))
        if abs(until - written) > max(0, until - now) / 10:
            self._health.write(until)
        return lapsed

    def unwell(self) -> None:
        if self._health.until:
            self._health.write(0)


def is_healthy(path: Path) -> bool:
    try:
        return time.time() < float(path.read_text())
    except (OSError, ValueError):
        return False


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m cfree_agent.health FILE")
    if not is_healthy(Path(sys.argv[1])):
        sys.exit("unhealthy: the agent does not follow a current schedule, or its command fails")
