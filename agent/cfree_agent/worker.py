"""Runs the protocol's jobs in a thread, so that beats go on however long a solver takes."""

import asyncio
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from queue import SimpleQueue
from typing import Any

from coordinator_free.protocol.job import Job


class Worker:
    """One job at a time. The thread starts with the first job, and never holds up the process's exit."""

    def __init__(
        self, finished: Callable[[Job[Any], object], None], failed: Callable[[Exception], None]
    ) -> None:
        self._finished = finished
        self._failed = failed
        self._loop = asyncio.get_running_loop()
        self._jobs: SimpleQueue[Job[Any] | None] = SimpleQueue()
        self._thread: threading.Thread | None = None

    def submit(self, job: Job[Any]) -> None:
        self._jobs.put(job)
        if self._thread is None:
            self._thread = threading.Thread(target=self._serve, daemon=True)
            self._thread.start()

    def close(self) -> None:
        self._jobs.put(None)

    def _serve(self) -> None:
        while job := self._jobs.get():
            if job.cancelled:
                continue
            report: Callable[[], None]
            try:
                report = partial(self._finished, job, job.work(job))
            except Exception as error:
                if job.cancelled:
                    continue
                report = partial(self._failed, error)
            with suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(report)
