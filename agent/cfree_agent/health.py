"""The health file, and `python -m cfree_agent.health FILE`, which exits 0 while it says the agent is well.

A healthy agent keeps rewriting the file with a time a little ahead, so one that hangs turns unhealthy too.
"""

import sys
import time
from contextlib import suppress
from pathlib import Path


class HealthFile:
    def __init__(self, path: Path, good_for_s: float) -> None:
        self._path = path
        self._good_for_s = good_for_s
        self._written_at: float | None = None
        path.write_text("0")

    def update(self, healthy: bool) -> None:
        now = time.time()
        if (
            healthy == (self._written_at is not None)
            and now - (self._written_at or now) < self._good_for_s / 10
        ):
            return
        self._written_at = now if healthy else None
        draft = self._path.with_name(f"{self._path.name}.part")
        with suppress(OSError):  # it then goes stale, which is the right answer
            draft.write_text(str(now + self._good_for_s if healthy else 0))
            draft.replace(self._path)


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
