"""Sizes on the wire, and lists of brokers."""

import zlib

import pytest

from coordinator_free import load_grid
from coordinator_free.errors import InputError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link.broker import Broker
from coordinator_free.link.mail import open_letter, seal
from coordinator_free.link.topics import Topics
from coordinator_free.protocol.messages.agreement import Proposal
from coordinator_free.protocol.messages.codec import MAX_MESSAGE_BYTES, BadMessage
from tests.support.grids import TWELVE_BUS

GROUND = GroundSet(load_grid(TWELVE_BUS))
TOPICS, TOPIC = Topics(GROUND, "cfree"), "cfree/twelve-bus/all/g1"


@pytest.mark.parametrize("count", [1, 100_000])
def test_a_large_message_stays_under_one_mebibyte_and_a_small_one_stays_json(count):
    warnings = tuple(f"warning {n}" for n in range(count))
    proposal = Proposal(ballot=1, version=1, members=1, on=(), before=(), kept=(), warnings=warnings)
    payload = seal(GROUND, "life", proposal, 7)
    assert len(TOPIC) + len(payload) < 2**20 and payload.startswith(b"{") == (count == 1)
    letter, serial = open_letter(GROUND, TOPICS, TOPIC, payload, False)
    assert (letter.message, serial) == (proposal, 7)


@pytest.mark.parametrize(
    ("payload", "cause"), [(zlib.compress(b" " * 5 * MAX_MESSAGE_BYTES), "oversized"), (b"xyz", "malformed")]
)
def test_what_only_looks_compressed_or_swells_too_far_is_refused(payload, cause):
    with pytest.raises(BadMessage, match=cause):
        open_letter(GROUND, TOPICS, TOPIC, payload, False)


def test_a_list_may_have_commas_spaces_and_repeats():
    broker = Broker(" mqtt://a:1, mqtt://b mqtt://a:1,").check()
    assert [one.address() for one in broker.each()] == [("a", 1), ("b", 1883)]


@pytest.mark.parametrize(
    ("urls", "cause"),
    [
        ("mqtt://a,b:1883", "'b:1883' is no broker URL"),
        (",", "is no broker URL"),
        ("mqtt://a,mqtts://b", "some are encrypted"),
        ("mqtt://a,mqtt://me:a,b@c", "holds credentials"),
        (",".join(f"mqtt://{host}" for host in "abcdef"), "at most 5"),
    ],
)
def test_a_bad_list_is_named(urls, cause):
    with pytest.raises(InputError, match=cause):
        Broker(urls).check()
