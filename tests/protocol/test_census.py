"""What a roll call's answers say about who may hold what, and what stands in a taker's way."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from coordinator_free.grid.costs import SCALE, Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Bus
from coordinator_free.grid.plant import Plant
from coordinator_free.grid.rolling.outlook import Outlook, outlook_of
from coordinator_free.protocol.agreement.census import Census
from coordinator_free.protocol.agreement.proposals import faults_in, schedule_of, unobstructed, window_for
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Claim
from tests.rolling.plants import UTILITY, site
from tests.support.lone import M, answer, context_of, proposal
from tests.support.scene import grid_of

OLD, NEW, KEPT = Holding(2, 0, 1), Holding(3, 0, 1), Claim(Holding(4, 0, 1), 7)
JOURNALS = "".join(f"{rank:06}" for rank in range(5))
LATEST = proposal(2 * M, members=0b01111, on=(NEW,), before=(OLD,), kept=(KEPT,), journals=JOURNALS)


def census(*answers, size=5, known=LATEST):
    return Census(
        size, 3 * M, {rank: answer(3 * M, rank, **each) for rank, each in enumerate(answers)}, known
    )


@pytest.mark.parametrize(
    ("second", "version", "holdings"),
    [
        ({"accepted": 2 * M, "adopted": 2 * M}, 3, [NEW]),
        ({"accepted": 2 * M, "adopted": M}, 3, [OLD, NEW]),
        ({"accepted": M, "adopted": M, "proposal": proposal(M)}, 2, [OLD]),
        ({"identity": "others"}, 3, [OLD, NEW]),
    ],
    ids=["committed", "in doubt", "abandoned", "forgotten"],
)
def test_the_fate_of_the_newest_proposal_says_which_of_its_holdings_count(second, version, holdings):
    found = census({"accepted": 2 * M, "adopted": M}, second)
    assert (found.version, found.claims) == (version, [KEPT, *(Claim(each, 2 * M) for each in holdings)])


def test_a_version_that_was_adopted_is_never_used_again():
    """As when a twin has stood in for g2, which then returns knowing nothing of that ballot."""
    found = census({"accepted": 2 * M, "adopted": 2 * M}, {"accepted": M, "adopted": M})
    assert (found.version, found.claims) == (3, [KEPT, Claim(NEW, 2 * M)])


def test_on_a_rolling_grid_what_was_held_before_the_window_counts_until_it_is_over():
    before = tuple(Holding(2, slot, 1) for slot in (3, 4, 5))
    known = proposal(2 * M, before=before, outlook=Outlook(5, (), (), ()))
    _, kept = census({"accepted": 2 * M, "adopted": 2 * M}, known=known).sort_out(lambda _: False, (), 4)
    assert kept == (Claim(before[1], 2 * M),)


@pytest.mark.parametrize(
    ("size", "sound", "lost", "quorate"),
    [(5, 3, 0, True), (5, 2, 0, False), (4, 2, 0, False), (5, 2, 2, False), (5, 3, 1, True), (5, 1, 4, True)],
)
def test_a_lost_journal_makes_no_majority_unless_everyone_is_present(size, sound, lost, quorate):
    assert census(*[{}] * sound, *[{"identity": "others"}] * lost, size=size).quorate == quorate


def test_a_new_journal_stays_untrusted_until_it_has_adopted_even_while_it_is_away():
    known = LATEST.model_copy(update={"untrusted": 0b10011})
    found = census({"adopted": 2 * M}, {}, {"identity": "others"}, known=known)
    assert found.untrusted == 0b10110 and found.journals == JOURNALS.replace("000002", "others")
    assert census({}, known=None).untrusted == 0


def test_a_member_that_cannot_change_keeps_all_that_it_or_the_record_says_that_it_holds():
    extra = Holding(2, 1, 1)
    stored = {"accepted": 2 * M}
    found = census(stored, stored, {"identity": "others", "held": (extra,)}, stored | {"held": (NEW,)})
    assert found.sort_out(lambda _: False, {2}) == ((NEW,), (Claim(OLD, 3 * M), Claim(extra, 3 * M), KEPT))


def test_of_kept_holdings_that_contradict_one_another_one_is_shown_as_on():
    both = proposal(kept=(Claim(Holding(0, 0, 1), 1), Claim(Holding(1, 0, 1), 1)))
    grid = grid_of("A 1", "A 1", "A 1")
    assert len(schedule_of(GroundSet(grid), both).choices) == 1
    assert len(schedule_of(GroundSet(replace(grid, conflicts=(("g1", "g3"),))), both).choices) == 2


@pytest.mark.parametrize(
    ("area", "slot", "keys", "free"),
    [
        (0, 0, {"conflicts": (("g1", "g3"),)}, 0),
        (1, 0, {"conflicts": (("g1", "g3"),)}, 2),
        (1, 0, {"conflicts": (("g1", "g3"), ("g1", "g2"))}, 0),
        (1, 2, {"conflicts": (("g1", "g2"),)}, 2),
        (1, 0, {"buses": (Bus("b"),)}, 0),
    ],
    ids=["one area", "nothing shared", "a conflict", "another slot", "one network"],
)
def test_on_a_general_grid_a_take_ahead_of_a_release_is_all_or_nothing(area, slot, keys, free):
    ground = GroundSet(grid_of("A 1", "B 1", "B 1", horizon=3, **keys))
    coming = (Holding(0, 0, 1, ((0, 5),)), Holding(0, 1, 1, ((2, 5),)))
    going = (Holding(1, slot, 1, ((area, 5),)), Holding(2, 2, 1, ((1, 5),)))
    assert len(unobstructed(ground, proposal(on=coming, before=going), 0, 0b110)) == free


def test_a_timed_grid_takes_its_demand_from_the_proposal_and_keeps_its_own_costs():
    ground, other = GroundSet(site(UTILITY, rolling=False)), site(UTILITY, demand_kw=200, rolling=False)
    assert window_for(ground, outlook_of(ground.grid)).ground is ground
    window = window_for(ground, outlook_of(other)).ground.grid
    assert window.areas[0].demand_w[0] == 200_000 and window.generators == ground.grid.generators


def test_on_a_general_grid_a_member_checks_the_shared_rules_and_its_own_limits():
    context = context_of(solvers=SimpleNamespace(general_violations=lambda schedule: ["a shared rule"]))
    context.ground = GroundSet(site(UTILITY, rolling=False, horizon=1))
    own = Costs((0,), plant=Plant(max_w=(SCALE // 20,)))
    beyond = proposal(members=1, on=(Holding(0, 0, 0, ((0, SCALE // 10),)),))
    assert faults_in(context, beyond, None) == ["a shared rule"]
    shared, *limits = faults_in(context, beyond, own)
    assert shared == "a shared rule" and "utility" in limits[0]
