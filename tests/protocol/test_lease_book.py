"""Both sides of a lease, beat by beat."""

import math

import pytest

from coordinator_free.protocol.agreement.lease import Lease, LeaseBook
from coordinator_free.protocol.messages.agreement import Beat
from tests.support.lone import START, Lone, answer, context_of

LEASE_S, SHARE_S = 12.0, 8.0


def holder(**settings):
    def beat(at_s, number, *vouched):
        context.now = START + at_s
        lease.on_beat(Beat.model_construct(number=number, vouched=vouched))
        return lease.ends_at - START

    lease = Lease(context := context_of(rank=1, lease_s=LEASE_S, **settings))
    lease.renew(START - SHARE_S)
    return lease, beat


def test_a_lease_counts_from_the_first_answer_to_the_beat_that_is_vouched_for():
    _, beat = holder()
    for at_s, number in [(1, 1), (2, 2), (3, 3), (4, 2), (4, 3)]:
        assert beat(at_s, number, (1, 0b101)) == 0
    assert beat(5, 4, (2, 0b010)) == 2 + SHARE_S
    assert beat(6, 5, (1, 0b010)) == 2 + SHARE_S
    assert beat(7, 6, (3, 0b010), (9, 0b010)) == 3 + SHARE_S


def test_the_convener_is_to_be_replaced_shortly_before_the_leases_of_a_majority_end():
    lease, beat = holder(beat_s=0.5)

    def after(*facts):
        beat(*facts)
        return lease.replace_convener_at - START - SHARE_S + 3.5 * 0.5

    assert after(1, 1) == math.inf
    assert after(2, 2, (1, 0b001)) == math.inf
    assert after(3, 3, (1, 0b100), (2, 0b001)) == 1
    assert after(6, 9, (7, 0b101)) == 5  # it missed that beat, which was two before this
    assert after(7, 10, (1, 0b101)) == 5
    assert after(5 + SHARE_S, 11) == math.inf


def test_a_new_convener_has_four_beats_in_which_to_renew_leases_that_are_running_out():
    lone = Lone(rank=1, lease_s=LEASE_S, beat_s=0.5)
    lone.do(lambda node, now: node.count_lease_from(now - SHARE_S + 1.7))
    lone.beat(0, 1_000_000)
    for _ in range(3):
        lone.run(0.5)
        lone.beat(0, 1_000_000)
        assert not lone.node.speaks_for_areas  # which it does only while it is loyal to nobody
    lone.run(0.45)
    assert not lone.node.speaks_for_areas
    lone.run(0.1)
    assert lone.node.speaks_for_areas


def test_the_beats_of_one_convener_say_nothing_of_anothers():
    lone = Lone(rank=1, lease_s=LEASE_S)
    lone.beat(0, 1_000_000, number=7)
    lone.beat(2, 2_000_002, number=1, vouched=((7, 0b111),))
    assert lone.node.lease_ends_at < START
    lone.beat(2, 3_000_002, number=2, vouched=((1, 0b111),))
    assert lone.node.lease_ends_at == START + SHARE_S


def test_answers_that_can_renew_nothing_are_forgotten():
    lease, beat = holder()
    book = LeaseBook(context_of(lease_s=LEASE_S, beat_s=2))
    for number in range(1, 100):
        beat(number, number)
        book.next_beat(number)
    assert (len(lease._answered_at), len(book._unbacked)) == (12, 6)


@pytest.mark.parametrize(("stored_s", "ends_s"), [(3, 3), (3600, SHARE_S)])
def test_a_stored_lease_is_never_longer_than_a_new_one(stored_s, ends_s):
    lease, _ = holder()
    assert not lease.valid
    lease.restore(START + stored_s)
    assert lease.ends_at == START + ends_s


def test_an_answer_is_vouched_for_once_a_majority_has_answered_a_later_beat():
    book, vouched = LeaseBook(context_of(5, lease_s=LEASE_S)), []
    for number, answering in enumerate([(1, 2, 4), (1, 2), (1, 2, 3), (), ()], 1):
        vouched.append(book.next_beat(number))
        for rank in answering:
            book.on_answer_to_beat(rank, number)
            book.on_answer_to_beat(rank, number - 1)
    assert vouched == [(), (), (), ((1, 0b10000), (2, 0b00110)), ((1, 0b10000), (2, 0b00110))]


def test_a_convener_waits_a_lease_from_its_majority_and_from_the_holders_last_word():
    book = LeaseBook(context := context_of(5, lease_s=LEASE_S))
    assert book.expiry(4) == float("inf")
    for rank in (0, 1, 2, 3, 2):
        context.now += 1
        book.on_answer(rank, answer(1, rank))
    book.close_roll([0, 1, 2, 3])
    assert book.expiry(4) == START + 3 + LEASE_S
    book.heard(4)
    assert book.expiry(4) == START + 5 + LEASE_S


def test_a_new_convener_vouches_within_one_beat_and_then_slows_down():
    lone = Lone(lease_s=16.0).convene(1, 2)
    lone.answers(1, 2)
    lone.pulses(1, 2, step="confirmed")
    lone.beats(3, 1, 2)
    assert lone.now == pytest.approx(START + 0.75, abs=0.001) and lone.last("beat").vouched
    lone.beats(1, 1, 2)
    assert lone.now == pytest.approx(START + 1.75, abs=0.001)
