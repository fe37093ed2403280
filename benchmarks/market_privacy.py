"""What a curious convener, or a broker, can work out from the plans that pass in one market."""

import statistics
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.lock_step import trade
from benchmarks.pglib_uc_check import CASES
from benchmarks.tables import MEASURES, table
from coordinator_free.grid.costs import SCALE
from coordinator_free.importer.conversion import import_case
from coordinator_free.solvers.market.wire import Bid, Floats, Question, unpack_bids, unpack_request

CASE = "rts_gmlc/2020-07-06"
KNOTS = 7  # of the guessed cost curve; the true ones have up to four corners


def guess_curve(bids: list[Bid]) -> tuple[Floats, Floats]:
    """Outputs and the hourly cost at each: least squares on each plan's total, with one cost for a start."""
    running = np.concatenate([bid.mw[bid.modes.least > 0] for bid in bids])
    knots = np.linspace(running.min(), running.max(), KNOTS)
    rows = []
    for bid in bids:
        on = bid.modes.least > 0
        hats = [np.interp(bid.mw[on], knots, hat).sum() for hat in np.eye(KNOTS)]
        rows.append([*hats, np.count_nonzero(on[1:] > on[:-1]), on[0]])
    bends = np.diff(np.eye(KNOTS, KNOTS + 2), 2, axis=0) * 0.01  # straight where no plan says otherwise
    totals = [*(bid.costs.sum() for bid in bids), *[0] * len(bends)]
    fit = np.linalg.lstsq(np.vstack([rows, bends]), totals, rcond=None)[0]
    return knots, fit[:KNOTS]


def measure(folder: Path, repeats: int) -> str:
    grid = import_case(CASES / f"{CASE}.json").grid
    heard: dict[int, list[Bid]] = defaultdict(list)

    def overhear(rank: int, request: bytes, answer: bytes) -> None:
        if isinstance(unpack_request(request, grid.horizon), Question):
            heard[rank] += unpack_bids(answer, grid.horizon)

    trade(grid, overhear=overhear, gap=0.005)
    limits = 0
    full_errors: list[float] = []
    middle_errors: list[float] = []
    for rank, generator in enumerate(grid.generators):
        if not (costs := generator.costs) or not costs.plant or not costs.curve:
            continue
        knots, hourly = guess_curve(heard[rank])
        true_limits = np.array([costs.plant.min_w[0], costs.plant.max_w[0]])
        limits += bool(np.allclose(knots[[0, -1]] * SCALE, true_limits, atol=1))
        for errors, knot in ((full_errors, KNOTS - 1), (middle_errors, KNOTS // 2)):
            errors.append(
                abs(hourly[knot] * SCALE / costs.timed_at(0, round(knots[knot] * SCALE), grid.slot_s) - 1)
            )
    rows = [("Both limits on output, to the watt", f"{limits} of {len(full_errors)} thermal plants")]
    for output, errors in (("full output", full_errors), ("mid-range", middle_errors)):
        close = sum(error < 0.01 for error in errors)
        rows.append(
            (
                f"Hourly cost at {output}, within 1%",
                f"{close} of {len(errors)} (median error {statistics.median(errors):.2%})",
            )
        )
    return table(MEASURES, rows)
