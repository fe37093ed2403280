"""A run that cannot finish says why, and leaves no process behind."""

import signal
import socket
from unittest.mock import Mock

import psutil
import pytest

from cfree_agent import uplink
from coordinator_free import load_grid
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.link import mail
from coordinator_free.link.broker import Broker
from coordinator_free.protocol.messages.agreement import Commit
from coordinator_free.protocol.messages.codec import Address
from tests.support.commands import BIN, cfree
from tests.support.grids import TWELVE_BUS, reference_grid
from tests.support.live import PATIENCE_S, Process
from tests.support.ports import free_port

pytestmark = pytest.mark.slow


@pytest.fixture
def run():
    """A run in mid-search, and every process that it has started."""
    process = Process(BIN / "cfree", "run", reference_grid("ieee300-60x30"), "--search", "paper")
    try:
        process.says("Search: round 1")
        yield process, psutil.Process(process.popen.pid).children(recursive=True)
    finally:
        process.kill()


def survivors(family, timeout=0):
    alive = psutil.wait_procs(family, timeout)[1]
    return [member for member in alive if member.status() != psutil.STATUS_ZOMBIE]


def agents_in(family):
    return [member for member in family if "cfree_agent.forked" in member.parent().cmdline()]


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_ends_the_run(run, number):
    process, family = run
    process.signal(number)
    assert process.exits() == 1
    assert f"error: interrupted by {number.name}" in process.log
    assert (len(family) > 60, survivors(family), process.out) == (True, [], [])


def test_a_crashed_agent_is_named(run):
    process, family = run
    victim = agents_in(family)[7]
    victim.kill()
    assert process.exits() == 1
    assert f"(pid {victim.pid}) crashed or was killed" in process.log
    assert survivors(family) == []


def test_a_dead_broker_is_named(run):
    process, family = run
    agents = agents_in(family)
    next(member for member in family if member not in agents and not member.children()).kill()
    assert process.exits() == 1
    assert "error: lost the broker at mqtt://127.0.0.1:" in process.log
    assert survivors(family) == []


def test_even_a_killed_launcher_leaves_nothing(run):
    process, family = run
    process.kill()
    process.exits()  # its children share its stderr, so this waits for them
    assert survivors(family, PATIENCE_S / 20) == []


def test_a_time_out_says_who_was_late():
    with socket.create_server(("127.0.0.1", 0)) as mute:
        result = cfree(
            "run", TWELVE_BUS, "--broker", f"mqtt://127.0.0.1:{mute.getsockname()[1]}", "--timeout", 2
        )
    assert result.returncode == 1
    assert "no agreement within 2 s: g1, g2, g3, g4, g5, g6, g7, g8 had not connected" in result.stderr


@pytest.mark.parametrize(
    "command", [["run"], ["status"], ["watch"], ["set", "g1", "--cost=1"], ["evict", "g1"]]
)
def test_an_unreachable_broker_is_named(command):
    url = f"mqtt://127.0.0.1:{free_port()}"
    result = cfree(command[0], TWELVE_BUS, *command[1:], "--broker", url)
    assert (result.returncode, result.stdout) == (1, "")
    assert f"error: cannot reach the broker at {url}" in result.stderr


@pytest.mark.parametrize(
    "url", ["localhost", "http://127.0.0.1", "mqtt://127.0.0.1:99999", "mqtt://a:pw@127.0.0.1"]
)
def test_a_bad_broker_url_is_bad_input(url):
    result = cfree("run", TWELVE_BUS, "--broker", url)
    assert (result.returncode, result.stderr.startswith("error: --broker: ")) == (2, True)
    assert ":pw" not in result.stderr


def test_a_schedule_too_large_for_a_message_is_refused_at_once(tmp_path):
    generators = "".join(f'[[generators]]\nname = "g{n}"\narea = "A{n}"\ncost = 1e11\n' for n in range(7))
    (tmp_path / "long.toml").write_text(f'horizon = 10000\nserve = "every-slot"\n{generators}')
    result = cfree("run", tmp_path / "long.toml", "--search", "gather")
    assert (result.returncode, "over 20,000 (area, slot) pairs" in result.stderr) == (2, True)


def test_a_message_that_is_too_large_all_the_same_is_named(monkeypatch):
    monkeypatch.setattr(mail, "MAX_MESSAGE_BYTES", 10)
    listener = Mock()
    link = uplink.Uplink(GroundSet(load_grid(TWELVE_BUS)), 0, "life", Broker(), listener, fleeting=True)
    link._outbox.links.append(Mock())
    link.send(Address("all"), Commit(ballot=1))
    (text,), options = listener.warn.call_args
    assert ("commit message is over the limit" in text, options) == (True, {"blocking": True})
