"""Fuzzing: whatever arrives, the decoder refuses it by name or passes what a node survives."""

import json
from copy import deepcopy
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from coordinator_free import load_grid
from coordinator_free.grid.costs import Costs
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.agreement import Commit, Probe, Refusal
from coordinator_free.protocol.messages.codec import MAX_MESSAGE_BYTES, BadMessage, decode, encode
from coordinator_free.protocol.messages.operating import Evict, Reply, SetCosts
from coordinator_free.protocol.settings import Settings
from coordinator_free.simulation.world import World
from tests.support.grids import TWELVE_BUS

GROUND = GroundSet(load_grid(TWELVE_BUS))
ODD_VALUES = [None, True, -1, 0, 1, 2, 5, 7, 23, 24, 10**6, 2**53, 10**400, 1.5, "", "ff", "-1", "1/0", "1/3"]
ODD_VALUES += ["x" * 5000, [], [[]], [0], [-1, -1], {}, float("nan")]


def run(world, seconds=3):
    for host in world.hosts:
        world.start(host)
    world.run(seconds)
    return world


@pytest.fixture(scope="module")
def samples():
    class Recording(World):
        def publish(self, sender, address, message):
            found.append((address.channel, message))
            super().publish(sender, address, message)

    found = [
        ("to", Probe(running_since=1.0)),
        ("to", Refusal(ballot=1, promised=2, led=True)),
        ("command", SetCosts(id="a", ticket="b", costs=Costs((1, None, 3)))),
        ("command", Evict(id="a", rank=1, ballot=1)),
        ("reply", Reply(id="a", outcome="retry")),
    ]
    for search in ("rounds", "paper", "gather"):
        run(Recording(GROUND.grid, Settings(search), Random(0)))
    return found


def mutated(random, payload):
    document = json.loads(payload)
    holder, key = document, "body"
    while isinstance(holder[key], list | dict) and holder[key] and random.random() < 0.9:
        holder = holder[key]
        key = random.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    if random.random() < 0.1:
        del holder[key]
    else:
        holder[key] = deepcopy(random.choice(ODD_VALUES))
    return json.dumps(document).encode()


def test_every_message_comes_back_whole(samples):
    assert len({message.kind for _, message in samples}) >= 21
    for channel, message in samples:
        assert decode(GROUND, channel, encode(GROUND, "life", message)).body == message


@settings(max_examples=300, derandomize=True, deadline=None, database=None)
@given(st.binary() | st.text().map(str.encode))
def test_noise_is_refused(payload):
    with pytest.raises(BadMessage, match="malformed"):
        decode(GROUND, "all", payload)


def test_damaged_bytes_are_refused_or_sound(samples):
    random, refused = Random(0), 0
    for _ in range(10_000):
        channel, message = random.choice(samples)
        payload = bytearray(encode(GROUND, "life", message))
        at = random.randrange(len(payload))
        payload[at : at + random.randint(0, 3)] = random.randbytes(random.randint(0, 3))
        try:
            assert decode(GROUND, channel, bytes(payload)).body.fits(GROUND)
        except BadMessage:
            refused += 1
    assert 5_000 < refused < 10_000


@pytest.mark.parametrize("search", ["rounds", "paper", "gather"])
@pytest.mark.slow
def test_no_message_that_decodes_crashes_a_node(search):
    class Garbling(World):
        def publish(self, sender, address, message):
            if self.random.random() < 0.05:
                payload = mutated(self.random, encode(GROUND, "life", message))
                try:
                    message = decode(GROUND, address.channel, payload).body
                    passed.append(message)
                except BadMessage:
                    return
            super().publish(sender, address, message)

    passed = []
    for seed in range(150):
        run(Garbling(GROUND.grid, Settings(search, listen_s=0), Random(seed)))
    assert len(passed) > 50


@pytest.mark.parametrize(
    ("change", "channel", "cause"),
    [
        (
            lambda text: text.replace(b'"protocol":2', b'"protocol":1').replace(b"commit", b"new"),
            "all",
            "version 1",
        ),
        (
            lambda text: text.replace(GROUND.grid.fingerprint.encode(), b"0"),
            "all",
            "different grid fingerprint",
        ),
        (lambda text: text + b" " * MAX_MESSAGE_BYTES, "all", "oversized"),
        (lambda text: b"[" * 100_000, "all", "malformed"),
        (lambda text: text, "command", "a commit message on a 'command' topic"),
    ],
)
def test_a_refusal_names_its_cause(change, channel, cause):
    with pytest.raises(BadMessage, match=cause):
        decode(GROUND, channel, change(encode(GROUND, "life", Commit(ballot=1))))
