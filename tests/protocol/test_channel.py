"""Lost search messages are sent again within the ballot, and slowness restarts nothing."""

from random import Random

import pytest

from coordinator_free import load_grid
from coordinator_free.protocol.messages.channel import InSearch
from coordinator_free.protocol.settings import SILENT_BEATS, Settings
from coordinator_free.simulation.calm_run import run_calmly
from coordinator_free.simulation.random_grids import awkward_grid, sized_grid
from coordinator_free.simulation.world import World
from tests.support.grids import TWELVE_BUS, network_simplex


def agree(grid, search, fate, seed=0, latency_s=(0.001, 0.02)):
    """`fate(n, message, recipient)` gives the delays of the copies that arrive of the nth search delivery."""

    class Meddling(World):
        def carry(self, sender, incarnation, host, message, delay_s=0):
            delays = [0]
            if isinstance(message, InSearch):
                delays = fate(len(self.searched), message, host.rank)
                self.searched.append(message)
            for delay in delays:
                super().carry(sender, incarnation, host, message, delay_s + delay)

    world = Meddling(grid, Settings(search, listen_s=0), Random(seed), latency_s)
    world.searched = []
    for host in world.hosts:
        world.start(host)
    assert world.run(600, until=lambda: all(host.adopted for host in world.hosts))
    schedule = world.hosts[0].adopted
    assert (schedule.served, schedule.total) == network_simplex(grid)
    assert len({message.ballot for message in world.searched}) <= 1, "the search was started again"
    return world


def count(world, kind):
    return sum(message.kind == kind for message in world.searched)


@pytest.mark.parametrize("search", ["rounds", "paper"])
@pytest.mark.slow
def test_any_one_delivery_may_be_lost_be_it_the_first_or_the_last(search):
    grid = load_grid(TWELVE_BUS)
    for lost in range(len(agree(grid, search, lambda *_: [0]).searched)):
        world = agree(grid, search, lambda n, *_, lost=lost: [] if n == lost else [0])
        assert world.now < 1
        assert count(world, "resend") <= 2  # the next audit may cross the repeat


@pytest.mark.parametrize("search", ["rounds", "paper"])
def test_heavy_loss_repeats_and_disorder_change_no_result(search):
    for seed in range(25):
        random = Random(seed)
        grid = awkward_grid(random, most_generators=10)
        agree(
            grid, search, lambda *_, r=random: r.choice([[], [], [0], [0], [0], [r.random()], [0, 0.3]]), seed
        )


@pytest.mark.parametrize("search", ["rounds", "paper", "gather"])
def test_without_loss_the_channel_sends_nothing_of_its_own(search):
    assert not run_calmly(sized_grid(Random(0), 40, 8, 8), search).traffic.by_kind["audit"]


@pytest.mark.parametrize("slowdown", [10, 100])
def test_slowness_lengthens_a_search_in_proportion_and_never_restarts_it(slowdown):
    """The roll call is quick, so the convener starts by expecting far too much."""
    grid, hop_s = sized_grid(Random(0), 64, 8, 8), 0.02
    usual = agree(grid, "rounds", lambda *_: [0], latency_s=(hop_s, hop_s))
    slow = agree(grid, "rounds", lambda *_: [(slowdown - 1) * hop_s], latency_s=(hop_s, hop_s))
    assert slow.now <= slowdown * usual.now
    assert count(slow, "audit") <= 7 * 64
    assert not count(slow, "resend")


def seconds_on_one_processor(grid, delivery_s):
    """Every delivery to any agent, beats too, waits its turn. Agents watch for silence as usual."""

    class Busy(World):
        free_at = 0

        def arrival(self, delay_s):
            self.free_at = max(self.free_at, self.now) + delivery_s
            return self.free_at

    world = Busy(grid, Settings(listen_s=0.5), Random(0))
    for host in world.hosts:
        world.start(host)
    assert world.run(600, until=lambda: all(host.adopted for host in world.hosts))
    assert world.traffic.by_kind["start"] == len(world.hosts), "the search was started again"
    return world.now


def test_a_busy_machine_slows_a_dense_search_in_proportion_and_never_restarts_it():
    """Beside the search, heartbeats take a third of the slower machine's time."""
    random, size = Random(0), 40
    rows = [[random.randint(1, 100) for _ in range(size)] for _ in range(size)]
    members = [{"name": f"g{n}", "area": f"A{n}", "line": "L", "cost": row} for n, row in enumerate(rows)]
    grid = load_grid({"horizon": size, "generators": members})
    usual_s, slow_s = (seconds_on_one_processor(grid, delivery_s) for delivery_s in (0.0004, 0.004))
    assert 2 * SILENT_BEATS < slow_s < 1.5 * 10 * usual_s
