"""What an input changes, and why one is refused. `Side.send` checks that a refusal changes nothing."""

import itertools
import json
import random

import pytest
from pydantic import TypeAdapter

from coordinator_free import load_grid
from coordinator_free.files.input_message import input_id
from coordinator_free.grid.rolling.history import History
from coordinator_free.grid.rolling.inputs import MOST_INPUTS, RATE_PERIOD_S, Inputs, areas_fit, merge_areas
from coordinator_free.grid.rolling.timeline import MAX_SPANS, Span, is_orderly, overlay
from tests.rolling.plants import BATTERY, DIESEL, NOON_S, Side, closed, site, time


def test_a_series_replaces_only_the_span_that_it_covers():
    side = Side(site(DIESEL))
    assert side.tell({"demand_kw": {time(2): 310, time(3): 325}}, "site") == "next"
    assert side.demand_kw() == [100, 100, 310, 325, 100, 100, 100, 100]
    side.tell({"demand_mw": {time(3): 0.2, time(3, 5): 0.5, time(5): None}}, "site")
    assert side.demand_kw() == [100, 100, 310, 400, 500, 100, 100, 100]
    assert side.window().fingerprint == side.rolling.grid.fingerprint


def test_a_number_holds_from_the_present_slot_until_null_gives_the_file_back():
    side = Side(site(DIESEL)).at(1, 7)
    assert side.tell({"demand_kw": 400}, "site") == "now"
    assert side.demand_kw(0)[:2] == [100, 400] and side.demand_kw(10_000) == [400] * 8
    side.at(3).tell({"demand_kw": None}, "site")
    assert side.demand_kw(2)[:2] == [400, 100]


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b"", "bad: it is empty"),
        (b"\xff\xfe\xfd", "bad: it is not text"),
        (b"[" * 60_000, "nested too deeply"),
        (b"310", "send a JSON object"),
        (b"{}", "it sets nothing"),
        (b'{"kw": 1, "kw": 2}', "is repeated"),
        (b'{"kw": NaN}', "bad: kw: is NaN"),
        (b'{"kw": 1e999999999}', "bad: kw"),
        ({"kw": "12"}, "remove the quotes"),
        ({"max_kv": 1}, "unknown key"),
        ({"max_kw": 1, "max_mw": 1}, "keep one"),
        ({"available": "no"}, "use true or false"),
        ({"max_kw": [1, 2]}, "give times and values"),
        ({"max_kw": {"file": "x.csv", "column": "a"}}, "give times and values"),
        ({"max_kw": {"soon": 1}}, "not a date and time"),
        ({"max_kw": {"2026-06-21T12:00:00Z": 1, "2026-06-21T14:00:00+02:00": 2}}, "twice"),
        ({"max_kw": {time(-9): 1, time(-8): 2}}, "stale: a series ended at 2026-06-21T10:15"),
        ({"max_kw": 100, "min_up": "soon"}, "bad: min_up"),
        ({"storage": {"min_kwh": 2000}}, "is above max_mwh"),
        ({"storage": {"initial_kwh": 2}}, "unknown key"),
        ({"kw": 5, "time": time(-2)}, "stale: it was measured 1,800 s ago"),
        ({"kw": 5, "time": time(1)}, "900 s ahead"),
        ({"kw": 5, "time": [1]}, "bad: time"),
        ({"kw": 5, "id": "x" * 65}, "bad: id"),
        ({"max_kw": {str(NOON_S + n): 1 for n in range(MAX_SPANS + 1)}}, "oversized"),
        (b" " * 70_000, "oversized: it has 70,000 bytes"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_a_bad_input_is_refused_with_its_reason(payload, reason):
    assert reason in Side(site(BATTERY)).send(payload).refusal


def test_an_input_for_nobody_is_refused():
    assert "did you mean 'site'?" in Side(site(DIESEL)).send({"demand_kw": 1}, "sight").refusal
    assert "unknown key" in Side(site(DIESEL)).send({"stored_kwh": 1}).refusal


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_payload_from_windows_is_read(encoding):
    payload = '{"max_kw": 150, "id": 7}\r\n'.encode(encoding)
    side = Side(site(DIESEL))
    side.tell(payload)
    assert side.private().plant.max_w == (150_000,) and input_id(payload) == "7"


def test_a_repeat_is_refused_but_a_return_to_an_earlier_value_is_not():
    side = Side(site(BATTERY))
    side.tell({"available": False, "id": "a"})
    assert side.send({"available": False}).refusal.startswith("repeated")
    side.tell({"available": True})
    assert side.send({"available": False, "id": "a"}).refusal.startswith("repeated")
    side.tell({"available": False})
    side.tell({"stored_kwh": 500, "time": NOON_S})
    assert side.send({"stored_kwh": 500, "time": NOON_S * 1000}).refusal.startswith("repeated")
    side.at(1).tell({"stored_kwh": 500})
    side.at(2).tell({"stored_kwh": 500})


def test_an_input_that_was_overtaken_is_stale():
    side = Side(site(BATTERY)).at(1)
    side.tell({"demand_kw": {time(2): 200}, "time": time(0, 10)}, "site")
    assert side.send({"demand_kw": {time(2): 300}, "time": time(0, 5)}, "site").refusal.startswith("stale")
    side.tell({"stored_kwh": 300, "time": time(0, 10)})
    assert side.send({"stored_kwh": 200, "time": time(0, 5)}).refusal.startswith("stale")
    assert side.send({"stored_kwh": 200}, retained=True).refusal.startswith("stale")


def test_a_later_input_wins_after_the_clock_was_set_back():
    side = Side(site(DIESEL))
    side.at(0, 10).tell({"demand_kw": 500}, "site")
    side.at(0, 1).tell({"demand_kw": 200}, "site")
    assert side.demand_kw() == [200] * 8


def test_the_rate_is_limited_for_each_topic():
    side = Side(site(DIESEL))
    for kw in range(MOST_INPUTS):
        side.tell({"demand_kw": kw}, "site")
    assert side.send({"demand_kw": 99}, "site").refusal.startswith("too frequent")
    side.tell({"max_kw": 99})
    side.now_s += RATE_PERIOD_S
    side.tell({"demand_kw": 99}, "site")


def test_every_key_of_a_plant_can_be_set_and_survives_being_stored():
    keys = {
        "max_kw": 150,
        "min_kw": -100,
        "cost": 2,
        "cost_per_kw": 1,
        "cost_per_min": 0.5,
        "cost_per_kwh": 0.25,
        "credit_per_kwh": 0.1,
        "cost_curve": [[0, 0], [0.2, 30]],
        "start_cost": [["2h", 390], ["12h", 700]],
        "min_up": "1h",
        "min_down": "30min",
        "ramp_up_kw_per_min": 5,
        "ramp_down_mw_per_h": 1,
        "start_up_kw": 70,
        "shut_down_kw": 80,
        "gives_reserve": False,
    }
    storage = {"final_kwh": 700, "charge_efficiency": 0.9, "loss_per_h": 0.01}
    side = Side(site(BATTERY))
    side.tell(keys | {"storage": storage, "must_run": True})
    kept = TypeAdapter(tuple[Inputs, History])
    side.inputs, side.history = kept.validate_json(kept.dump_json((side.inputs, side.history)))
    from_file = site(BATTERY | keys | {"storage": BATTERY["storage"] | storage}).generators[0].costs
    assert side.private() == from_file._replace(plant=from_file.plant._replace(must_run=(True,) * 8))


def test_a_restricted_generator_takes_costs_and_availability():
    grid = load_grid(
        {
            "slot_length": "15min",
            "horizon": 4,
            "rolling": True,
            "generators": [{"name": "g", "area": "a", "cost": 3}],
        }
    )
    side = Side(grid)
    side.tell({"cost": {time(1): 5, time(2): None}, "available": {time(3, 5): False, time(3, 6): True}})
    assert side.private().fixed == (3_000_000, 5_000_000, None, None)
    assert "no MW" in side.send({"demand_kw": 3}, "a").refusal


def test_an_unavailable_plant_is_planned_without_at_once():
    side = Side(site(DIESEL)).run(100).at(0, 5)
    assert side.tell({"available": False}) == "now"
    assert closed(side.private()) == [*range(8)] and not side.allowed(100).on


def test_a_change_in_the_file_ends_the_input_for_that_key_alone():
    side = Side(site(DIESEL))
    side.tell({"max_kw": 150, "cost_per_kwh": 0.5})
    side.tell({"demand_kw": 300}, "site")
    other = Side(site(DIESEL))
    other.inputs = side.inputs
    new = Side(site(DIESEL | {"max_kw": 180}, demand_kw={"daily": {"00:00": 100, "13:00": 120}}))
    new.inputs = side.rolling.reloaded(side.inputs, new.rolling, NOON_S)
    assert (new.private().plant.max_w, new.private().plant.per_mwh) == ((180_000,), (500_000_000,))
    other.inputs = other.inputs._replace(areas=merge_areas(other.inputs.areas, new.inputs.areas))
    assert other.demand_kw() == new.demand_kw() == [300] * 4 + [120] * 4


def test_an_area_s_demand_is_shared_among_its_buses_as_in_the_file():
    buses = [{"name": "a", "area": "site", "demand_kw": 10}, {"name": "b", "area": "site", "demand_kw": 30}]
    side = Side(site(DIESEL | {"bus": "a"}, areas=[{"name": "site"}], buses=buses))
    side.tell({"demand_kw": {time(1): 100}}, "site")
    assert [bus.demand_w[:3] for bus in side.window().buses] == [
        (10_000, 25_000, 10_000),
        (30_000, 75_000, 30_000),
    ]


def test_overlay_agrees_with_painting_second_by_second_in_any_order():
    chance = random.Random(1)
    for _ in range(100):
        timelines, painted = [], {}
        for told_ms in range(3):
            edges = sorted(chance.sample(range(20), 4))
            spans = [Span(*pair, chance.choice([1, 2, None]), told_ms) for pair in itertools.pairwise(edges)]
            timelines.append(tuple(spans))
            painted |= {s: span.value for span in spans for s in range(*span[:2])}
        for first, second, third in itertools.permutations(timelines):
            merged = overlay(overlay(first, second), overlay(third, first))
            assert is_orderly(merged)
            assert {s: span.value for span in merged for s in range(*span[:2])} == painted


def test_an_agent_that_was_down_learns_the_areas_from_another():
    up, down = Side(site(DIESEL)), Side(site(DIESEL))
    for side in up, down:
        side.tell({"demand_kw": {time(1): 110, time(2): 120}}, "site")
    up.at(0, 1).tell({"demand_kw": {time(2): 220, time(3): 230}}, "site")
    merged = merge_areas(down.inputs.areas, up.inputs.areas)
    assert merged == merge_areas(up.inputs.areas, down.inputs.areas) == merge_areas(merged, merged)
    down.inputs = Inputs(areas=merged)
    assert down.demand_kw()[:5] == [100, 110, 220, 230, 100] and areas_fit(up.rolling.grid, merged)


def test_inputs_do_not_grow_even_when_merged_with_old_ones():
    side, sizes, old = Side(site(DIESEL)), [], ()
    for slot in range(100):
        side.at(slot).tell(
            {"demand_kw": {time(slot + n): 100 + slot for n in range(8)}, "id": f"{slot:03}"}, "site"
        )
        side.inputs, old = Inputs(areas=merge_areas(old, side.inputs.areas)), side.inputs.areas
        sizes.append(len(json.dumps(side.inputs)))
    assert sizes[-1] == sizes[40]


def test_a_bad_value_in_a_series_is_named_by_its_time():
    refusal = Side(site(DIESEL)).send({"demand_kw": {time(0): 1, time(1): "n/a"}}, "site").refusal
    assert "is 'n/a'" in refusal and refusal.endswith(f"(at {time(1)})")


@pytest.mark.parametrize("name", ["run\u00a017", "two\nlines", ""])
def test_any_short_text_will_do_as_an_id(name):
    assert Side(site(DIESEL)).tell({"id": name, "available": False}) == "now"
