"""A sparse mixed-integer program, and HiGHS to minimise it: quiet, repeatable and interruptible."""

import atexit
import math
import threading
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

Terms = list[tuple[int, float]]  # (column, coefficient), with each column once
Watcher = Callable[[float, float], None]  # the best objective so far, and the bound on it

_STATUS = highspy.HighsModelStatus
_WATCH_S = 0.25
_STOP_S = 10.0
_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-7}


class Outcome(NamedTuple):
    values: NDArray[np.float64] | None  # None: no solution was found
    bound: float
    proven: bool  # optimal or, with no values, infeasible
    timed_out: bool
    status: str


class Program:
    def __init__(self) -> None:
        self._column_ranges: list[tuple[float, float]] = []
        self._whole: list[bool] = []
        self._row_ranges: list[tuple[float, float]] = []
        self._row_starts: list[int] = []
        self._terms: Terms = []

    def column(self, least: float, most: float, *, whole: bool = False) -> int:
        self._column_ranges.append((least, most))
        self._whole.append(whole)
        return len(self._whole) - 1

    def binary(self) -> int:
        return self.column(0, 1, whole=True)

    def row(
        self, terms: Iterable[tuple[int, float]], least: float = -math.inf, most: float = math.inf
    ) -> None:
        self._row_starts.append(len(self._terms))
        self._terms += (term for term in terms if term[1])
        self._row_ranges.append((least, most))

    def minimise(
        self,
        objective: Terms,
        seconds: float,
        watch: Watcher,
        options: Mapping[str, float],
        start: NDArray[np.float64] | None = None,
    ) -> Outcome:
        highs = self._load(objective, np.array(self._column_ranges), np.array(self._whole), seconds)
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        return _run(highs, watch)

    def polish(
        self, objective: Terms, values: NDArray[np.float64], seconds: float, watch: Watcher
    ) -> Outcome:
        """The best point with these whole numbers, which the search holds only to within a tolerance."""
        ranges, whole = np.array(self._column_ranges, dtype=float), np.array(self._whole)
        ranges[whole] = np.rint(values[whole])[:, None]
        return _run(self._load(objective, ranges, np.zeros_like(whole), seconds), watch)

    def _load(self, objective: Terms, ranges: NDArray[Any], whole: NDArray[Any], seconds: float) -> Any:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        for name, value in {**_OPTIONS, "time_limit": max(seconds, 0.0)}.items():
            highs.setOptionValue(name, value)
        costs = np.zeros(len(whole))
        for column, cost in objective:
            costs[column] += cost
        rows, terms = (
            np.array(pairs, dtype=float).reshape(-1, 2) for pairs in (self._row_ranges, self._terms)
        )
        highs.passModel(
            *(len(whole), len(rows), len(terms)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(costs, ranges[:, 0], ranges[:, 1], rows[:, 0], rows[:, 1]),
            *(np.array(self._row_starts, dtype=np.int32), terms[:, 0].astype(np.int32), terms[:, 1]),
            whole.astype(np.int32),
        )
        return highs


def _run(highs: Any, watch: Watcher) -> Outcome:
    """HiGHS runs in a thread, so that this one can report progress and hear Ctrl-C."""
    latest = [math.inf, -math.inf]
    abandoned, finished = threading.Event(), threading.Event()

    def on_step(event: Any) -> None:
        latest[:] = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
        event.interrupt(abandoned.is_set())

    def search() -> None:
        try:
            highs.run()
        finally:
            finished.set()

    def stop() -> None:
        abandoned.set()
        finished.wait(_STOP_S)

    highs.cbMipInterrupt.subscribe(on_step)
    atexit.register(stop)  # the process aborts if Python ends while HiGHS is calling back
    threading.Thread(target=search, name="HiGHS", daemon=True).start()
    try:
        watch(*latest)
        while not finished.wait(_WATCH_S):
            watch(*latest)
    finally:
        abandoned.set()
    atexit.unregister(stop)
    status, info = highs.getModelStatus(), highs.getInfo()
    found = status == _STATUS.kOptimal or (
        status == _STATUS.kTimeLimit and info.primal_solution_status == highspy.kSolutionStatusFeasible
    )
    return Outcome(
        np.array(highs.getSolution().col_value) if found else None,
        info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf,
        status in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible),
        status == _STATUS.kTimeLimit,
        highs.modelStatusToString(status),
    )
