"""The production state machines in the simulator, at sizes that no one machine can run as processes."""

from pathlib import Path
from random import Random

from benchmarks.tables import Row, table
from coordinator_free import solve
from coordinator_free.grid.model import Grid
from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.simulation.calm_run import CalmRun, run_calmly
from coordinator_free.simulation.random_grids import sized_grid

LINK_S = 0.02  # an agent to the broker, so a message takes twice this


def _run(grid: Grid, search: Search) -> CalmRun:
    run, best = run_calmly(grid, search, latency_s=(2 * LINK_S, 2 * LINK_S), weigh=True), solve(grid)
    if (run.schedule.served, run.schedule.total) != (best.served, best.total):
        raise SystemExit(f"{grid.name}: {search} missed the optimum")
    return run


def _rounds(agents: int, lines: int) -> Row:
    run = _run(sized_grid(Random(0), agents, agents // 8, lines), "rounds")
    each = f"{run.traffic.deliveries / agents:.1f}", f"{run.traffic.delivered_bytes / agents / 1000:.1f}"
    return f"{agents:,}", f"{lines:,}", str(run.rounds), *each, str(run.hops), f"{run.seconds:.2f} s"


def _paper(agents: int, lines: int) -> Row:
    run, bound = _run(sized_grid(Random(0), agents, 30, lines), "paper"), lines * agents**2
    counts = (agents, lines, run.rounds, run.traffic.deliveries, run.traffic.by_kind["candidate"], bound)
    return *(f"{count:,}" for count in counts), f"{run.traffic.deliveries / bound:.2f}"


def measure(folder: Path, repeats: int) -> str:
    rounds = table(
        ("Agents", "Lines", "Rounds", "Deliveries an agent", "kB an agent", "Hops", "Time to agreement"),
        (_rounds(*size) for size in ((240, 45), (2400, 450), (2400, 300), (4800, 900))),
    )
    paper = table(
        ("`paper`: agents, n", "Lines, l", "Rounds", "Deliveries", "Of those, step 25", "l n²", "Ratio"),
        (_paper(*size) for size in ((60, 30), (120, 30), (240, 30))),
    )
    return f"{rounds}\n\n{paper}"
