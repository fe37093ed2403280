"""How the convener calls the roll, and when it opens another ballot."""

import pytest

from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.protocol.packing import Packed
from tests.support.lone import Lone, M, answer
from tests.support.parts import refuse, searching, settled
from tests.support.scene import grid_of

# The roll


def test_the_first_roll_waits_for_everyone_and_then_a_majority_will_do():
    lone = Lone(wait_s=2.5).convene()
    lone.answers(1)
    lone.run(2.4)
    assert (
        not lone.last("proposal") and lone.last("status").reason == "waiting for g3 to answer the roll call"
    )
    lone.run(0.2)
    assert lone.last("proposal").members == 0b011
    lone.run(1)
    assert lone.last("status").reason == "waiting for g2 to release and confirm"
    assert not lone.said("Waiting for g2 to release")  # as any ballot may be, when a beat falls into it
    lone.run(2)
    assert lone.said("Waiting for g3 to answer") == lone.said("Waiting for g2 to release") == 1


def test_a_roll_waits_for_whoever_is_online_until_it_falls_silent():
    lone = Lone().convene(1, 2)
    lone.answers(1)
    lone.run(0.9)
    lone.beats(5, 1, step="answered")
    assert not lone.last("proposal")
    lone.beats(1, 1, step="answered")
    assert lone.last("proposal").members == 0b011


def test_the_answer_of_an_agent_that_goes_is_struck_off():
    lone = Lone(5).convene(1, 2, 3)
    lone.answers(1, 2)
    lone.presence(1, "offline")
    lone.run(1.1)
    assert lone.last("beat").waiting == 0b11010
    lone.answers(3)
    assert lone.last("proposal").members == 0b1101


def test_a_roll_reminds_even_those_not_known_to_be_online_and_a_search_reminds_nobody():
    lone = Lone(5).convene(1, 2, 3)
    lone.solving = False
    lone.answers(1, 2)
    lone.run(0.06)
    assert lone.take("beat") == [3, 4]
    lone.answers(3)
    lone.run(1)
    assert lone.take("beat") == ["all"] and lone.last("status").stage == "search"


def test_the_wait_for_confirmations_is_timed_from_the_proposal():
    lone = searching()
    lone.run(0.5)
    lone.solving = True
    lone.do()
    lone.run(0.1)
    lone.pulses(1, step="confirmed")
    lone.run(0.14)
    assert lone.take("beat") == []
    lone.run(0.02)
    assert lone.take("beat") == [2]


def test_a_proposal_carries_the_searchs_warnings_and_a_long_general_one_is_packed():
    grid = grid_of(*["A 5"] * 3, horizon=2001, conflicts=(("g1", "g2"),))
    lone = Lone(grid=grid)
    lone.solving = False
    lone.convene(1).answers(1)
    found = Schedule(
        grid, tuple(Choice(grid.horizon + n, 1, ((0, 1),)) for n in range(2001)), warnings=("short",)
    )
    lone.do(lambda node, now: node.finished(lone.jobs[0], found, now))
    assert lone.last("proposal").warnings == ("short",) and isinstance(lone.last("proposal").on, Packed)
    assert lone.last("call").terms.origin == lone.last("proposal").effective_at == 0


def test_an_answer_to_another_ballot_is_no_answer():
    lone = Lone().convene(1)
    lone.hear(1, answer(lone.ballot - M, 1))
    lone.run(1.1)
    assert lone.last("status").reason.startswith("no majority: 1 of 3 generators are present, and 2")
    assert not lone.last("status").backed and lone.last("status").waiting == 0b110
    assert not lone.last("status").quorate and not lone.said("No majority")
    lone.run(3)
    assert lone.said("No majority") == 1


def test_a_reminder_follows_once_a_majority_has_answered_and_then_ever_more_rarely():
    lone = Lone(5).convene(1, 2, 3, 4)
    lone.run(0.1)
    lone.answers(1)
    lone.run(0.1)
    lone.answers(2, 2)
    lone.run(0.29)
    assert lone.take("beat") == []
    lone.run(0.02)
    assert lone.take("beat") == [3, 4]
    lone.answers(3)
    lone.run(0.44)
    assert lone.take("beat") == []
    lone.run(0.02)
    assert lone.take("beat") == [4] and lone.last("call")


def test_a_member_that_missed_the_proposal_gets_it_again_and_then_the_commit():
    lone = Lone().convene(1, 2)
    lone.answers(1, 2)
    lone.pulses(1, step="confirmed")
    lone.run(0.06)
    assert lone.take("beat") == [2] and lone.take("proposal") == ["all"]
    lone.pulses(2, step="answered")
    assert lone.take("proposal") == []
    lone.pulses(1, 2, step="answered", beat=1)
    assert lone.take("proposal") == [2]
    lone.pulses(2, step="confirmed")
    lone.pulses(1)
    lone.run(0.06)
    assert lone.take("commit") == ["all"] and lone.take("beat") == [2]


def test_with_no_loss_nobody_is_reminded_of_a_commit():
    lone = settled()
    lone.run(0.9)
    assert lone.take("beat") == []


# Changes


@pytest.mark.parametrize(("gap_s", "opens_s"), [(1, 0.25), (0.2, 2)])
def test_changes_are_batched_until_they_pause_or_for_two_seconds(gap_s, opens_s):
    lone = settled()
    for step in range(round(opens_s * 100) - 1):
        if step % round(gap_s * 100) == 0:
            lone.pulses(1, changed=True)
        lone.run(0.01)
    assert lone.take("call") == []
    lone.run(0.02)
    assert lone.take("call") == ["all"] and lone.ballot == 2 * M


def test_a_change_is_learnt_from_an_answer_to_a_beat_too_but_not_twice():
    lone = settled()
    for _ in "12":
        lone.pulses(1, changed=True, beat=1)
        lone.run(0.13)
    assert lone.take("call") == ["all"]


def test_a_ballot_that_is_due_does_not_wait_for_a_batch_of_changes():
    lone = settled()
    lone.pulses(1, changed=True)
    lone.presence(2, "offline")
    assert lone.take("call") == ["all"]


def test_a_change_waits_for_the_search_under_way():
    lone = searching()
    lone.pulses(1, step="answered", changed=True)
    lone.run(1.5)
    assert lone.take("call") == [] and lone.last("status").reason == "searching"


@pytest.mark.parametrize("how", ["presence", "answer", "pulse", "refusal"])
def test_whoever_missed_the_roll_is_called_to_the_next_and_waited_for(how):
    lone = Lone().convene(1).commit(1)
    {
        "presence": lambda: lone.presence(2, "online"),
        "answer": lambda: lone.answers(2),
        "pulse": lambda: lone.pulses(2, step="answered"),
        "refusal": lambda: refuse(lone, 2, lone.ballot),
    }[how]()
    lone.run(0.3)
    lone.answers(1)
    assert lone.ballot == 2 * M and lone.last("proposal").ballot == M


def test_what_belongs_to_an_old_ballot_or_a_former_life_changes_nothing():
    lone = settled()
    lone.pulses(1, changed=True, ballot=1)
    refuse(lone, 1, 9 * M, led=True, ballot=1)
    lone.presence(2, "offline", life="earlier")
    lone.answers(1)
    lone.beats(2, 1, 2)
    assert lone.take("call") == [] and lone.last("status").online == 0b111


@pytest.mark.parametrize("how", ["will", "restart", "refusal"])
@pytest.mark.parametrize("stage", [settled, searching])
def test_the_loss_of_a_member_opens_a_ballot_at_once(stage, how):
    lone = stage()
    {
        "will": lambda: lone.presence(2, "offline"),
        "restart": lambda: lone.presence(2, "online", life="second"),
        "refusal": lambda: refuse(lone, 2, lone.ballot),
    }[how]()
    assert lone.take("call") == ["all"]


def test_a_member_whose_release_fails_spoils_the_ballot():
    lone = Lone().convene(1, 2)
    lone.answers(1, 2)
    lone.pulses(1, step="confirmed")
    lone.pulses(1, step="accepted", stuck=True)
    lone.pulses(2, step="answered", stuck=True)
    assert lone.ballot == M
    lone.pulses(2, step="releasing", stuck=True)
    assert lone.ballot == 2 * M


def test_members_hear_at_once_whose_release_is_still_awaited():
    lone = Lone(4).convene(1, 2, 3)
    lone.answers(1, 2, 3)
    lone.pulses(1, 2, step="accepted")
    assert lone.take("beat") == []
    lone.pulses(3, step="confirmed")
    assert (lone.last("beat").stage, lone.last("beat").waiting) == ("release", 0b110)
    lone.pulses(1, step="confirmed")
    assert lone.last("beat").waiting == 0b100
    lone.pulses(2, step="accepted")
    lone.run(0.9)
    assert lone.take("beat") == ["all", "all"]
    lone.run(0.2)
    assert (lone.last("status").stage, lone.last("status").waiting) == ("confirm", 0b100)
