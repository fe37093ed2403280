"""What the convener does with each thing that it hears."""

import pytest

from coordinator_free.grid.schedule import Choice, Schedule
from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Claim, Refusal
from coordinator_free.protocol.messages.channel import Account
from coordinator_free.protocol.messages.operating import Evict, Progress
from coordinator_free.protocol.node import Node
from coordinator_free.protocol.packing import Packed
from tests.support.lone import Lone, M, answer, proposal
from tests.support.scene import Scene, grid_of


def settled(size=3, **settings):
    others = range(1, size)
    lone = Lone(size, **settings).convene(*others).commit(*others)
    lone.take("call")
    return lone


def searching(size=3):
    lone = Lone(size)
    lone.solving = False
    lone.convene(*range(1, size)).answers(*range(1, size))
    lone.take("call")
    return lone


def refuse(lone, rank, promised, led=False, ballot=None):
    lone.hear(rank, Refusal(ballot=ballot or lone.ballot, promised=promised, led=led))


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


# What the silent keep


def keeping(*ranks, **settings):
    """These ranks are silent, and hold from ballot 5."""
    lone = Lone(5, **settings).convene(1, 2)
    held = proposal(5, version=1, members=0b11110, on=tuple(Holding(rank, 0, 5) for rank in ranks))
    lone.answers(1, 2, accepted=5, adopted=5, proposal=held)
    lone.pulses(1, 2, step="confirmed")
    assert lone.last("proposal").kept == tuple(Claim(holding, 5) for holding in held.on)
    lone.take("call")
    return lone


def test_the_first_lease_to_end_opens_a_ballot_and_each_counts_from_its_holders_last_word():
    lone = keeping(3, 4, lease_s=4.0)
    lone.beats(5, 1, 2)
    lone.presence(4, "online")
    lone.presence(4, "offline")
    lone.run(0.3)
    lone.commit(1, 2)
    lone.take("call")
    lone.run(0.9)
    assert lone.take("call") == []
    lone.run(0.1)
    lone.commit(1, 2)
    assert [claim.holding.rank for claim in lone.last("proposal").kept] == [4]


def test_a_holder_that_only_says_that_it_is_online_does_not_keep_its_slot_for_ever():
    lone = keeping(4, lease_s=2.0)
    lone.presence(4, "online")
    lone.run(0.3)
    lone.answers(1, 2)
    lone.beats(9, 1, 2, step="answered")
    lone.pulses(1, 2, step="confirmed")
    lone.commit(1, 2)
    assert lone.last("proposal").kept == ()


def test_an_agent_that_is_set_aside_and_stays_online_loses_its_slot_with_its_lease():
    lone = keeping(4, lease_s=0.6, beat_s=8)
    lone.solving = False
    for _ in "12":
        lone.presence(4, "online")
        lone.run(0.3)
        lone.answers(4, 1, 2, held=(Holding(4, 0, 5),))
        lone.presence(4, "offline")
    lone.presence(4, "online")
    lone.solving = True
    lone.answers(1, 2)
    while lone.jobs:
        lone.do()
    lone.pulses(1, 2, step="confirmed")
    assert lone.last("proposal").kept and lone.said("g5 keeps dropping out")
    lone.run(0.7)
    assert lone.commit(1, 2).last("proposal").kept == ()


def test_what_a_stuck_member_keeps_never_lapses_while_it_is_online():
    lone = Lone(lease_s=0.5, beat_s=4).convene(1)
    lone.answers(1, condition="stuck", held=(Holding(1, 0, 5),))
    lone.pulses(1, step="confirmed")
    lone.run(2)
    assert lone.ballot == M and lone.last("proposal").kept == (Claim(Holding(1, 0, 5), M),)


def test_an_eviction_is_forgotten_once_the_agent_answers_again():
    lone = Lone(5).convene(1, 2)
    lone.do(lambda node, now: node.command(Evict(id="", rank=4, ballot=M), now))
    lone.answers(4)
    lone.presence(4, "offline")
    held = proposal(5, version=1, members=0b11110, on=(Holding(4, 0, 5),))
    lone.answers(1, 2, accepted=5, adopted=5, proposal=held)
    assert lone.last("proposal").kept


# Status


def test_the_status_shows_only_a_schedule_that_was_adopted():
    lone = Lone().convene(1)
    lone.answers(1)
    lone.run(1.1)
    assert lone.journal.accepted and lone.last("status").schedule is None
    lone.pulses(1, step="confirmed")
    assert (lone.last("status").schedule, lone.last("status").waiting) == (lone.journal.accepted, 0)
    lone.take("status")
    lone.presence(1, "offline")
    assert lone.take("status") == [] and not lone.said("g3 has")  # until the next beat
    lone.presence(2, "online")
    lone.presence(2, "offline")
    assert not lone.said("g3 has")


def test_the_status_is_published_only_when_it_changes():
    lone = settled()
    assert lone.last("status").schedule.version == 1 and lone.last("status").reason == ""
    lone.take("status")
    lone.beats(2, 1, 2)
    assert lone.take("status") == []


@pytest.mark.parametrize("trouble", ["stuck", "failed", "skewed"])
def test_the_status_names_a_member_in_trouble_until_it_is_over_or_the_member_goes(trouble):
    lone = settled()
    lone.beats(2, 1, 2, **{trouble: True})
    assert getattr(lone.last("status"), trouble) == 0b110
    lone.pulses(1)
    lone.presence(2, "offline")
    lone.beats(1)
    assert getattr(lone.last("status"), trouble) == 0


def test_a_search_that_finds_nothing_blocks_the_ballot_and_says_why_at_once():
    lone = searching()
    lone.do(lambda node, now: node.finished(lone.jobs[0], "nothing fits", now))
    assert (lone.last("status").stage, lone.last("status").reason) == ("blocked", "nothing fits")
    assert lone.said("Nothing fits") == 1
    lone.pulses(1, step="answered", changed=True)
    lone.run(0.3)
    assert lone.take("call") == ["all"]


def test_the_status_keeps_the_last_schedule_and_its_rounds_through_the_next_ballot():
    scene = Scene(grid_of("A 1", "A 5", "A 9"))
    _, g2, _ = scene.begin()
    assert len(scene.status.rounds) == scene.hosts[0].node.rounds == 1
    scene.plants.slow[scene.hosts[0]] = 3
    scene.set_cost(g2, 0)
    scene.run(2)
    assert (scene.status.stage, scene.status.schedule.version) == ("confirm", 1)


def test_a_search_that_reports_no_paths_may_still_count_its_rounds():
    lone = searching()
    assert lone.node.rounds == 0
    lone.jobs[0].work.__self__.progress = Progress(rounds=7)
    lone.do(lambda node, now: node.finished(lone.jobs[0], "nothing fits", now))
    assert lone.node.rounds == 7 and settled().node.rounds == 0


def test_a_beat_never_bears_the_number_of_one_from_an_earlier_term():
    lone = Lone(5).convene()
    lone.run(3.5)
    number = lone.last("beat").number
    refuse(lone, 3, 7 * M + 4, led=True)
    lone.convene(1, 2, 3).answers(1, 2)
    lone.run(0.06)
    assert lone.last("beat").number > number


def test_the_status_says_whether_a_majority_has_answered_and_a_wait_that_returns_is_warned_of_again():
    lone = Lone().convene(1)
    for times in (1, 2):
        lone.run(2.1)
        assert not lone.last("status").quorate and lone.said("No majority") == times
        lone.commit(1)
        assert lone.last("status").quorate
        lone.presence(1, "offline")
    lone.presence(2, "online")
    lone.answers(1)
    lone.run(1)
    assert lone.last("status").stage == "roll-call" and lone.last("status").quorate
