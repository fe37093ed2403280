"""A rolling grid of real processes, with Mosquitto and its own command-line clients."""

import json
import signal
from copy import deepcopy

import pytest

from tests.support.live import wait_until
from tests.support.on_the_clock import SITE, SLOT_S, LiveSite, instant, iso, series, slot_start

pytestmark = pytest.mark.slow


@pytest.fixture
def site(tmp_path):
    with LiveSite(tmp_path) as site:
        site.start().gives(utility=100)
        yield site


def test_inputs_change_the_plan_and_a_plant_that_is_out_is_replaced(site):
    setpoints = site.subscribe("setpoint/utility")
    wait_until(lambda: len({setpoint["from"] for setpoint in setpoints()}) >= 4)
    last = setpoints()[-1]
    assert instant(last["from"]) % SLOT_S == 0 and instant(last["until"]) == instant(last["from"]) + SLOT_S
    assert (last["on"], last["mw"], len(site.told("utility"))) == (True, 0.1, 1)  # no change, so no command

    site.publish("area/works", {"demand_kw": 450})
    site.gives(utility=300, diesel=150)
    done = site.cfree("set", "diesel", "available=false")
    assert done.stdout == "Stored for generator diesel: available\n", done.stderr
    site.gives(utility=300, spare=150)
    assert json.loads(site.cfree("set", "spare", "cost_per_kwh=1", "max_kw=250", "--json").stdout)["accepted"]
    site.gives(utility=200, spare=250)

    site.publish("area/works", {"demand_kw": 600})
    site.agents["utility"].says("works sheds load")
    version = site.agreed()["version"]
    site.agreed(lambda plan: plan["version"] > version + 1)
    assert site.agents["utility"].log.count("works sheds load") == 1


def test_a_refused_input_gets_its_reason_and_changes_nothing(site):
    acks = site.subscribe("ack/area/works")

    def reason(document, *options):
        before = len(acks())
        site.publish("area/works", document, *options)
        wait_until(lambda: len(acks()) > before, site.story)
        assert acks()[-1]["accepted"] == (not acks()[-1]["reason"])
        return acks()[-1]["reason"]

    assert reason({"id": "first", "demand_kw": 120}) == "" and acks()[-1]["id"] == "first"
    assert reason({"id": "first", "demand_kw": 500}).startswith("repeated")
    assert reason("demand_kw=500").startswith("bad")
    assert "did you mean 'demand_kw'" in reason({"demnd_kw": 500})
    assert reason({"demand_kw": series(slot_start(-100), [500, 500])}).startswith("stale")
    assert reason(json.dumps({"demand_kw": 500}) + " " * 70_000).startswith("oversized")
    refused = site.cfree("set", "diesel", "min_up=soon")
    assert refused.returncode == 2 and "refused: bad: min_up" in refused.stderr
    site.gives(utility=120)
    assert {setpoint["mw"] for setpoint in site.told("utility")} == {0.1, 0.12}
    reasons = (reason({"demand_kw": 121 + n}) for n in range(200))
    assert next(filter(None, reasons)).startswith("too frequent")


def test_inputs_outlive_the_convener_and_a_restart_of_everything(site):
    assert site.cfree("set", "works", "demand_kw=250").returncode == 0
    assert site.cfree("set", "utility", "max_kw=150").returncode == 0
    site.gives(utility=150, diesel=100)
    convener, known = site.status()["convener"], site.agreed()["version"]
    site.stop(convener, signal.SIGKILL)
    plan = site.agreed(lambda schedule: schedule["version"] > known + 2)
    supplied = [sum(row["mw"] for row in plan["on"] if row["slot"] == slot) for slot in range(20)]
    assert supplied == pytest.approx([0.25] * 20)

    for name in list(site.agents):
        site.stop(name, signal.SIGKILL)
    site.broker.kill()
    site.broker.start()
    plan = site.start().agreed(lambda schedule: schedule["version"] > plan["version"] + 1, kept="")
    assert [(row["generator"], row["mw"]) for row in plan["on"] if row["slot"] == 19] == [
        ("diesel", 0.1),
        ("utility", 0.15),
    ]


def test_sighup_spreads_a_changed_series_file_from_one_agent(tmp_path):
    def write(kw):
        rows = (f"{iso(first_s + hours * 3600)},{kw}\n" for hours in range(3))
        (tmp_path / "load.csv").write_text("time,kw\n" + "".join(rows))

    first_s, keys = slot_start(-10), deepcopy(SITE)
    keys["areas"][0]["demand_kw"] = {"file": "load.csv", "column": "kw"}
    write(100)
    with LiveSite(tmp_path, keys) as site:
        site.start().gives(utility=100)
        write(400)
        bystander = min({"spare", "utility"} - {site.status()["convener"]})
        site.agents[bystander].signal(signal.SIGHUP)
        site.gives(utility=300, diesel=100)


def test_with_no_broker_plants_change_at_the_planned_times_until_the_plan_ends(tmp_path):
    with LiveSite(tmp_path, SITE | {"horizon": 8}) as site:
        site.start().gives(utility=100)
        peak_s = slot_start(5)
        site.publish("area/works", {"demand_kw": series(peak_s, [400, 420])})
        site.agreed(
            lambda plan: [row["mw"] for row in plan["on"] if row["generator"] == "diesel"] == [0.1, 0.12]
        )
        site.broker.kill()
        assert not any(setpoint["on"] for setpoint in site.told("diesel"))
        site.agents["utility"].says("The plan has ended")
        site.gives()
        changes = [(instant(each["from"]) - peak_s, each["mw"]) for each in site.told("diesel")[-3:]]
        assert changes == [pytest.approx(each, abs=0.9) for each in ((0, 0.1), (2, 0.12), (4, 0))]
        assert [mw for _, mw in changes] == [0.1, 0.12, 0]
        site.broker.start()
        site.gives(utility=100)


def test_an_agent_killed_in_a_minimum_run_does_not_cut_it_short(tmp_path):
    keys = deepcopy(SITE)
    keys["generators"][0]["min_up"] = "16s"
    with LiveSite(tmp_path, keys) as site:
        site.start().gives(utility=100)
        site.publish("area/works", {"demand_kw": 480})
        site.gives(utility=300, diesel=180)
        started_s = next(instant(each["from"]) for each in site.told("diesel") if each["on"])
        site.stop("diesel", signal.SIGKILL)
        site.publish("area/works", {"demand_kw": 200})
        site.start("diesel")
        wait_until(lambda: any(not each["on"] for each in site.told("diesel")), site.story)
        stopped_s = next(instant(each["from"]) for each in site.told("diesel") if not each["on"])
        assert stopped_s - started_s >= 16
        site.gives(utility=200)
