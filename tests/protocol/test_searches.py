"""The state machines in memory, in seeded orders of delivery, against solvers that owe them nothing."""

from random import Random

import pytest

from coordinator_free import load_grid, verify
from coordinator_free.grid.costs import SCALE
from coordinator_free.protocol.messages.agreement import Answer
from coordinator_free.protocol.messages.search import Credit, Labels, Offers, Path, Prices, Quote
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.calm_run import run_calmly
from coordinator_free.simulation.random_grids import awkward_grid, sized_grid
from coordinator_free.simulation.world import World
from tests.support.grids import OPTIMA, TWELVE_BUS, brute_force, network_simplex, reference_grid

SEARCHES = ["rounds", "paper", "gather"]
WILD_LATENCY_S = (0, 0.1)


@pytest.mark.parametrize("search", SEARCHES)
def test_small_grids_reach_the_brute_force_optimum(search):
    for seed in range(200):
        grid = awkward_grid(Random(seed))
        schedule = run_calmly(grid, search, seed, WILD_LATENCY_S).schedule
        assert (schedule.served, schedule.total) == brute_force(grid), seed
        assert verify(grid, schedule).feasible, seed


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.slow
def test_larger_grids_reach_the_network_simplex_optimum_in_any_order(search):
    for seed in range(25):
        grid = awkward_grid(Random(seed), most_generators=30)
        first, *others = (run_calmly(grid, search, order, WILD_LATENCY_S).schedule for order in range(3))
        assert (first.served, first.total) == network_simplex(grid), seed
        assert all(other.choices == first.choices for other in others), seed


@pytest.mark.parametrize("name", [name for name in OPTIMA if name != "assign100"])
def test_rounds_reaches_the_published_optima(name):
    schedule = run_calmly(load_grid(reference_grid(name))).schedule
    assert (schedule.served, schedule.total / SCALE) == OPTIMA[name]


def test_paper_takes_one_round_for_each_path():
    run = run_calmly(load_grid(TWELVE_BUS), "paper")
    on = [(row["generator"], row["start"]) for row in run.schedule.to_dict()["on"]]
    assert (on, run.rounds) == ([("g3", 0), ("g4", 0), ("g6", 0)], 3)


def test_rounds_traffic_for_an_agent_does_not_grow_with_the_grid():
    def deliveries_each(size):
        return run_calmly(sized_grid(Random(1), size, size // 8, size * 3 // 16)).traffic.deliveries / size

    assert deliveries_each(960) <= 1.5 * deliveries_each(240) <= 45


def whose_costs_each_hears(grid, search):
    class Listening(World):
        def carry(self, sender, incarnation, host, message, delay_s=0):
            if isinstance(message, Quote) or (isinstance(message, Answer) and message.disclosure):
                heard[host.rank].add(sender.rank)
            elif isinstance(message, Offers | Credit | Prices | Labels):
                paths = [path if isinstance(path, Path) else path[1] for path in message.paths]
                heard[host.rank].update(element for path in paths for element, _ in path.steps)
            super().carry(sender, incarnation, host, message, delay_s)

    heard = [set() for _ in grid.generators]
    world = Listening(grid, Settings(search), Random(0))
    for host in world.hosts:
        world.start(host)
    assert world.run(60, until=lambda: all(host.adopted for host in world.hosts))
    return [ranks - {rank} for rank, ranks in enumerate(heard)]


@pytest.mark.parametrize("search", SEARCHES)
def test_only_gather_collects_the_costs_of_many_areas(search):
    most = max(map(len, whose_costs_each_hears(sized_grid(Random(0), 80, 10, 15), search)))
    assert most == 79 if search == "gather" else 0 < most < 50, most


def test_under_rounds_only_speakers_hear_costs_and_with_one_area_its_speaker_hears_all():
    assert not any(whose_costs_each_hears(sized_grid(Random(0), 80, 10, 15), "rounds")[10:])
    assert whose_costs_each_hears(sized_grid(Random(0), 20, 1, 5), "rounds")[0] == set(range(1, 20))
