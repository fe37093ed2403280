"""When a member takes over, and which caller it heeds."""

import math

import pytest

from coordinator_free.grid.costs import Costs
from coordinator_free.protocol.agreement.journal import Journal
from coordinator_free.protocol.messages.agreement import Commit
from coordinator_free.protocol.messages.channel import Account
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.settings import Settings
from tests.support.lone import START, Lone, M, context_of, proposal
from tests.support.parts import adopted, convenes_after, following


@pytest.mark.parametrize(("rank", "listen_s", "wait_s"), [(0, None, 1.5), (1, None, 2), (3, 0, 1)])
def test_a_new_agent_listens_and_then_waits_its_turn(rank, listen_s, wait_s):
    assert convenes_after(Lone(5, rank, listen_s=listen_s)) == wait_s


@pytest.mark.parametrize(("rank", "stagger_s"), [(3, 0), (4, 0.5), (1, 1)])
def test_turns_go_round_from_the_silent_convener(rank, stagger_s):
    lone = Lone(5, rank, beat_s=2)
    lone.beat(2, M + 2)
    assert convenes_after(lone) == 10 + 2 * stagger_s
    assert lone.ballot == 2 * M + rank


def test_a_slow_convener_may_ask_for_more_patience_but_not_for_less():
    for patience, wait_s in [(8, 8), (2, 5)]:
        lone = following()
        lone.beat(0, M, patience=patience)
        assert convenes_after(lone) == wait_s


def test_under_a_launcher_only_a_will_ends_a_convener():
    lone = following(supervised=True)
    lone.presence(0, "offline", life="earlier")
    lone.presence(0, "online")
    lone.presence(2, "offline")
    assert convenes_after(lone) is None
    lone.presence(0, "offline")
    assert lone.last("call")


@pytest.mark.parametrize(("hears", "wait_s"), [([0, 1], 5), ([0], 3)])
def test_a_convener_with_no_majority_is_waited_for_only_by_those_that_it_hears(hears, wait_s):
    lone = following(5)
    lone.run(2)
    lone.beat(0, M, hears=hears)
    assert convenes_after(lone) == wait_s


def test_a_new_caller_gets_time_to_show_whom_it_hears():
    lone = Lone(5, beat_s=2)
    lone.run(2)
    lone.beat(3, M + 3, hears=[3])
    assert convenes_after(lone) == 3
    lone = Lone(5)
    lone.call(4, M + 4)
    lone.run(2)
    lone.call(4, 2 * M + 4)  # calls alone show nothing
    assert convenes_after(lone) == 3


@pytest.mark.parametrize("word", [proposal(), Commit(ballot=M)])
def test_a_proposal_or_a_commit_shows_a_majority_as_a_beat_does(word):
    lone = following()
    lone.run(3)
    lone.hear(2, word)
    assert lone.node.deadline == START + 4
    lone.hear(0, word)
    assert convenes_after(lone) == 5


@pytest.mark.parametrize(("lease_s", "ballot", "wait_s"), [(None, M, 2), (16.0, M, 1.5), (None, 1, 1.5)])
def test_a_busy_search_puts_suspicion_off_unless_there_are_leases(lease_s, ballot, wait_s):
    lone = following(lease_s=lease_s)
    lone.run(3.5)
    lone.hear(2, Account(ballot=ballot, number=1, sent=(), received=()))
    assert convenes_after(lone) == wait_s


def test_after_a_lost_link_it_gives_its_convener_time_to_be_heard():
    lone = following()
    lone.do(lambda node, now: node.disconnected())
    lone.run(60)
    lone.do(Node.connected)
    assert convenes_after(lone) == 5


def test_while_it_hears_a_backed_convener_it_heeds_only_another_that_is_backed():
    lone = following(5)
    lone.call(2, 2 * M + 2)
    lone.beat(2, 2 * M + 2, hears=[2, 3])
    assert lone.sent == [] and lone.ballot == M
    lone.beat(2, 2 * M + 2, hears=[2, 3, 4])
    assert lone.take("answer") == [2] and lone.node.watching == 2


def test_it_outbids_a_call_that_it_did_not_heed():
    lone = following()
    lone.call(2, 7 * M + 2)
    convenes_after(lone)
    assert lone.ballot == 8 * M + 1


@pytest.mark.parametrize(("late_s", "answered"), [(0.9, [1]), (1.1, [])])
def test_a_call_that_has_just_overtaken_the_will_is_answered_when_the_will_comes(late_s, answered):
    lone = following(rank=2)
    lone.call(1, 2 * M + 1)
    lone.presence(0, "online")
    lone.run(late_s)
    lone.presence(0, "offline")
    assert lone.take("answer") == answered


def test_a_successor_waits_for_the_last_members_but_not_for_the_silent_convener():
    lone = Lone(5, 1, wait_s=60)
    lone.call(0, M)
    lone.hear(0, proposal(members=0b11111))
    lone.hear(0, Commit(ballot=M))
    convenes_after(lone)
    lone.presence(0, "online")  # as the broker has retained it
    lone.answers(2, 3)
    assert not lone.last("proposal")
    lone.answers(4)
    assert lone.last("proposal").members == 0b11110
    lone.pulses(2, 3, 4, step="confirmed")
    lone.presence(0, "online")  # and now it is back
    lone.run(0.3)
    assert lone.ballot == 3 * M + 1


def test_a_first_convener_waits_for_nobody_that_it_has_not_heard_of():
    lone = Lone(rank=1).convene()
    lone.answers(2)
    assert lone.last("proposal").members == 0b110


def test_an_agent_that_has_never_connected_does_nothing():
    node = Node(context_of().ground, 0, Costs((1,)), Settings(), Journal(), "life")
    node.convene(START)
    assert node.step(START).sends == [] and node.deadline == math.inf


def test_it_says_that_it_is_online_and_takes_no_turn_while_it_is_cut_off_or_leaving():
    lone = Lone()
    assert lone.take("presence") == ["presence"]
    lone.do(lambda node, now: node.disconnected())
    lone.now += 60
    lone.do()
    leaving = adopted()
    leaving.obeying = False
    leaving.do(lambda node, now: node.leave())
    leaving.now += 60
    leaving.do(Node.convene)
    assert not lone.last("call") and not leaving.last("call")


@pytest.mark.parametrize("returned", [False, True])
def test_a_successor_knows_that_the_convener_left_unless_it_has_been_back(returned):
    lone = following(5, rank=2)
    lone.presence(0, "left", ballot=M)
    if returned:
        lone.beat(0, 2 * M, life="second")
    convenes_after(lone)
    lone.run(1.1)
    assert lone.last("status").left == (not returned)


def test_a_new_agent_is_loyal_to_nobody():
    lone = Lone(rank=1)
    assert lone.node.speaks_for_areas
    lone.call(0, M)
    lone.call(2, 2 * M)
    assert lone.take("answer") == [0, 2]
