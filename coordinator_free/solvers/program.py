"""A sparse mixed-integer program, and HiGHS to minimise it: quiet, repeatable and interruptible."""

import atexit
import math
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

Terms = list[tuple[int, float]]  # (column, coefficient), with each column once
Values = NDArray[np.float64]
Options = Mapping[str, float]  # HiGHS's
Watcher = Callable[[float, float], None]  # the best objective so far, and the bound on it

_STATUS = highspy.HighsModelStatus
_WATCH_S = 0.25
_STOP_S = 10.0
_NO_DUAL = 1e-7
_OPTIONS = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9, "mip_abs_gap": 1e-7}


class Outcome(NamedTuple):
    values: Values | None  # None: no solution was found
    bound: float
    proven: bool  # optimal or, with no values, infeasible
    timed_out: bool
    status: str
    solution: Any = None  # HiGHS's own, which has a linear program's duals


def scaled(terms: Terms, factor: float) -> Terms:
    return [(column, coefficient * factor) for column, coefficient in terms]


def negated(terms: Terms) -> Terms:
    return scaled(terms, -1)


def merged(terms: Terms) -> Terms:
    """With each column once."""
    sums: dict[int, float] = {}
    for column, coefficient in terms:
        sums[column] = sums.get(column, 0) + coefficient
    return list(sums.items())


def value_of(terms: Terms, values: Values) -> float:
    return sum(float(values[column]) * coefficient for column, coefficient in terms)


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

    def copy(self) -> "Program":
        twin = Program()
        vars(twin).update({name: list(entries) for name, entries in vars(self).items()})
        return twin

    def relax(self, columns: Iterable[int]) -> None:
        for column in columns:
            self._whole[column] = False

    def fix(self, column: int, value: float) -> None:
        self._column_ranges[column] = value, value

    def binaries(self) -> list[int]:
        return [column for column, whole in enumerate(self._whole) if whole]

    def is_whole(self, column: int) -> bool:
        return self._whole[column]

    def row(
        self, terms: Iterable[tuple[int, float]], least: float = -math.inf, most: float = math.inf
    ) -> int:
        self._row_starts.append(len(self._terms))
        self._terms += (term for term in terms if term[1])
        self._row_ranges.append((least, most))
        return len(self._row_ranges) - 1

    def relaxation(self, objective: Terms) -> Any:
        """A HiGHS that holds it with no whole numbers, for a caller that changes and solves it many times."""
        return self._load(objective, _pairs(self._column_ranges), np.zeros(len(self._whole)), math.inf)

    def minimise(
        self,
        objective: Terms,
        seconds: float,
        watch: Watcher,
        options: Options,
        start: Values | Terms | None = None,
    ) -> Outcome:
        """`start` is a solution, or a guess at some of its columns."""
        highs = self._load(objective, np.array(self._column_ranges), np.array(self._whole), seconds)
        for name, value in options.items():
            highs.setOptionValue(name, value)
        if isinstance(start, list):
            columns, guesses = np.array(start).T
            highs.setSolution(len(start), columns.astype(np.int32), guesses.astype(float))
        elif start is not None:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        return _run(highs, watch)

    def polish(self, objective: Terms, values: Values, seconds: float, watch: Watcher) -> Outcome:
        """The best point with these whole numbers, which the search holds only to within a tolerance."""
        ranges = self._fixed(values)
        return _run(self._load(objective, ranges, np.zeros(len(ranges)), seconds), watch)

    def break_tie(self, objective: Terms, polished: Outcome, seconds: float, watch: Watcher) -> Outcome:
        """The best of the points that are as good as `polished`: all that has a dual stays where it is."""
        solution = polished.solution
        ranges, rows = self._fixed(np.array(solution.col_value)), np.array(self._row_ranges, dtype=float)
        for limits, values, duals in (
            (ranges, solution.col_value, solution.col_dual),
            (rows, solution.row_value, solution.row_dual),
        ):
            binding = np.abs(duals) > _NO_DUAL
            limits[binding] = np.array(values)[binding, None]
        return _run(self._load(objective, ranges, np.zeros(len(ranges)), seconds, rows), watch)

    def _fixed(self, values: Values) -> Values:
        ranges, whole = np.array(self._column_ranges, dtype=float), np.flatnonzero(self._whole)
        ranges[whole] = np.rint(values[whole])[:, None]
        return ranges

    def _load(
        self,
        objective: Terms,
        ranges: Values,
        whole: NDArray[Any],
        seconds: float,
        rows: Values | None = None,
    ) -> Any:
        highs: Any = highspy.Highs()  # type: ignore[no-untyped-call,unused-ignore]
        for name, value in {**_OPTIONS, "time_limit": max(seconds, 0.0)}.items():
            highs.setOptionValue(name, value)
        costs = np.zeros(len(whole))
        for column, cost in objective:
            costs[column] += cost
        rows = _pairs(self._row_ranges) if rows is None else rows
        terms = _pairs(self._terms)
        highs.passModel(
            *(len(whole), len(rows), len(terms)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
            *(costs, ranges[:, 0], ranges[:, 1], rows[:, 0], rows[:, 1]),
            *(np.array(self._row_starts, dtype=np.int32), terms[:, 0].astype(np.int32), terms[:, 1]),
            whole.astype(np.int32),
        )
        return highs


def _pairs(pairs: Sequence[tuple[float, float]]) -> Values:
    return np.fromiter(chain.from_iterable(pairs), float, 2 * len(pairs)).reshape(-1, 2)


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
        status in (_STATUS.kTimeLimit, _STATUS.kSolutionLimit)
        and info.primal_solution_status == highspy.kSolutionStatusFeasible
    )
    solution = highs.getSolution()
    linear_bound = info.objective_function_value if status == _STATUS.kOptimal else -math.inf
    return Outcome(
        np.array(solution.col_value) if found else None,
        info.mip_dual_bound if info.mip_node_count >= 0 else linear_bound,
        status in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible),
        status == _STATUS.kTimeLimit,
        highs.modelStatusToString(status),
        solution,
    )
