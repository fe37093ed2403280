"""`status`, its JSON, the page and the metrics give one verdict on a grid, and it is the true one."""

from functools import cache

import pytest
from playwright.sync_api import expect

from coordinator_free import solve
from coordinator_free.protocol.messages.agreement import Presence
from coordinator_free.protocol.messages.operating import Progress
from tests.support.grids import EXAMPLES, TWELVE_BUS
from tests.support.watched import Watched

optimum = cache(solve)


def watching(path=TWELVE_BUS, **options):
    return Watched(optimum(path).grid).adopt(optimum(path), **options)


# g3, g4 and g6 hold A1, A2 and A3.
@pytest.mark.parametrize(
    ("news", "level", "words", "at_risk"),
    [
        ({}, "good", "", []),
        ({"absent": "g1", "left": "g1"}, "good", "", []),
        ({"absent": "g1"}, "degraded", "g1 is silent", []),
        ({"failed": "g2"}, "degraded", "g2 has failed to start", []),
        ({"stuck": "g3"}, "degraded", "g3 cannot switch off", []),
        ({"skewed": "g1 g2"}, "degraded", "g1, g2 have wrong clocks", []),
        ({"set_aside": "g8"}, "degraded", "g8 keeps dropping out", []),
        ({"backed": False}, "degraded", "no majority follows", []),
        ({"absent": "g4"}, "at-risk", "A2 counts on g4, which is silent", ["A2"]),
        ({"absent": "g4", "left": "g4"}, "at-risk", "A2 counts on g4, which has left", ["A2"]),
        ({"failed": "g3 g6"}, "at-risk", "A3 counts on g6, which has failed to start", ["A1", "A3"]),
        ({"set_aside": "g3"}, "at-risk", "A1 counts on g3, which keeps dropping out", ["A1"]),
        ({"absent": "g2 g4 g7 g8", "reason": "no majority"}, "blocked", "A2 counts on g4", ["A2"]),
    ],
)
def test_every_view_gives_the_same_verdict(news, level, words, at_risk):
    watched = watching().says(**news)
    state, metrics, text = watched.view.state(), watched.metrics(), watched.status()
    assert (state["health"], [risk["area"] for risk in state["at_risk"]]) == (level, at_risk)
    assert text.startswith(f"Health: {level.replace('-', ' ')}") and words in text.splitlines()[0]
    assert ("3 of 3 areas served, cost 12" in text) == (not at_risk)
    assert (metrics["healthy"], metrics["schedule_at_risk"]) == (level == "good", len(at_risk))
    assert [area for area in ("A1", "A2", "A3") if metrics[f"area_at_risk {area}"]] == at_risk
    assert metrics["schedule_served"] == 3
    html = watched.html()
    assert ('class="calm"' in html, html.count('class="area risk"')) == (level == "good", len(at_risk))
    assert words in html


def test_an_area_at_risk_is_marked_and_the_page_is_not_green(page):
    watching().says(failed="g3").show(page)
    expect(page.locator("#banner .alarm")).to_contain_text("At risk: A1 counts on g3, which has failed")
    assert page.locator("svg :is(.risk, .failed) text").all_text_contents() == ["⚠ g3", "⚠ A1"]
    assert page.locator("#summary dd").first.text_content() == "3 of 3, 1 at risk"


def test_a_generator_that_left_cleanly_is_told_from_a_silent_one(page):
    watched = watching().says(absent="g1 g2", left="g2")
    assert "\nSilent: g1\nLeft cleanly: g2\n" in watched.status()
    state = watched.view.state()
    assert (state["silent"], state["left"]) == (["g1", "g2"], ["g2"])  # released: all that are not online
    assert [watched.metrics()[f"generator_left {name}"] for name in ("g1", "g2")] == [0, 1]
    watched.show(page)
    assert page.locator("#attendance p").all_text_contents()[1:] == ["✕ Silent: g1.", "◇ Left cleanly: g2."]


def test_a_grid_that_was_shut_down_says_so_and_claims_nothing_else():
    watched = watching()
    for rank in range(8):
        watched.hear(rank, Presence(state="left"))
    assert watched.status().startswith("Health: not live: no agent is convening: all have left cleanly")
    metrics = watched.metrics()
    assert metrics["healthy"] == 0 and not {"schedule_at_risk", "area_at_risk A1"} & metrics.keys()


def test_a_roll_call_lacks_a_majority_only_if_nobody_online_is_still_to_answer():
    watched, reason = watching(), "too few are present"
    roll = {"absent": "g8", "left": "g8", "stage": "roll-call", "reason": reason, "quorate": False}
    state = watched.says(**roll, waiting="g7 g8").view.state()
    assert (state["health"], state["reason"]) == ("good", "waiting for g7 to answer the roll call")
    state = watched.says(**roll, waiting="g8").view.state()
    assert (state["health"], state["reason"]) == ("blocked", reason)


def test_a_convener_that_nobody_follows_is_not_believed():
    watched = watching().says(absent="g1 g2 g3 g4 g5 g6 g7", sender=7, ballot=99, backed=False)
    assert (watched.view.state()["convener"], watched.view.state()["health"]) == ("g1", "good")


def test_on_a_general_grid_the_areas_at_risk_are_those_that_the_silent_plant_feeds():
    path = EXAMPLES / "valley.toml"
    fed = {
        s["area"] for row in optimum(path).to_dict()["on"] if row["generator"] == "gas" for s in row["supply"]
    }
    risks = watching(path, kept="gas").view.state()["at_risk"]
    assert fed and [(risk["area"], risk["slots"]) for risk in risks] == [(area, [1]) for area in sorted(fed)]


def test_a_broker_that_is_down_is_named():
    watched = watching()
    watched.view.brokers = {"mqtt://one": None, "mqtt://two": "connection refused"}
    text = watched.status()
    assert text.startswith("Health: degraded: the broker at mqtt://two is down\n")
    assert "Broker down: mqtt://two: connection refused" in text and "mqtt://one" not in text
    assert [watched.metrics()[f"broker_up mqtt://{name}"] for name in ("one", "two")] == [1, 0]


def test_a_long_schedule_is_summarised_after_the_health():
    path = EXAMPLES / "ieee300-120x30-day.toml"
    holders = dict.fromkeys(row["generator"] for row in optimum(path).to_dict()["on"])
    lines = watching(path, kept=" ".join(list(holders)[:30])).status().splitlines()
    assert lines[0].startswith("Health: at risk") and len(lines) < 50


def test_the_gap_is_seen_falling(page):
    watched = watching(EXAMPLES / "valley.toml")
    for second, (cost, bound) in enumerate([(None, 500), (1000, 900), (1000, 990), (1000, 999)], 1):
        watched.time_s = second
        progress = Progress(rounds=second, cost=cost and cost * 10**6, bound=bound * 10**6)
        watched.says(ballot=2, stage="search", reason="searching", progress=progress)
    assert "Search: round 4, best cost 1,000.00, bound 999.00, gap 0.1%" in watched.status()
    assert watched.view.state()["progress"] == {"rounds": 4, "cost": 1000, "bound": 999, "gap": 0.001}
    assert watched.metrics()["search_gap"] == 0.001
    watched.show(page)
    expect(page.get_by_role("img", name="The gap went from 10% to 0.1%")).to_be_visible()
    expect(page.locator("header #progress")).to_contain_text("gap 0.1%")
    assert page.locator("#gap .level").all_text_contents() == ["0.1%", "1%", "10%"]
    assert page.locator("#gap path").get_attribute("d").endswith("V0.0H66.67V65.0H100.0V130.0")
    watched.says(ballot=2)
    assert "Search:" not in watched.status() and "search_gap" not in watched.metrics()
