"""Copies, order and wills across brokers, with no broker."""

import random

import pytest

from coordinator_free.link.copies import Copies
from coordinator_free.link.merge import Merge
from coordinator_free.protocol.messages.agreement import Commit, Presence


@pytest.mark.parametrize("seed", range(30))
def test_any_interleaving_gives_each_topic_in_order_and_once(seed):
    chance = random.Random(seed)
    sent = [(life, chance.choice("ab"), serial) for life in ("old", "new") for serial in range(1, 40)]
    lossy = seed % 2
    brokers = [[each for each in sent if not lossy or chance.random() < 0.7] for _ in range(3)]
    merge, taken = Merge(several=True), []
    while any(brokers):
        life, topic, serial = each = chance.choice([queue for queue in brokers if queue]).pop(0)
        if merge.admit(0, life, topic, serial, Commit(ballot=serial), False):
            taken.append(each)
    for life, topic in {each[:2] for each in sent}:
        serials = [each[2] for each in taken if each[:2] == (life, topic)]
        assert serials == sorted(set(serials))
    assert lossy or sorted(taken) == sorted(sent)


def heard(several, *story):
    """A tuple is "online" with those links, and a number is that link's will."""
    merge, serial = Merge(several), 0
    for links in story:
        online = isinstance(links, tuple)
        serial += online
        presence = Presence(state="online" if online else "offline", links=links if online else (links,))
        verdict = merge.admit(0, "life", "presence", serial * online, presence, False)
    return verdict


@pytest.mark.parametrize(
    ("several", "story", "gone"),
    [
        (True, [(1, 2), 1], False),
        (True, [(1, 2), 1, 2], True),
        (True, [(1, 2), (2,), 2], True),
        (True, [(1, 2), 1, (2, 3), 2], False),
        (True, [1], False),  # retained by one broker, before the other is heard
        (False, [1], True),
        (False, [(1,), 1], True),
        (False, [(1,), (2,), 1], False),  # from a node that was frozen
        (False, [(1,), 2], True),  # it connected again while nobody watched
    ],
)
def test_a_will_counts_when_no_link_is_left(several, story, gone):
    assert heard(several, *story) is gone


def test_a_retained_presence_is_told_again_but_never_an_older_one():
    merge, left = Merge(several=True), Presence(state="left", ballot=7)
    tries = [(5, False), (5, False), (5, True), (4, True)]
    assert [merge.admit(0, "life", "presence", n, left, kept) for n, kept in tries] == [
        True,
        False,
        True,
        False,
    ]


def test_an_input_that_is_sent_again_is_no_copy():
    copies = Copies()
    arrivals = [("a", 0), ("b", 0.1), ("b", 5), ("a", 9), ("a", 9.1), ("a", 9.2), ("b", 100)]
    news = [at for way, at in arrivals if copies.is_new(way, "topic", b"1", at)]
    assert news == [0, 5, 9.1, 100]
