"""What a generator keeps when its agent goes: by SIGTERM, by a crash, and after an eviction."""

from coordinator_free.protocol.messages.operating import Evict
from tests.support.scene import Scene, grid_of

THREE = ("A 9", "A 5", "A 1")


def reply_to(scene, convener, **fields):
    scene.tell(convener, lambda node, now: node.command(Evict(id="x", **fields), now))
    scene.run(0)
    reply = next(message for _, message in reversed(scene.sent) if message.kind == "reply")
    assert reply.id == "x"
    return reply


def test_a_holder_that_leaves_is_replaced_at_once():
    scene = Scene(grid_of(*THREE))
    *_, g3 = scene.begin()
    scene.terminate(g3)
    scene.comes_to("g2", 0.2)
    scene.run(2)
    assert scene.said("g3 has left") and scene.status.left == 1 << g3.rank
    scene.start(g3)
    scene.comes_to("g3", 1)
    scene.run(2)
    assert scene.status.left == 0


def test_a_convener_that_leaves_is_replaced_with_its_slot():
    scene = Scene(grid_of("A 1", "A 5", "A 9"))
    g1, *_ = scene.begin()
    scene.terminate(g1)
    scene.comes_to("g2", 0.2)


def test_a_silent_holder_keeps_its_slot_until_it_is_evicted():
    scene = Scene(grid_of(*THREE))
    g1, _, g3 = scene.begin()
    scene.kill(g3)
    scene.stays("g3", 3)
    assert scene.said("g3 has gone silent") and [c.element for c in g1.adopted.kept] == [g3.rank]
    scene.evict(g3)
    scene.comes_to("g2", 0.2)
    assert scene.said("An operator has evicted g3")


def test_an_evicted_agent_that_returns_releases_before_all_else():
    scene = Scene(grid_of(*THREE))
    *_, g3 = scene.begin()
    scene.kill(g3)
    scene.run(2)
    scene.evict(g3)
    scene.comes_to("g2", 0.2)
    scene.start(g3)
    scene.comes_to("g3", 2)


def test_an_eviction_is_refused_for_an_agent_that_is_online_and_put_off_for_an_unknown_ballot():
    scene = Scene(grid_of(*THREE))
    g1, g2, g3 = scene.begin()
    refusal = reply_to(scene, g1, rank=g3.rank, ballot=g1.journal.promised)
    assert refusal.outcome == "refused" and "g3 is online" in refusal.reason
    scene.kill(g3)
    scene.run(1)
    assert reply_to(scene, g1, rank=g3.rank, ballot=g1.journal.promised + 1).outcome == "retry"
    assert reply_to(scene, g2, rank=g3.rank, ballot=g1.journal.promised).outcome == "retry"
    scene.stays("g3", 1)
    scene.plants.switch_off(g3)
    assert reply_to(scene, g1, rank=g3.rank, ballot=g1.journal.promised).outcome == "accepted"


def test_a_late_eviction_does_not_cover_a_slot_won_since():
    scene = Scene(grid_of(*THREE))
    *_, g3 = scene.begin()
    scene.kill(g3)
    scene.run(2)
    scene.evict(g3, delay_s=3)
    scene.begin(g3)
    scene.kill(g3)
    scene.stays("g3", 5)
    assert scene.said("An operator has evicted g3")
