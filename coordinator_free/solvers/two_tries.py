"""A timed grid's program in two tries: a quick one, which often ends the search, and else a full one.

HiGHS spends most of its time on cuts and on heuristics of its own before it has any good schedule.
"""

import math
import time
from collections.abc import Sequence

import numpy as np

from coordinator_free.solvers.program import Options, Outcome, Program, Terms, Values, Watcher, value_of

_FEW_BINARIES = 1_000
_SHARE = 0.5  # of the time
_MENDING_STEPS = 8  # along the horizon; each frees two of them
_BRANCH_AT_ONCE = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_max_nodes": 1_000,
}


def minimise_in_two_tries(
    program: Program,
    objective: Terms,
    seconds: float,
    watch: Watcher,
    options: Options,
    start: Values | Terms | None,
    on_by_slot: Sequence[Sequence[int]] = (),
) -> Outcome:
    """A large program has a quick try only where `options` allow a gap. It needs each slot's `on` columns."""
    deadline = time.monotonic() + seconds
    options = {**options, "mip_allow_restart": False}  # it would repeat the cuts
    if len(program.binaries()) < _FEW_BINARIES:
        quick = program.minimise(objective, seconds * _SHARE, watch, {**options, **_BRANCH_AT_ONCE}, start)
    elif "mip_rel_gap" in options:
        quick = _round_off(program, objective, deadline, watch, options)
        quick = _mend(program, objective, quick, on_by_slot, deadline, watch, options)
    else:
        return program.minimise(objective, seconds, watch, options, start)
    if quick.proven or time.monotonic() >= deadline:
        return quick._replace(timed_out=not quick.proven)

    def watch_full(best: float, bound: float) -> None:
        watch(min(best, reached), max(bound, quick.bound))

    reached = math.inf if quick.values is None else value_of(objective, quick.values)
    start = start if quick.values is None else quick.values
    full = program.minimise(objective, deadline - time.monotonic(), watch_full, options, start)
    if full.values is None and quick.values is not None:
        return quick._replace(timed_out=full.timed_out)
    return full._replace(bound=max(full.bound, quick.bound))


def _round_off(program: Program, cost: Terms, deadline: float, watch: Watcher, options: Options) -> Outcome:
    """Berthold's RENS (2014): with tight rows few binaries are fractions, so search among those alone."""
    binaries, linear = program.binaries(), program.copy()
    linear.relax(binaries)
    relaxed = linear.minimise(cost, deadline - time.monotonic(), watch, {})
    if relaxed.values is None or not relaxed.proven:
        return relaxed._replace(values=None, bound=-math.inf)
    narrow, rounded = program.copy(), np.rint(relaxed.values)
    for column in binaries:
        if abs(relaxed.values[column] - rounded[column]) < 1e-6:
            narrow.fix(column, rounded[column])
    gap, seconds = options["mip_rel_gap"], (deadline - time.monotonic()) * _SHARE
    limits = {**options, "mip_rel_gap": gap / 4, "mip_max_nodes": 100}
    found = narrow.minimise(cost, seconds, lambda best, _: watch(best, relaxed.bound), limits)
    return _judged(found, cost, relaxed.bound, gap)


def _mend(
    program: Program,
    cost: Terms,
    best: Outcome,
    on_by_slot: Sequence[Sequence[int]],
    deadline: float,
    watch: Watcher,
    options: Options,
) -> Outcome:
    """Fix and optimise: search each part of the horizon in turn, with the rest as it is."""
    gap, step = options["mip_rel_gap"], math.ceil(len(on_by_slot) / _MENDING_STEPS)
    limits = {**options, **_BRANCH_AT_ONCE, "mip_rel_gap": gap / 10, "mip_max_nodes": 50}
    until, bound = time.monotonic() + (deadline - time.monotonic()) * _SHARE, best.bound
    for first in range(0, len(on_by_slot) - step, step or 1):
        if best.values is None or best.proven or (seconds := until - time.monotonic()) <= 0:
            break
        narrow = program.copy()
        for columns in (*on_by_slot[:first], *on_by_slot[first + 2 * step :]):
            for column in columns:
                narrow.fix(column, round(best.values[column]))
        found = narrow.minimise(cost, seconds, lambda total, _: watch(total, bound), limits, best.values)
        if found.values is not None:
            best = _judged(found, cost, bound, gap)
    return best


def _judged(found: Outcome, cost: Terms, bound: float, gap: float) -> Outcome:
    """The outcome of a narrowed program, by the whole one's bound."""
    total = math.nan if found.values is None else value_of(cost, found.values)
    return found._replace(bound=bound, proven=total - bound <= gap * abs(total))
