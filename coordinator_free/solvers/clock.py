"""One search's time limit, its reports of progress, and the caller's wish to stop it."""

import math
import time
from collections.abc import Callable

from coordinator_free.errors import RunError

_REPORT_EVERY_S = 2.0


class Clock:
    def __init__(
        self,
        limit_s: float,
        progress: Callable[[str], None] | None = None,
        stop: Callable[[], bool] | None = None,
    ) -> None:
        self.limit_s, self._progress, self._stop = limit_s, progress, stop
        self._began = self._reported = time.monotonic()

    @property
    def seconds_left(self) -> float:
        return self._began + self.limit_s - time.monotonic()

    def watching(self, task: str, where: str = "") -> Callable[[float, float], None]:
        """For a task whose objective would tell a user nothing."""
        return lambda best, bound: self._report(where, task)

    def watching_served(self, where: str) -> Callable[[float, float], None]:
        def watch(best: float, bound: float) -> None:
            so_far = f", {abs(best):.0f} so far" if math.isfinite(best) else ""
            most = f", at most {math.floor(1e-6 - bound)}" if math.isfinite(bound) else ""
            self._report(where, f"serving the most areas{so_far}{most}")

        return watch

    def watching_cost(self, where: str) -> Callable[[float, float], None]:
        def watch(best: float, bound: float) -> None:
            so_far = f", {best:,.2f} so far" if math.isfinite(best) else ""
            least = f", at least {bound:,.2f}" if math.isfinite(bound) else ""
            gap = f" (gap {max(0, best - bound) / abs(best):.2%})" if so_far and least and best else ""
            self._report(where, f"lowering the cost{so_far}{least}{gap}")

        return watch

    def _report(self, where: str, text: str) -> None:
        if self._stop is not None and self._stop():
            raise RunError("the search was stopped")
        now = time.monotonic()
        if self._progress is not None and now - self._reported >= _REPORT_EVERY_S:
            self._reported = now
            self._progress(f"{now - self._began:.0f} of {self.limit_s:g} s{where}: {text}")
