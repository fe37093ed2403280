"""`cfree dashboard` in Chromium, beside a real broker and real agents."""

import http.client
import json
import signal
import socket
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect
from prometheus_client.parser import text_string_to_metric_families

from coordinator_free import load_grid
from coordinator_free.files.grid_writer import grid_to_toml
from tests.support.commands import BIN, cfree
from tests.support.compose import poll
from tests.support.grids import TWELVE_BUS
from tests.support.live import LiveGrid, Mosquitto, wait_until

pytestmark = pytest.mark.slow


class Dashboard:
    def __init__(self, live, *options):
        public = live.folder / "public.toml"
        public.write_text(grid_to_toml(load_grid(live.grid).with_costs({})), encoding="utf-8")
        command = ("dashboard", public, "--broker", live.broker.url, "--port", 0, *options)
        self.process = live.spawn(BIN / "cfree", *command)
        wait_until(lambda: self.process.out or self.process.status is not None)
        assert self.process.out, self.process.log
        self.url = self.process.out[0].split()[-1]
        self.port = urlsplit(self.url).port

    def ask(self, path, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port)
        connection.request(method, path, headers={key.replace("_", "-"): v for key, v in headers.items()})
        response = connection.getresponse()
        response.text = response.read().decode()
        connection.close()
        return response

    def metrics(self):
        families = text_string_to_metric_families(self.ask("/metrics").text)
        samples = (sample for family in families for sample in family.samples)
        return {(s.name.removeprefix("cfree_"), s.labels.get("generator")): s.value for s in samples}


def shows(page, state, *names):
    mark = {"on": "●", "kept": "◆", "left": "◇"}[state]
    expect(page.locator(f"svg .generator.{state} text")).to_have_text([f"{mark} {name}" for name in names])


def test_the_page_follows_a_grid_through_failures(tmp_path, page):
    with LiveGrid(tmp_path) as live:
        dashboard, banner = Dashboard(live), page.get_by_role("status")
        page.goto(dashboard.url)
        expect(banner).to_contain_text("no agent is convening")
        assert ("schedule_cost", None) not in dashboard.metrics()

        live.start().agreed(cost=12)
        shows(page, "on", "g3", "g4", "g6")
        expect(page.locator("#attendance")).to_contain_text("Online: 8 of 8")
        expect(page.locator("#summary dd")).to_have_text(
            ["3 of 3", "12", "3 of 8", str(live.agreed()["version"])]
        )
        expect(page.locator("#lines tbody td")).to_have_text(["", "g3", "", "g6", "", "g4"])
        assert dashboard.ask("/healthz").status == 200

        # By keyboard alone, past the two pictures, to the first round.
        for key in ("Tab", "Tab", "Tab", "Enter"):
            page.keyboard.press(key)
        expect(page.get_by_text("A3 takes g7 (gamma2, slot 2).")).to_be_visible()

        live.stop("g3")
        version = live.agreed(on="g2 g4 g6", cost=14)["version"]
        shows(page, "on", "g2", "g4", "g6")
        shows(page, "left", "g3")
        expect(banner).to_contain_text("✓ Live")
        expect(page.locator("#versions tbody tr").first.locator("td").last).to_have_text("on: g2; off: g3")
        expect(page.locator("#round-1-summary")).to_be_focused()
        expect(page.locator("#round-1 ul")).to_be_visible()
        metrics = dashboard.metrics()
        assert [metrics[name, None] for name in ("live", "schedule_version", "schedule_cost")] == [
            1,
            version,
            14,
        ]
        assert [metrics["generator_online", name] for name in ("g2", "g3")] == [1, 0]

        live.stop("g4", signal.SIGKILL)
        live.agreed(kept="g4")
        shows(page, "kept", "g4")
        expect(page.locator("#attendance")).to_contain_text("g4 keeps gamma2 in slot 2 until it returns")
        assert dashboard.metrics()["generator_keeping", "g4"] == 1
        expect(banner).to_contain_text("At risk: A2 counts on g4, which is silent")

        live.broker.kill()
        expect(banner).to_contain_text("No broker")
        expect(banner).to_contain_text("last schedule known")
        assert dashboard.ask("/healthz").status == 503
        metrics = dashboard.metrics()
        assert metrics["broker_connected", None] == 0 and ("generator_online", "g2") not in metrics

        live.broker.start()
        expect(banner).to_contain_text("At risk: A2")
        dashboard.process.signal(signal.SIGTERM)
        assert dashboard.process.exits() == 0
        expect(page.get_by_role("alert")).to_contain_text("its server does not answer")
        expect(banner).to_be_hidden()

        live.start("g3").agreed(on="g3 g4 g6", kept="g4")


def test_names_stay_text_on_the_page_and_in_metrics(tmp_path, page):
    names = ['"><img src=x>', "</script><b>é/+#\\"]
    area, line, title = "<i>A&amp;</i>", "</svg><u>", "</title><s>"
    generators = [{"name": name, "area": area, "line": line, "cost": n} for n, name in enumerate(names)]
    grid = tmp_path / "grid.json"
    grid.write_text(json.dumps({"name": title, "generators": generators}))
    with LiveGrid(tmp_path, grid) as live:
        dashboard = Dashboard(live)
        page.goto(dashboard.url)
        live.start(names[0])
        expect(page.get_by_role("status")).to_contain_text("Blocked: no majority")
        expect(page.get_by_role("status")).to_contain_text(names[1])
        live.start(names[1])
        shows(page, "on", names[0])
        expect(page.locator("#round-1 li")).to_have_text(f"{area} takes {names[0]} ({line}).")
        expect(page.locator("#generators tbody th")).to_have_text(names)
        expect(page.locator("h1")).to_have_text(title)
        assert page.locator("img, i, u, s").count() == 0
        assert [dashboard.metrics()["generator_on", name] for name in names] == [1, 0]


@pytest.fixture(scope="module")
def brokerless(tmp_path_factory):
    with LiveGrid(tmp_path_factory.mktemp("brokerless")) as live:
        live.broker.kill()
        yield live, Dashboard(live, "--allow-host", "Grid.Example")


def test_it_starts_before_its_broker_on_loopback(brokerless):
    live, dashboard = brokerless
    dashboard.process.says(f"cannot reach the broker at {live.broker.url}")
    assert dashboard.url.startswith("http://127.0.0.1:")
    assert "No broker" in dashboard.ask("/").text


def test_only_its_own_host_names_are_answered(brokerless):
    _, dashboard = brokerless
    for host in ("localhost:8080", "127.0.0.1", "[::1]:9", "grid.example:443"):
        assert dashboard.ask("/", Host=host).status == 200
    for host in ("other.example", "127.0.0.1.other.example", "other.example@localhost", "[", ""):
        for path in ("/", "/metrics", "/healthz"):
            response = dashboard.ask(path, Host=host)
            assert response.status in (400, 421) and "twelve-bus" not in response.text


def test_it_is_read_only_and_sends_a_page_once(brokerless):
    _, dashboard = brokerless
    dashboard.process.says("cannot reach")
    assert {dashboard.ask("/", method).status for method in ("POST", "PUT", "DELETE")} == {405}
    assert dashboard.ask("/page.css").status == 404
    assert dashboard.ask("/", If_None_Match=dashboard.ask("/").getheader("ETag")).status == 304


def test_a_client_that_does_not_speak_http_leaves_no_traceback(brokerless):
    _, dashboard = brokerless
    with socket.create_connection(("127.0.0.1", dashboard.port)) as client:
        client.sendall(b"\x16\x03\x01 a browser that was told https\r\n\r\n")
        assert b" 400 " in client.recv(100)


def test_a_busy_port_is_named(brokerless):
    live, dashboard = brokerless
    result = live.cfree("dashboard", "--port", dashboard.port)
    assert (result.returncode, result.stdout) == (1, "")
    assert f"port {dashboard.port} on 127.0.0.1 is in use" in result.stderr


def test_a_broker_that_refuses_it_is_not_waited_for(tmp_path):
    with Mosquitto(tmp_path, "allow_anonymous false") as broker:
        result = cfree("dashboard", TWELVE_BUS, "--broker", broker.url, "--port", 0)
    assert result.returncode == 1
    assert "refused entry with no password" in result.stderr and "Traceback" not in result.stderr


def test_the_lease_shown_is_the_agents_own(tmp_path):
    leased = tmp_path / "leased.toml"
    leased.write_text(f"lease_s = 600\n{TWELVE_BUS.read_text()}")
    with LiveGrid(tmp_path, leased) as live:
        live.start().agreed(cost=12)
        live.stop("g4", signal.SIGKILL)
        live.agreed(kept="g4")
        live.grid = TWELVE_BUS  # which gives no lease
        dashboard = Dashboard(live)
        page = poll(lambda: dashboard.ask("/").text, lambda text: "g4 keeps gamma2" in text)
        words = "until it returns, its lease ends or it is evicted"
        assert words in page and words in live.cfree("status").stdout


@pytest.mark.slow
def test_a_plant_that_cannot_start_is_reported_by_every_view(tmp_path, page):
    grid = tmp_path / "grid.json"
    grid.write_text(json.dumps({"generators": [{"name": "g1", "area": "A1", "cost": 1}]}))
    with LiveGrid(tmp_path, grid) as live:
        dashboard = Dashboard(live)
        watch = live.spawn(BIN / "cfree", "watch", grid, "--broker", live.broker.url)
        page.goto(dashboard.url)
        live.start(options=["--on-change", "grep -q '\"on\": false'"])
        watch.says("g1 has failed to start")  # once it is surely off, and A1 is unserved
        assert "Health: at risk: A1 counts on g1, which has failed to start" in watch.log
        expect(page.get_by_role("status")).to_contain_text("has failed to start")
        assert [dashboard.metrics()[key] for key in (("healthy", None), ("generator_failed", "g1"))] == [0, 1]
        assert json.loads(live.cfree("status", "--json").stdout)["failed"] == ["g1"]


@pytest.mark.slow
def test_the_page_follows_a_rolling_site_and_its_inputs(tmp_path, page):
    grid = tmp_path / "site.json"
    utility = {"name": "utility", "max_kw": 100, "cost_per_kwh": 0.1}
    diesel = {"name": "diesel", "min_kw": 20, "max_kw": 90, "cost_per_kwh": 0.5}
    site = {"slot_length": "3s", "horizon": 8, "rolling": True, "areas": [{"name": "site", "demand_kw": 80}]}
    grid.write_text(json.dumps(site | {"generators": [utility, diesel]}))
    with LiveGrid(tmp_path, grid) as live:
        dashboard = Dashboard(live)
        page.goto(dashboard.url)
        live.start()
        setpoints = page.locator("#now-generator-scroller tbody td:nth-of-type(1)")
        expect(setpoints).to_have_text(["off", "80 kW"])
        expect(page.locator("#now-area-scroller td")).to_have_text("none")

        sender = (
            "mosquitto_pub",
            "-h",
            "127.0.0.1",
            "-p",
            live.broker.port,
            "-t",
            "cfree/site/input/area/site",
        )
        assert live.spawn(*sender, "-m", '{"demand_kw": 150}').exits() == 0
        expect(setpoints).to_have_text(["50 kW", "100 kW"])
        expect(page.locator("#now-area-scroller td")).to_contain_text("s ago")
        expect(page.locator("#stack path.area")).to_have_count(2)
        metrics = poll(dashboard.metrics, lambda found: ("generator_output_mw", "diesel") in found)
        assert metrics["generator_output_mw", "diesel"] == 0.05 and metrics["plan_left_seconds", None] > 0
        [area, *_] = json.loads(live.cfree("status", "--json").stdout)["now"]["inputs"]
        assert area["name"] == "site" and area["age_s"] > 0
