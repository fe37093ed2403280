"""What `cfree-agent` prints: schedules on stdout, and all else on stderr."""

import json
import sys
import time

from coordinator_free.grid.rolling.warning_kinds import by_kind
from coordinator_free.grid.schedule import Schedule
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
        self._plan_warnings: dict[str, str] = {}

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
        self.show(schedule := adoption.schedule)
        if schedule.grid.rolling:
            known, self._plan_warnings = self._plan_warnings, by_kind(schedule.warnings)
            for kind, text in self._plan_warnings.items():
                if kind not in known:
                    self.warn(f"In version {schedule.version}, {text}")

    def show(self, schedule: Schedule) -> None:
        sys.stdout.write(f"{json.dumps(schedule.to_dict()) if self._as_json else summarise(schedule)}\n")
