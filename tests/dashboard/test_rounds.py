"""The steps that the page lists, followed as a reader would, must end at the agreed schedule."""

import re
from random import Random

import pytest

from coordinator_free import load_grid
from coordinator_free.dashboard.history import History
from coordinator_free.dashboard.live_page import LivePage, scene_of
from coordinator_free.dashboard.pictures.rounds import draw_rounds
from coordinator_free.grid.costs import Costs
from coordinator_free.link.grid_view import GridView
from coordinator_free.link.mail import Letter
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.random_grids import awkward_grid
from coordinator_free.simulation.world import World
from tests.support.grids import TWELVE_BUS

STEP = re.compile(
    r"(A\d+(?: in slot \d+)?) (?:takes|moves from (g\d+).* to|gives up (g\d+).* and|)\s?(g\d+|goes)"
)


def settled_status(grid, search):
    world = World(grid, Settings(search, listen_s=0), Random(0))
    for host in world.hosts:
        world.start(host)
    assert world.run(60, until=lambda: world.status and world.status.schedule)
    return world.status


def observe(view, history, status):
    view.outage = None
    view.read(Letter(0, "first", status, False), 0)
    history.record(view)


@pytest.mark.parametrize("search", ["rounds", "paper"])
def test_the_steps_lead_to_the_schedule(search):
    moves = 0
    for seed in range(100):
        grid = awkward_grid(Random(seed), 12)
        view, history = GridView(grid), History()
        observe(view, history, settled_status(grid, search))
        picture, holders = draw_rounds(scene_of(view), search, history.rounds), {}
        for step in (step for item in picture.iter("li") for step in item.text.split("; ")):
            if not step.startswith("No path"):
                demand, moved, given_up, taker = STEP.match(step).groups()
                assert holders.pop(demand, None) == (moved or given_up)
                holders |= {} if taker == "goes" else {demand: taker}
                moves += bool(moved)
        by_slot = grid.serve == "every-slot" and grid.horizon > 1
        on = view.schedule.to_dict()["on"]
        assert holders == {row["area"] + by_slot * f" in slot {row['slot']}": row["generator"] for row in on}
        assert [bar.get("value") for bar in picture.iter("progress")][-1:] in ([str(len(on))], [])
        assert "✓ Live" in LivePage(view, history).html()
    assert moves > 5  # so the grids do make areas change generators


def test_history_is_bounded_and_outlasts_a_takeover():
    grid = awkward_grid(Random(0), 12)
    view, history, status = GridView(grid), History(), settled_status(grid, "rounds")
    for version in range(1, 51):
        schedule = status.schedule.model_copy(update={"version": version})
        observe(view, history, status.model_copy(update={"schedule": schedule}))
    observe(view, history, status.model_copy(update={"schedule": schedule, "rounds": ()}))
    assert [version.number for version in history.versions] == list(range(31, 51))
    assert history.rounds == status.rounds != ()


def test_a_repair_is_replayed_from_the_choices_that_stand():
    grid = load_grid(TWELVE_BUS)
    world = World(grid, Settings(listen_s=0), Random(0))
    for host in world.hosts:
        world.start(host)
    world.run(3)
    world.tell(world.hosts[2], lambda node, now: node.reloaded(Costs((None,))))
    world.run(3)
    view, history = GridView(grid), History()
    observe(view, history, world.status)
    picture = draw_rounds(scene_of(view), "rounds", history.rounds)
    assert "from 2 of the last schedule's choices" in "".join(picture.itertext())
    assert [bar.get("value") for bar in picture.iter("progress")][-1] == "3"
