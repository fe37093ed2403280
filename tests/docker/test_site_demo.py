"""examples/site-demo, unchanged: five simulated plants on the clock, seen through their logs and the page."""

import json
import re
import subprocess
import time
from datetime import datetime
from itertools import pairwise

import pytest
from playwright.sync_api import expect

from tests.support.browser import chromium
from tests.support.commands import cfree
from tests.support.compose import Project, poll
from tests.support.grids import EXAMPLES
from tests.support.needs import need_program
from tests.support.on_the_clock import iso

pytestmark = [pytest.mark.slow, pytest.mark.timeout(600)]

FOLDER = EXAMPLES / "site-demo"
PLANTS = ["battery", "diesel-large", "diesel-small", "pv", "utility"]
SLOT_S = 5
TOLD = re.compile(r"^(\S+)-1 +\| (\S+) .* The plant is (?:off|on at (\S+) kW)$", re.M)


@pytest.fixture(scope="module")
def demo():
    with Project(FOLDER, PLANTS) as project:
        project.compose("up", "--build", "--wait")
        poll(project.logs, lambda logs: logs.count(": stored") >= 3)
        yield project


def told(demo):
    """For each plant, when its output changed, and to how many kW. None is off."""
    changes = {name: [] for name in PLANTS}
    for name, at, kw in TOLD.findall(demo.compose("logs", "--no-color", "--timestamps", *PLANTS)):
        changes[name].append((datetime.fromisoformat(at).timestamp(), float(kw) if kw else None))
    return changes


def supply_kw(changes, at_s):
    return sum([0, *(kw or 0 for since_s, kw in plant if since_s <= at_s)][-1] for plant in changes.values())


def publish_demand(demo, kw):
    address = ["-h", "127.0.0.1", "-p", str(demo.broker_port), "-t", "cfree/site-demo/input/area/site"]
    subprocess.run([need_program("mosquitto_pub"), *address, "-m", json.dumps({"demand_kw": kw})], check=True)


def operate(demo, command, *arguments):
    return cfree(
        command, FOLDER / "site.toml", *arguments, "--broker", f"mqtt://127.0.0.1:{demo.broker_port}"
    )


def test_a_higher_demand_starts_the_diesels_and_the_page_shows_it(demo):
    with chromium() as browser:
        page = browser.new_page()
        page.goto(f"http://127.0.0.1:{demo.dashboard_port}")
        expect(page.locator("#now tr", has_text="battery")).to_contain_text("kWh")
        publish_demand(demo, 1900)  # more than all five can give
        for name, kw in (("diesel-large", 500), ("diesel-small", 200)):
            expect(page.locator("#now tr", has_text=name)).to_contain_text(f"{kw} kW")
            assert poll(lambda name=name: told(demo)[name][-1][1], lambda given, kw=kw: given == kw)


def test_with_the_broker_stopped_the_plants_change_output_at_the_planned_times(demo):
    first_s = int(time.time()) // SLOT_S * SLOT_S
    demands = {first_s + n * SLOT_S: 300 + 250 * (n % 2) for n in range(60)}
    publish_demand(demo, {iso(at_s): kw for at_s, kw in demands.items()})
    poll(lambda: json.loads(operate(demo, "status", "--json").stdout), lambda status: "shed" not in status)
    demo.compose("stop", "broker")
    boundaries_s = [at_s for at_s in demands if at_s > time.time()][:4]
    changes = poll(lambda: time.time() > boundaries_s[-1] + 2 and told(demo), bool)
    demo.compose("start", "broker")
    for at_s in boundaries_s:  # the battery may fall a little short of a plan that is no longer mended
        assert supply_kw(changes, at_s - 0.01) == pytest.approx(850 - demands[at_s], abs=60)
        assert supply_kw(changes, at_s + 1.5) == pytest.approx(demands[at_s], abs=60)
    demo.await_health("healthy")


def test_an_agent_killed_in_a_minimum_run_does_not_cut_it_short(demo):
    def set_diesel(*pairs):
        done = operate(demo, "set", "diesel-small", *pairs, "--timeout", "40")
        assert done.returncode == 0, done.stderr

    def switched(on):
        changes = poll(lambda: told(demo)["diesel-small"], lambda seen: (seen[-1][1] is not None) == on)
        return next(
            later[0] for earlier, later in reversed([*pairwise(changes)]) if (earlier[1] is None) == on
        )

    publish_demand(demo, 250)
    set_diesel("available=false")
    switched(on=False)
    set_diesel("available=true", "must_run=true", "cost_per_kwh=4")
    started_s = switched(on=True)
    set_diesel("must_run=false")
    demo.compose("kill", "diesel-small")
    demo.compose("start", "diesel-small")
    assert time.time() < started_s + 25
    assert 29.5 <= switched(on=False) - started_s < 45
