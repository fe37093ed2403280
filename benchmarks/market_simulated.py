"""The market in the simulator: its traffic and time over a slow network, and its re-plans on the clock."""

import statistics
import time
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from random import Random
from types import SimpleNamespace
from typing import Any

from benchmarks.lock_step import trade
from benchmarks.pglib_uc_check import CASES
from benchmarks.tables import MEASURES, Row, figure, table
from coordinator_free import load_grid
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.model import Grid
from coordinator_free.grid.schedule import Schedule
from coordinator_free.importer.conversion import import_case
from coordinator_free.protocol.context import Output
from coordinator_free.protocol.job import Job
from coordinator_free.protocol.messages.codec import Address, Message, encode
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings, default_beat_s
from coordinator_free.simulation.world import Host, World
from coordinator_free.solvers import gathered

CASE = "ferc/2015-01-01_lw"
HOP_S = 0.04
SITES = Path(__file__).parents[1] / "examples" / "sites"
WINDOW_SLOTS, REPLANS = 48, 6


class _Hosted(World):
    """Each agent has a host of its own, on which a job takes the CPU time that it really took."""

    def __init__(self, grid: Grid) -> None:
        settings = Settings("market", default_beat_s(grid), listen_s=0, time_limit_s=3600)
        super().__init__(grid, settings, Random(0), (HOP_S, HOP_S))
        self.weigh, self.adoptions, self.largest = True, 0, 0
        self.sent: dict[Host, int] = defaultdict(int)

    def act(self, host: Host, node: Node, output: Output) -> None:
        self.adoptions += len(output.adopted)
        super().act(host, node, replace(output, adopted=[]))

    def work(self, host: Host, node: Node, job: Job[Any]) -> None:
        began = time.process_time()
        result = job.work(job)
        done_at = self.now + time.process_time() - began
        self.at(done_at, lambda: self.tell(host, lambda node, now: node.finished(job, result, now)))

    def publish(self, sender: Host, address: Address, message: Message) -> None:
        size = len(encode(self.ground, sender.incarnation, message))
        self.sent[sender], self.largest = self.sent[sender] + size, max(self.largest, size)
        super().publish(sender, address, message)


def over_a_network(case: str = CASE) -> list[Row]:
    world = _Hosted(import_case(CASES / f"{case}.json").grid)
    for host in world.hosts:
        world.start(host)
    if not world.run(3600, until=lambda: world.adoptions == len(world.hosts)):
        raise SystemExit(f"the simulated agents of {case} did not agree")
    convener, *members = (world.sent[host] for host in world.hosts)
    received = (world.traffic.delivered_bytes - sum(members)) / len(members)
    return [
        figure(f"{case}: time to agree at 40 ms a hop", world.now, " s"),
        figure("Sent by a member, median", statistics.median(members) / 1e3, " kB"),
        figure("Received by a member, mean", received / 1e3, " kB"),
        figure("Sent by the convener", convener / 1e6, " MB"),
        figure("Largest message", world.largest / 1e3, " kB"),
    ]


class _Rolling(World):
    """It notes each search's rounds, and how far its schedule is above the optimum of the same window."""

    def __init__(self, grid: Grid, start_s: int) -> None:
        solvers = SimpleNamespace(**vars(gathered) | {"trader": self._trader})
        super().__init__(grid, Settings("market", solvers=solvers), Random(0))
        self.epoch_s = start_s
        self.plans: list[tuple[int, int, float]] = []
        self._costs: dict[int, Costs] = {}

    def _trader(self, grid: Grid, rank: int, costs: Costs) -> Any:
        self._costs[rank] = costs
        return gathered.trader(grid, rank, costs)

    def adopt(self, host: Host, schedule: Schedule) -> None:
        if host.node and host.node.rounds:
            window = schedule.grid.with_costs(self._costs)
            best, cold = gathered.solve_gathered(window, (), 60), trade(window).auction.rounds
            self.plans.append((host.node.rounds, cold, (schedule.total - best.total) / abs(best.total)))
        super().adopt(host, schedule)


def on_the_clock(folder: Path, name: str, replans: int = REPLANS) -> list[tuple[int, int, float]]:
    """For each plan from 06:00 on: its rounds, those of a cold start in its place, and its excess cost."""
    day = load_grid(SITES / f"{name}.toml")
    lines = (SITES / f"{name}.toml").read_text().splitlines()
    kept = [line for line in lines if not line.startswith(("horizon", "start "))]
    text = "\n".join(["rolling = true", f"horizon = {WINDOW_SLOTS}", *kept])
    (folder / "rolling.toml").write_text(text)
    (folder / f"{name}.forecast.csv").write_bytes((SITES / f"{name}.forecast.csv").read_bytes())
    world = _Rolling(load_grid(folder / "rolling.toml"), (day.start_s or 0) + 6 * 3600)
    for host in world.hosts:
        world.start(host)
    if not world.run((replans + 2) * day.slot_s, until=lambda: len(world.plans) > replans):
        raise SystemExit(f"{name} made only {len(world.plans)} plans")
    return world.plans


def replans(folder: Path, name: str) -> list[Row]:
    warm, cold, excesses = zip(*on_the_clock(folder, name)[1:], strict=True)
    return [
        figure(
            f"{name}: rounds of a re-plan, mean",
            statistics.mean(warm),
            "",
            f"from cold: {statistics.mean(cold):.1f}",
        ),
        figure(f"{name}: a re-plan above its window's optimum, at most", 100 * max(excesses), "%"),
    ]


def measure(folder: Path, repeats: int) -> str:
    return table(MEASURES, [*over_a_network(), *replans(folder, "factory"), *replans(folder, "island")])
