"""Long seeded runs of changes. Each schedule must be the central optimum that keeps most of the last."""

from dataclasses import replace
from random import Random

import pytest

from coordinator_free.grid.costs import MAX_COST, SCALE, Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.occupancy import Occupancy
from coordinator_free.protocol.messages.codec import decode, encode
from coordinator_free.protocol.search.rounds import speakers
from coordinator_free.simulation.random_grids import awkward_costs, awkward_grid, sized_grid
from coordinator_free.solvers.exact import solve_exact
from tests.support.searchers import Searchers
from tests.support.steadiest import measured, steadiest


class Life:
    """A grid to which things happen. Each public method is one of them."""

    def __init__(self, grid, search, random):
        self.grid, self.random = grid, random
        self.searchers = Searchers(grid, search, random)
        self.costs = {rank: g.costs for rank, g in enumerate(grid.generators)}
        self.present, self.convener, self.origin = set(self.costs), 0, 0
        self.holdings = ()  # those of the absent are kept

    def _anyone(self):
        return self.random.randrange(len(self.costs))

    def _owner(self, choice):
        return choice.element // self.grid.horizon

    def _search(self, **more):
        self.kept = [choice for choice in self.holdings if self._owner(choice) not in self.present]
        self.running = [choice for choice in self.holdings if self._owner(choice) in self.present]
        self.known = {rank: self.costs[rank] for rank in sorted(self.present)}
        return self.searchers.search(self.known, self.convener, self.kept, self.running, self.origin, **more)

    def change_costs(self):
        self.costs[self._anyone()] = awkward_costs(self.random, self.grid.horizon)

    def change_one_cost(self):
        rank = self._anyone()
        costs = [self.costs[rank].fixed_at(time) for time in range(self.grid.horizon)]
        costs[self.random.randrange(len(costs))] = self.random.choice([None, *range(0, 20 * SCALE, SCALE)])
        self.costs[rank] = Costs(tuple(costs))

    def leave(self):
        self.present.discard(rank := self._anyone())
        self.holdings = [choice for choice in self.holdings if self._owner(choice) != rank]

    def fall_silent(self):
        self.present.discard(self._anyone())

    def join(self):
        self.present.update(self._anyone() for _ in range(4))

    def restart(self):
        self.searchers.memories[self._anyone()].clear()

    def take_over(self):
        self.convener = self.random.choice([0, 0, 0, len(self.costs) - 1])

    def give_up_in_mid_search(self):
        self._search(most_deliveries=self.random.randrange(40))

    def never_commit(self):
        self._search()

    def move_on(self):
        if self.grid.rolling:
            self.origin += 1
            for rank, costs in self.costs.items():
                entering = awkward_costs(self.random, 1).fixed
                self.costs[rank] = Costs((*map(costs.fixed_at, range(1, self.grid.horizon)), *entering))
            staying = (choice for choice in self.holdings if choice.element % self.grid.horizon)
            self.holdings = [choice._replace(element=choice.element - 1) for choice in staying]

    def agree(self):
        lead = self._search()
        found, grid = lead.outcome, self.grid.with_costs(self.known)
        running = {choice.element for choice in self.running}
        if self.kept:
            assert measured(found, running) == measured(solve_exact(grid, self.kept, self.running), running)
        else:
            assert measured(found, running) == steadiest(grid, running)
        occupancy = Occupancy(self.searchers.ground, (choice.element for choice in self.kept))
        for choice in found.choices:
            rank = self._owner(choice)
            assert self.searchers.ground.priced(rank, self.known[rank])[choice.element] == choice.cost
            assert occupancy.try_add(choice.element)
        self.holdings = [*self.kept, *found.choices]
        return lead


EVENTS = {
    Life.change_costs: 8,
    Life.change_one_cost: 8,
    Life.leave: 3,
    Life.fall_silent: 2,
    Life.join: 4,
    Life.restart: 2,
    Life.take_over: 1,
    Life.give_up_in_mid_search: 0.5,
    Life.never_commit: 1,
    Life.move_on: 3,
}


def rolling(grid):
    members = tuple(replace(g, delay=0) for g in grid.generators)
    return replace(grid, generators=members, serve="every-slot", rolling=True, slot_s=900)


def live(seed, search, ballots, most_generators):
    """Returns how many of the searches were repairs."""
    random = Random(seed)
    grid = awkward_grid(random, most_generators)
    life, repairs = Life(rolling(grid) if seed % 4 == 0 else grid, search, random), 0
    for _ in range(ballots):
        repairs += any(report.standing for report in life.agree().reports)
        for event in random.choices(list(EVENTS), list(EVENTS.values()), k=random.choice([1, 1, 2, 5])):
            event(life)
    return repairs


@pytest.mark.parametrize("crowd", [speakers.CROWD, 2])
def test_every_repair_is_optimal(crowd, monkeypatch):
    monkeypatch.setattr(speakers, "CROWD", crowd)
    assert sum(live(crowd * 100 + seed, "rounds", 30, 30) for seed in range(16)) > 16 * 30 / 3


@pytest.mark.slow
@pytest.mark.parametrize("crowd", [speakers.CROWD, 2])
def test_every_repair_is_optimal_over_long_runs(crowd, monkeypatch):
    monkeypatch.setattr(speakers, "CROWD", crowd)
    assert sum(live(crowd * 1000 + seed, "rounds", 150, 60) for seed in range(20)) > 20 * 150 / 3


def test_paper_starts_from_nothing_and_keeps_what_runs_on_a_tie():
    assert sum(live(seed, "paper", 10, 10) for seed in range(16)) == 0


def settled_life(grid):
    life = Life(grid, "rounds", Random(0))
    life.agree()
    return life


def test_an_idle_generator_leaves_without_a_search():
    life = settled_life(sized_grid(Random(0), 80, 10, 15))
    life.present.remove(max(life.present - {choice.element for choice in life.holdings}))
    life.agree()
    assert life.searchers.delivered == []


def test_a_cost_change_reaches_only_speakers_and_costs_a_fraction_of_the_first_search():
    life, deliveries = settled_life(sized_grid(Random(0), 240, 30, 45)), 0
    first = len(life.searchers.delivered)
    for rank in range(0, 240, 12):
        life.costs[rank] = Costs((life.random.randint(10, 1000) * SCALE,))
        life.agree()
        assert {recipient for recipient, _ in life.searchers.delivered} <= {
            *range(30),
            *range(0, rank + 1, 12),
        }
        deliveries += len(life.searchers.delivered)
    assert deliveries / 20 < first / 4


def test_when_the_window_moves_on_only_the_new_slot_is_searched():
    random = Random(0)
    costs = {rank: Costs(tuple(random.randint(1, 99) * SCALE for _ in range(6))) for rank in range(40)}
    life = settled_life(rolling(replace(sized_grid(random, 40, 8, 10), horizon=6).with_costs(costs)))
    for _ in range(8):
        life.move_on()
        paths = [path for report in life.agree().reports for path in report.paths]
        assert {element % 6 for path in paths for element in path} == {5}


@pytest.mark.parametrize("search", ["rounds", "paper"])
def test_one_millionth_outweighs_all_that_is_running_at_the_largest_costs(search):
    random, ground = Random(0), GroundSet(sized_grid(Random(0), 24, 6, 6))
    life = Life(ground.grid, search, random)
    for _ in range(10):
        life.costs = {rank: Costs((MAX_COST * SCALE - random.randint(0, 2),)) for rank in life.costs}
        life.agree()
        for _, message in life.searchers.delivered:
            assert decode(ground, "to", encode(ground, "", message)).body == message
