"""Heavy work, which the protocol asks for and never does itself."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Job(Generic[T]):
    """The caller runs `work(job)` aside, and hands what it returns to `Node.finished`.

    Work that takes long looks at `cancelled` now and then, and may `report` its progress. It shares
    nothing else with the protocol, which goes on meanwhile. A cancelled job's result is dropped.
    """

    def __init__(self, work: Callable[["Job[Any]"], T], then: Callable[[T], None]) -> None:
        self.work = work
        self.then = then
        self.cancelled = False
        self.progress = ""  # how far it has come, for the log

    def report(self, progress: str) -> None:
        self.progress = progress

    def is_cancelled(self) -> bool:
        return self.cancelled
