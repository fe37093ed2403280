"""What `cfree-agent` prints: schedules on stdout, and all else on stderr."""

import json
import sys
import time

from coordinator_free.grid.summary import summarise
from coordinator_free.protocol.agreement.proposals import Adoption
from coordinator_free.protocol.context import Notice

_REPEAT_S = 30
_MOST_REMEMBERED = 200


class Log:
    def __init__(self, name: str, as_json: bool) -> None:
        self._name = name
        self._as_json = as_json
        self._warned_at: dict[str, float] = {}

    def ready(self, url: str) -> None:
        self.note(f"Connected to {url}")

    def note(self, text: str) -> None:
        sys.stderr.write(f"{time.strftime('%H:%M:%S')} {self._name}: {text}\n")

    def warn(self, text: str) -> None:
        self.note(f"warning: {text}")

    def notice(self, notice: Notice) -> None:
        """A warning is repeated only now and then, so that a faulty peer cannot flood the log."""
        if not notice.warning:
            self.note(notice.text)
            return
        now = time.monotonic()
        self._warned_at = {text: at for text, at in self._warned_at.items() if now - at < _REPEAT_S}
        if notice.text not in self._warned_at and len(self._warned_at) < _MOST_REMEMBERED:
            self._warned_at[notice.text] = now
            self.warn(notice.text)

    def adopted(self, adoption: Adoption) -> None:
        schedule = adoption.schedule
        sys.stdout.write(f"{json.dumps(schedule.to_dict()) if self._as_json else summarise(schedule)}\n")
