"""Two plain brokers that know nothing of each other."""

import signal

import pytest

from tests.support.brokers import Several
from tests.support.commands import cfree
from tests.support.live import Mosquitto
from tests.support.proxy import Proxy
from tests.support.trio import Trio

pytestmark = pytest.mark.slow

LEASE_S = 6


@pytest.fixture
def two(tmp_path):
    return Several(Mosquitto(tmp_path), Mosquitto(tmp_path))


def assert_undisturbed(live):
    assert live.commands("g1") == [True], live.story()
    assert "silent" not in live.story(), live.story()
    for agent in live.agents.values():  # before the first setpoint, two may well have called the roll at once
        assert "convenes" not in agent.log.partition('{"format"')[2], live.story()


def test_either_may_be_killed_frozen_or_restarted_empty(two, tmp_path):
    first, second = two.each
    with Trio(tmp_path, two, options=(), lease_s=LEASE_S) as live:
        live.start().agreed(on="g1")
        plant = live.follow(second, "g1")
        plant.hears(lambda setpoint: setpoint["on"])

        first.kill()
        assert live.cfree("set", "g1", "--cost", "0").returncode == 0
        live.agreed(on="g1", cost=0)
        assert f"Broker down: {first.url}" in live.cfree("status").stdout
        first.start()
        plant.runs_on_for(LEASE_S)

        plant = live.follow(first, "g1")
        plant.hears(lambda setpoint: setpoint["on"])
        second.process.signal(signal.SIGSTOP)
        assert live.cfree("set", "g1", "--cost", "-1").returncode == 0
        live.agreed(on="g1", cost=-1)
        live.agents["g1"].says(f"{second.url} has not answered")
        assert f"Broker down: {second.url}" in live.cfree("status").stdout
        second.process.signal(signal.SIGCONT)  # it now delivers what it held, and wills
        plant.runs_on_for(LEASE_S)
        assert_undisturbed(live)

        live.stop("g1")
        live.agreed(on="g2", kept="")
        for broker in two.each:
            assert live.follow(broker, "g1").hears(bool)["on"] is False


def test_a_will_counts_only_when_every_link_has_gone(two, tmp_path):
    first, second = two.each
    with Trio(tmp_path, two, options=("--beat", "2")) as live, Proxy(first.port) as link:
        live.start("g2", "g3").start("g1", options=["--broker", link.url, "--broker", second.url])
        live.agreed(on="g1")
        link.cut()
        live.agents["g1"].says(f"broker at {link.url}")
        assert live.cfree("set", "g1", "--cost", "0").returncode == 0
        live.agreed(on="g1", cost=0, kept="")
        assert_undisturbed(live)
        live.stop("g1", signal.SIGKILL)
        live.agreed(kept="g1")


def test_agents_that_reach_different_brokers_keep_one_schedule(two, tmp_path):
    """On `gather`, since `rounds` would wait for g1 and g2 to hear each other if g3 convened."""
    first, second = two.each
    with Trio(tmp_path, two, options=("--beat", "0.25", "--search", "gather")) as live:
        live.start().agreed(on="g1")
        for name, broker in (("g1", first), ("g2", second)):
            live.stop(name, signal.SIGKILL)
            live.start(name, options=["--broker", broker.url])
        assert live.cfree("set", "g2", "--cost", "0").returncode == 0
        live.agreed(lambda schedule: schedule["version"] > 1, without=["g1", "g2"])
        last = {name: live.commands(name)[-1:] for name in ("g1", "g2")}
        assert last["g2"] != [True] or last["g1"] == [False], live.story()
        digests = {(s["version"], s["digest"]) for agent in live.agents.values() for s in agent.schedules}
        assert len(digests) == len(dict(digests))


def test_a_run_needs_only_one_and_names_both_when_there_is_none(two, tmp_path):
    live = Trio(tmp_path, two)
    with two.each[1]:
        run = cfree("run", live.grid, *(word for broker in two.each for word in ("--broker", broker.url)))
    assert run.returncode == 0, run.stderr
    status = live.cfree("status")
    assert status.returncode == 1
    assert all(f"cannot reach the broker at {broker.url}" in status.stderr for broker in two.each)
