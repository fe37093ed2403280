"""The generated passwords and ACL, on a Mosquitto of the test's own, tried with Mosquitto's own clients."""

import json
import signal

import pytest

from coordinator_free import load_grid
from coordinator_free.deploy.names import label
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.protocol.messages.codec import encode
from coordinator_free.protocol.messages.operating import Evict
from tests.support.commands import BIN
from tests.support.deployments import AWKWARD_NAMES, awkward_grid
from tests.support.grids import TWELVE_BUS, best_cost
from tests.support.live import wait_until
from tests.support.needs import need_program

pytestmark = pytest.mark.slow

ROOT_TOPIC = "cfree/twelve-bus"
SENT = ["all", "to/g3", "line/gamma1", "area/A1", "presence", "status", "setpoint", "reply"]


@pytest.fixture(scope="module")
def live(secured, tmp_path_factory):
    with secured(tmp_path_factory.mktemp("secured")) as grid:
        grid.start().agreed(on="g3 g4 g6", cost=12)
        yield grid


def client(grid, program, user, *arguments):
    password = (grid.folder / "secrets/passwords" / user).read_text().strip()
    where = ["-h", "127.0.0.1", "-p", grid.broker.port, "--cafile", grid.folder / "secrets/ca.crt"]
    return grid.spawn(need_program(program), *where, "-u", user, "-P", password, *arguments)


def may_write(grid, user, topics, payload=""):
    """Under MQTT 5 the broker says so when it drops a message. Agents ignore an empty one."""
    tries = {
        topic: client(
            grid, "mosquitto_pub", user, "-V", 5, "-q", 1, "-t", f"{ROOT_TOPIC}/{topic}", "-m", payload
        )
        for topic in topics
    }
    assert {attempt.exits() for attempt in tries.values()} == {0}
    return [topic for topic, attempt in tries.items() if "Not authorized" not in attempt.log]


def test_no_credential_no_entry(live, tmp_path):
    (tmp_path / "wrong").write_text("not the password")
    secure = ["--broker", live.broker.url, "--ca-file", live.folder / "secrets/ca.crt"]
    wrong = [*secure, "--username", "g1", "--password-file", tmp_path / "wrong"]
    for options, cause in [(secure, "refused entry with no password"), (wrong, "'g1' or its password")]:
        status = live.spawn(BIN / "cfree", "status", TWELVE_BUS, *options)
        agent = live.spawn(BIN / "cfree-agent", TWELVE_BUS, "--name", "g1", *options)
        for process in (status, agent):
            assert (process.exits(), cause in process.log) == (1, True), process.log
            assert "not the password" not in process.log
    plain = live.spawn(
        BIN / "cfree", "status", TWELVE_BUS, "--broker", live.broker.url.replace("mqtts", "mqtt")
    )
    assert (plain.exits(), "does it want mqtts://?" in plain.log) == (1, True), plain.log


def test_each_user_writes_only_its_own_topics(live):
    own, others = [f"{topic}/g1" for topic in SENT], [f"{topic}/g2" for topic in SENT]
    commands = ["command/g1", "command/g2"]
    assert may_write(live, "g1", [*own, *others, *commands]) == own
    assert may_write(live, "operator", [*others, *commands]) == ["setpoint/g2", *commands]
    assert may_write(live, "viewer", [*others, *commands, "all/viewer"]) == []


def test_each_user_reads_only_what_its_role_needs(live):
    readers = {user: client(live, "mosquitto_sub", user, "-t", "#", "-F", "%t") for user in ("g1", "viewer")}
    wait_until(lambda: all(reader.out for reader in readers.values()))
    spoken = [
        "all",
        "to/g1",
        "to/g3",
        "line/gamma1",
        "line/gamma2",
        "area/A1",
        "area/A2",
        "reply",
        "setpoint",
    ]
    assert len(may_write(live, "g2", [f"{topic}/g2" for topic in spoken])) == len(spoken)
    assert len(may_write(live, "operator", ["command/g1", "command/g2"])) == 2
    seen, last = {}, f"{ROOT_TOPIC}/presence/g2\n"
    counts = {user: reader.out.count(last) for user, reader in readers.items()}
    may_write(live, "g2", ["presence/g2"])
    for user, reader in readers.items():
        wait_until(lambda reader=reader, user=user: reader.out.count(last) > counts[user])
        reader.kill()
        topics = {line.strip().removeprefix(f"{ROOT_TOPIC}/") for line in reader.out}
        seen[user] = {t if t.startswith("command") else t.rpartition("/")[0] for t in topics}
    assert seen["g1"] == {"all", "presence", "to/g1", "line/gamma1", "area/A1", "command/g1", "setpoint"}
    assert seen["viewer"] == {"all", "presence", "status", "setpoint"}


def test_what_an_agent_publishes_is_no_use_for_throwing_it_out(live):
    reader = client(live, "mosquitto_sub", "viewer", "-t", f"{ROOT_TOPIC}/presence/g2", "-C", "1")
    assert reader.exits() == 0
    assert "u'g2'" in live.broker.process.log
    assert json.loads(*reader.out)["incarnation"] not in live.broker.process.log  # which has each client ID


def test_only_the_operator_commands_and_a_denial_is_not_waited_out(live):
    live.stop("g4", signal.SIGKILL)
    before, patient = live.agreed(kept="g4"), ("--timeout", "9999")
    denied = [
        (live.agent("g1", TWELVE_BUS, "--name", "g2", state="impostor"), "to/g2/g2"),
        (live.as_user("hosts/g1", "evict", "g4", *patient), "command/"),
        (live.as_user("viewer", "evict", "g4", *patient), "command/"),
        (live.as_user("viewer", "set", "g3", "--cost", "99", *patient), "command/g3"),
    ]
    convener = live.status("viewer")["convener"]
    eviction = encode(GroundSet(load_grid(TWELVE_BUS)), "x", Evict(id="x", rank=3, ballot=1)).decode()
    assert may_write(live, "g1", [f"to/{convener}/g1"], eviction)
    live.agents[convener].says("evict message on a 'to' topic")
    for process, topic in denied:
        assert (process.exits(), f"denies {ROOT_TOPIC}/{topic}" in process.log) == (1, True), process.log
    assert live.agreed(kept="g4")["on"] == before["on"]

    commands = [("evict", "g4"), ("set", "g1", "--cost", "1")]
    assert [process.exits() for process in [live.as_user("operator", *each) for each in commands]] == [0, 0]
    live.agreed(cost=best_cost(without=["g4"], g1=1), kept="")
    assert "ACL" not in live.story()


def test_an_acl_that_lacks_a_shared_topic_is_named(secured, tmp_path):
    grid = secured(tmp_path)
    acl = tmp_path / "broker/acl"
    acl.write_text(acl.read_text().replace(f"topic write {ROOT_TOPIC}/all/g1\n", ""))
    with grid:
        grid.start("g1").agents["g1"].says(f"denies {ROOT_TOPIC}/all/g1")


def test_awkward_names_pass_the_acl(secured, tmp_path):
    grid = awkward_grid(tmp_path / "grid.json")
    with secured(tmp_path / "out", "--topic-prefix", "plant %u/a b", grid=grid) as live:
        assert live.names == sorted(map(label, AWKWARD_NAMES))
        schedule = live.start(options=["--search", "paper"]).agreed(cost=36)
    assert sorted(row["generator"] for row in schedule["on"]) == sorted(AWKWARD_NAMES)
