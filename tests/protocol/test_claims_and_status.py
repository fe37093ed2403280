"""What the convener keeps for the silent, and what it tells observers."""

import pytest

from coordinator_free.protocol.holding import Holding
from coordinator_free.protocol.messages.agreement import Claim
from coordinator_free.protocol.messages.operating import Evict, Progress
from tests.support.lone import Lone, M, proposal
from tests.support.parts import refuse, searching, settled
from tests.support.scene import Scene, grid_of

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
