"""The Compose file at the project's root, unchanged. Each test leaves all eight agents on cost 12."""

import json
import tomllib

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.commands import cfree
from tests.support.compose import Project
from tests.support.grids import ROOT, TWELVE_BUS, best_cost

pytestmark = pytest.mark.slow

OPTIMUM = "g3, g4, g6 on, 3 served, cost 12"


@pytest.fixture(scope="module")
def demo():
    with Project(ROOT, [f"g{number}" for number in range(1, 9)]) as project:
        project.compose("up", "--build", "--wait")
        yield project


def operate(demo, command, *arguments):
    done = cfree(command, TWELVE_BUS, *arguments, "--broker", f"mqtt://127.0.0.1:{demo.broker_port}")
    assert done.returncode == 0, done.stderr
    return done.stdout


def version_when_up(demo):
    """With no waiting: `up --wait` must have done that."""
    (line,) = demo.schedules()
    assert line.endswith(OPTIMUM)
    return int(line.split()[1].rstrip(":"))


def test_up_ends_with_all_on_the_optimum(demo):
    version_when_up(demo)
    logs = demo.logs()
    assert all(step in logs for step in ("Roll call: 8 of 8", "Search: round 1", "Commit: all 8"))
    status = json.loads(operate(demo, "status", "--json"))
    assert (status["cost"], status["online"]) == (12, demo.agents)


def test_containers_are_confined(demo):
    containers = demo.inspect()
    published = {
        (name, place["HostIp"], int(place["HostPort"]))
        for name, container in containers.items()
        for places in container["NetworkSettings"]["Ports"].values()
        for place in places or ()
    }
    assert published == {
        ("broker", "127.0.0.1", demo.broker_port),
        ("dashboard", "127.0.0.1", demo.dashboard_port),
    }
    assert {c["HostConfig"]["RestartPolicy"]["Name"] for c in containers.values()} == {"unless-stopped"}

    look = "id -u; find / -name 'twelve-bus*' -o -name grid.toml -o -path /proc -prune -o -path /sys -prune"
    found = demo.compose("exec", "-T", "g3", "sh", "-c", f"{look} 2>/dev/null; true").split()
    assert (found[0], set(found[1:]) - {"/proc", "/sys"}) == ("10001", {"/etc/cfree/grid.toml"})
    for name in ("g3", "dashboard"):
        grid = tomllib.loads(demo.compose("exec", "-T", name, "cat", "/etc/cfree/grid.toml"))
        assert {g["name"] for g in grid["generators"] if "cost" in g} == {name} - {"dashboard"}


def test_a_stopped_holder_is_replaced_and_returns(demo):
    demo.compose("stop", "g3")
    demo.agreed(best_cost(without=["g3"]), without=["g3"])
    assert demo.inspect()["g3"]["State"]["ExitCode"] == 0
    demo.compose("start", "g3")
    assert demo.agreed(12).endswith(OPTIMUM)


def test_the_page_follows_the_failover_from_a_killed_holder(demo):
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{demo.dashboard_port}/")
        lit = page.locator("svg .generator.on text")
        expect(lit).to_contain_text(["g3", "g4", "g6"])
        demo.compose("kill", "g3")
        expect(lit).to_contain_text(["g2", "g4", "g6"])
        demo.agreed(best_cost(without=["g3"]), without=["g3"])
        assert "kept" in demo.compose("logs", "g1")  # until its lease had ended
        demo.compose("start", "g3")
        expect(lit).to_contain_text(["g3", "g4", "g6"])
    demo.agreed(12)


def test_agents_are_unhealthy_without_their_broker_and_go_on_with_a_new_one(demo):
    demo.await_health("healthy")
    demo.compose("kill", "broker")
    demo.await_health("unhealthy")
    demo.compose("start", "broker")
    demo.await_health("healthy")
    operate(demo, "set", "g1", "--cost", "1")
    demo.agreed(best_cost(g1=1))
    operate(demo, "set", "g1", "--cost", "9,8,7")
    demo.agreed(12)


def test_down_and_up_with_and_without_the_journals(demo):
    before = version_when_up(demo)
    demo.compose("down")
    demo.compose("up", "--wait")
    assert version_when_up(demo) > before
    demo.compose("down", "--volumes")
    demo.compose("up", "--wait")
    assert version_when_up(demo) < before
