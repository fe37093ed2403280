"""Whole days: a site as real processes, and PGLib-UC against its independent checker."""

import json
from pathlib import Path

import pytest

from benchmarks.lock_step import trade
from benchmarks.pglib_uc_check import CASES, check
from coordinator_free import run, verify
from coordinator_free.importer.conversion import import_case

pytestmark = pytest.mark.slow


def test_five_processes_schedule_the_factory():
    grid = Path(__file__).parents[2] / "examples" / "sites" / "factory.toml"
    result = run(grid, search="market", gap="6%", time_limit_s=200)
    assert result.schedule.bound / 1e6 <= 831.470027 <= float(result.schedule.cost) + 1e-3 < 831.47 * 1.02
    assert len({agent.pid for agent in result.agents}) == 5 and result.stats.rounds > 5
    assert verify(grid, result.schedule, gap="2%")


@pytest.mark.parametrize(
    ("case", "gap", "least", "most"),
    [
        ("rts_gmlc/2020-07-06", 0.005, 3_728_646, 3_729_195),
        ("ferc/2015-01-01_lw", 0.0005, 84_786_200, 84_786_962),
    ],
)
def test_pglib_uc(case, gap, least, most, tmp_path):
    """The optimum lies between `least` and `most`. So large a case is verified with no time for a proof."""
    path = CASES / f"{case}.json"
    grid = import_case(path).grid
    traded = trade(grid, gap=gap)
    document = traded.outcome.to_dict()
    violations, cost = check(json.loads(path.read_text()), document)
    assert not violations and cost == pytest.approx(document["cost"], rel=1e-7)
    assert document["bound"] <= most and least <= cost <= document["bound"] / (1 - gap)
    assert traded.auction.rounds <= 200
    (tmp_path / "schedule.json").write_text(json.dumps(document))
    assert verify(grid, tmp_path / "schedule.json", time_limit_s=0.01).feasible
