"""What a second broker costs, and what losing one does to a commit."""

import itertools
import os
import signal
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from statistics import median

import psutil

from benchmarks.fleet import Fleet, fleet
from benchmarks.rig import CountingBroker, example, mosquitto, saved, wait_until
from benchmarks.tables import MEASURES, figure, table
from coordinator_free import load_grid
from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import Broker
from coordinator_free.link.event_loop import run_until_done
from coordinator_free.link.operating import set_costs
from coordinator_free.protocol.settings import default_beat_s

AGENTS = 30
LEASE_S = 10
BEATS = 20


def _changer(grid: Grid, live: Fleet, brokers: Iterable[CountingBroker]) -> Callable[[], float]:
    """Each call makes a holder cheaper, and gives the time until every agent has adopted that."""
    costs, broker = itertools.count(-1, -1), Broker(",".join(each.url for each in brokers))

    def change() -> float:
        before, started_at = live.agreed(), time.monotonic()
        rank = grid.ranks[before["on"][0]["generator"]]
        run_until_done(set_costs(grid, broker, rank, Costs((next(costs) * SCALE,)), 10))
        live.agreed(lambda schedule: schedule["cost"] < before["cost"])
        return time.monotonic() - started_at

    return change


def _cpu_s(grid: Grid, live: Fleet, brokers: list[CountingBroker], change: Callable[[], float]) -> float:
    """Of the agents and brokers, over BEATS heartbeats with a change in every other."""
    pids = [*(agent.pid for agent in live.agents.values()), *(broker.pid for broker in brokers)]

    def used_s() -> float:  # the scheduler's own count, in nanoseconds, where times() has only hundredths
        return sum(int(Path(f"/proc/{pid}/schedstat").read_text().split()[0]) for pid in pids) / 1e9

    before, started_at = used_s(), time.monotonic()
    for beat in range(2, BEATS + 1, 2):
        change()
        time.sleep(max(0, started_at + beat * default_beat_s(grid) - time.monotonic()))
    return used_s() - before


def _await_everyone(broker: CountingBroker) -> None:
    def connections() -> int:
        return sum(each.status == "ESTABLISHED" for each in psutil.Process(broker.pid).net_connections())

    wait_until(lambda: connections() >= 2 * AGENTS, "the agents to connect again")
    time.sleep(1)


def measure(folder: Path, repeats: int) -> str:
    whole = load_grid(example("ieee300-60x30"))
    grid = replace(whole, generators=whole.generators[:AGENTS], lease_s=LEASE_S)
    path, beat_s = saved(grid, folder), default_beat_s(grid)
    for name in ("one", "two"):
        (folder / name).mkdir()
    with mosquitto(folder) as only, fleet(folder / "one", path, only) as live:
        one_s = _cpu_s(grid, live, [only], _changer(grid, live, [only]))
    with ExitStack() as stack:
        brokers = [stack.enter_context(mosquitto(folder)) for _ in range(2)]
        live = stack.enter_context(fleet(folder / "two", path, brokers[0], "--broker", brokers[1].url))
        change = _changer(grid, live, brokers)
        two_s = _cpu_s(grid, live, brokers, change)
        times: dict[str, list[float]] = {"both": [], "killed": [], "frozen": []}
        for turn in range(repeats):
            for blow, number in (("killed", signal.SIGKILL), ("frozen", signal.SIGSTOP)):
                times["both"].append(change())
                victim = brokers[turn % 2]
                os.kill(victim.pid, number)
                times[blow].append(change())
                os.kill(victim.pid, signal.SIGKILL)
                wait_until(lambda victim=victim: not victim.listens(), "the broker to end")  # type: ignore[misc]
                brokers[turn % 2] = stack.enter_context(mosquitto(folder, port=victim.port))
                _await_everyone(brokers[turn % 2])
    usual_s = median(times["both"])
    rows = [figure("CPU time with two brokers over one", two_s / one_s, "x", f"{two_s:.2f} s, {one_s:.2f} s")]
    for blow in ("killed", "frozen"):
        worst_s = max(times[blow])
        detail = f"{worst_s:.2f} s against {usual_s:.2f} s"
        late = (worst_s - usual_s) / beat_s
        rows.append(figure(f"Longest delay of a commit as one is {blow}", late, " heartbeats", detail))
    return table(MEASURES, rows)
