"""How the convener meets a rival, and members that are late or silent."""

import pytest

from coordinator_free.protocol.messages.agreement import Refusal
from coordinator_free.protocol.messages.channel import Account
from coordinator_free.protocol.node import Node
from tests.support.lone import Lone, M
from tests.support.parts import refuse, searching, settled

# Rivals


def test_a_refusal_is_outbid():
    lone = Lone().convene(1)
    refuse(lone, 1, 7 * M + 2)
    assert lone.ballot == 8 * M


@pytest.mark.parametrize("backed", [False, True])
def test_it_gives_way_to_a_live_rival_unless_a_majority_backs_it(backed):
    lone = Lone(5).convene(1, 2, 3)
    lone.answers(*[1, 2][: 1 + backed])
    refuse(lone, 3, 7 * M + 4, led=True)
    assert (lone.node.watching == "everyone") == backed
    lone.run(7)
    assert lone.ballot == 8 * M


def test_a_backed_convener_answers_a_rivals_call_by_saying_that_it_is_online():
    lone = settled()
    lone.take("presence")
    lone.call(2, 2 * M + 2)
    assert lone.take("presence") == ["presence"] and lone.last("call") is None


def test_having_given_way_it_listens_for_a_while():
    lone = Lone(5).convene()
    lone.run(20)
    refuse(lone, 3, 7 * M + 4, led=True)
    lone.run(5)
    assert lone.ballot == M


def test_an_agent_that_only_restarted_is_no_rival():
    lone = Lone(5).convene(1)
    refuse(lone, 1, lone.ballot, led=True)
    assert lone.ballot == 2 * M


def test_a_convener_with_no_majority_resigns_to_one_that_has_it_whatever_their_ballots():
    lone = Lone(rank=2).convene()
    lone.beat(0, M, hears=[0])
    assert lone.node.watching == "everyone"
    lone.beat(0, M, hears=[0, 1])
    assert lone.node.watching != "everyone" and lone.take("refusal") == [0, 0]


def test_a_convener_with_a_majority_yields_only_to_a_higher_ballot_with_one():
    lone = settled()
    lone.beat(1, 1)
    lone.call(1, 5 * M + 1)
    assert lone.node.watching == "everyone"
    lone.beat(1, 5 * M + 1)
    assert lone.node.watching == 1


# Silence


def test_a_member_that_misses_beats_gets_second_copies_and_is_silent_after_five():
    lone = settled()
    lone.beats(2, 1)
    assert lone.take("beat") == ["all", "all"]
    lone.beats(3, 1)
    assert lone.take("beat") == ["all", 2] * 3 and lone.take("call") == []
    lone.beats(1, 1)
    assert lone.take("call") == ["all"] and lone.said("g3 has gone silent")


def test_beats_say_whom_the_convener_has_heard_in_the_last_two():
    lone = settled()
    lone.beats(2, 1)
    assert lone.last("beat").hears == 0b111
    lone.beats(1, 1)
    assert lone.last("beat").hears == 0b011 and lone.last("status").backed


@pytest.mark.parametrize("lease_s", [None, 16.0])
def test_when_most_answers_come_late_patience_grows_and_then_shrinks_again(lease_s):
    lone = settled(lease_s=lease_s)
    lone.beats(6, 1, 2, late=3)
    assert lone.last("beat").patience == (5 if lease_s else 9)
    lone.beats(9, 1, late=3)
    assert lone.take("call") == []
    lone.pulses(2, beat=lone.last("beat").number)
    lone.beats(3, 1, 2)
    assert lone.last("beat").patience == (5 if lease_s else 6)


def test_a_search_message_shows_that_its_sender_is_there():
    lone = searching()
    word = Account(ballot=1, number=1, sent=(), received=())
    for _ in range(7):
        lone.beats(1, 1, step="answered")
        lone.hear(2, word)
    assert lone.take("call") == []
    for _ in range(6):
        lone.beats(1, 1, step="answered")
        lone.hear(2, word, life="earlier")
    assert lone.take("call") == ["all"]


def test_a_convener_that_was_cut_off_blames_nobody_and_publishes_its_status_again():
    lone = settled()
    lone.beats(4)
    lone.do(lambda node, now: node.disconnected())
    lone.run(60)
    lone.take("status")
    lone.do(Node.connected)
    assert lone.take("status") == ["status"] and lone.last("beat").hears == 0
    lone.do(Node.connected)
    assert lone.take("status") == ["status"]
    lone.beats(4)
    assert lone.take("call") == []


def test_under_a_launcher_nobody_is_suspected():
    lone = settled(supervised=True)
    lone.beats(8)
    assert lone.take("call") == []


def test_a_single_run_ends_once_all_that_are_online_have_adopted():
    lone = settled(4, once=True)
    lone.pulses(1, changed=True)
    lone.pulses(2, step="confirmed")
    lone.presence(3, "offline")
    lone.run(0.5)
    assert lone.node.outcome is None and lone.take("call") == []
    lone.pulses(2)
    assert lone.node.outcome == "done" and not lone.said("silent")


def test_a_member_that_goes_or_refuses_no_longer_backs_the_convener():
    lone = settled()
    lone.presence(1, "offline")
    refuse(lone, 2, lone.ballot)
    lone.beats(1)
    assert lone.last("beat").hears == 0b001


def test_patience_with_slow_members_covers_their_backing_and_their_second_copies():
    lone = settled()
    lone.beats(4, 1, 2, late=2)
    lone.take("beat")
    lone.beats(4, 1, late=2)
    assert lone.last("beat").hears == 0b111 and lone.take("beat") == ["all"] * 4


@pytest.mark.parametrize("restarted", [False, True])
def test_an_agent_that_is_set_aside_spoils_no_roll_and_returns_after_a_steady_term(restarted):
    lone = searching()
    lone.presence(2, "offline")
    lone.presence(2, "online")
    lone.answers(2, 1)
    lone.presence(2, "offline")
    lone.presence(2, "online")
    refuse(lone, 2, lone.ballot)  # with no majority so far it would count
    lone.answers(2, 1)
    assert lone.ballot == 3 * M and lone.said("g3 keeps dropping out")
    lone.beats(8, 1, 2, step="answered")  # a ballot of 8 s makes the term 16 s
    lone.solving = True
    lone.do()
    assert lone.last("proposal").members == 0b011
    lone.pulses(1, step="confirmed")
    lone.presence(2, "online", life="second")
    lone.take("call")
    for beats, calls in [(15, []), (2, ["all"])]:
        for _ in range(beats):
            lone.beats(1, 1)
            if restarted:
                lone.hear(2, Refusal(ballot=lone.ballot, promised=lone.ballot, led=False), "second")
            else:
                lone.pulses(2, step="answered", life="second", beat=1)
        assert lone.take("call")[:1] == calls
