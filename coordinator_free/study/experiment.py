"""Scheduling each realisation three ways, and averaging."""

import math
import multiprocessing
import os
import signal
import statistics
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import closing
from itertools import product
from typing import NamedTuple

from coordinator_free.errors import RunError
from coordinator_free.grid.costs import SCALE
from coordinator_free.simulation.calm_run import run_calmly
from coordinator_free.solvers.greedy import solve_area_greedy, solve_greedy
from coordinator_free.study.design import AREAS, METHODS, Method, Point
from coordinator_free.study.realisation import realise


class Outcome(NamedTuple):
    served_percent: float
    cost_per_area: float  # of the areas served, as the paper defines it


class Mean(NamedTuple):
    value: float
    standard_error: float | None  # one realisation gives none


class Result(NamedTuple):
    point: Point
    method: Method
    served_percent: Mean
    cost_per_area: Mean


class Study(NamedTuple):
    seed: int
    realisations: int
    results: list[Result]


class _Trial(NamedTuple):
    point: Point
    seed: int
    number: int


def run_study(
    points: Sequence[Point],
    realisations: int,
    seed: int,
    workers: int = 1,
    on_trial: Callable[[], None] = lambda: None,
) -> Study:
    """The number of workers changes no figure."""
    trials = [_Trial(point, seed, number) for number, point in product(range(realisations), points)]
    outcomes: dict[tuple[Point, Method], list[Outcome]] = {key: [] for key in product(points, METHODS)}
    with closing(_run_all(trials, workers)) as finished:
        for trial, by_method in zip(trials, finished, strict=True):
            for method, outcome in by_method.items():
                outcomes[trial.point, method].append(outcome)
            on_trial()
    results = [Result(*key, *map(_mean, zip(*sample, strict=True))) for key, sample in outcomes.items()]
    return Study(seed, realisations, results)


def _run_all(trials: list[_Trial], workers: int) -> Generator[dict[Method, Outcome], None, None]:
    if workers == 1:
        yield from map(_run, trials)
        return
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _serve_parent)
    try:
        yield from pool.map(_run, trials)
    except BrokenExecutor:
        raise RunError("a worker process died; if memory ran out, use fewer --workers") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _run(trial: _Trial) -> dict[Method, Outcome]:
    grid = realise(*trial)
    schedules = (run_calmly(grid, seed=trial.number).schedule, solve_greedy(grid), solve_area_greedy(grid))
    return {
        method: Outcome(100 * schedule.served / AREAS, schedule.total / SCALE / schedule.served)
        for method, schedule in zip(METHODS, schedules, strict=True)
    }


def _serve_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends when the parent does, however that ends."""

    def follow() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()


def _mean(sample: Sequence[float]) -> Mean:
    error = statistics.stdev(sample) / math.sqrt(len(sample)) if len(sample) > 1 else None
    return Mean(statistics.fmean(sample), error)
