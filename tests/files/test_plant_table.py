import openpyxl
import pytest

from coordinator_free import InputError, load_grid

SITE = {"slot_length": "1h", "horizon": 2, "areas": [{"name": "site", "demand_kw": 100}]}
PLANTS = [
    {
        "name": "diesel",
        "min_kw": 60,
        "max_kw": 1200,
        "cost_per_kwh": 0.34,
        "min_up": "90min",
        "must_run": True,
    },
    {"name": "cell", "min_kw": -250, "max_kw": 250, "storage": {"max_kwh": 900, "charge_efficiency": 0.95}},
]
CLEAN = """name,min_kw,max_kw,cost_per_kwh,min_up,must_run,storage_max_kwh,charge_efficiency
diesel,60,1200,0.34,90min,true,,
cell,-250,250,,,,900,0.95
"""
GERMAN = """Kraftwerke Süd

Plant;Min (kW);Max (kW);Cost (€/kWh);Min up (h);Must run;Storage max (kWh);Charge efficiency (%);Notes
diesel;60;1.200;0,34;1,5;ja;;;geprüft
cell;-250;250;;;;900;95;
Total;-190;1.450;;;;;;
"""
TYPED = """name\tmin_kw\tmax_kw\tcost_per_kwh\tmin_up\tmust_run\tmax_kwh\tcharge_efficiency
diesel\t60 kW\t1,200kW\t$0.34/kWh\t1:30\tx\t\t
cell\t\u2212250 kW\t250\t\t\t\t900 kWh\t95%
"""


@pytest.fixture
def load(tmp_path):
    def load(text, encoding="utf-8"):
        (tmp_path / "plants.csv").write_text(text, encoding=encoding)
        return load_grid(SITE | {"generators": {"file": tmp_path / "plants.csv"}})

    return load


@pytest.mark.parametrize(("text", "encoding"), [(CLEAN, "utf-8-sig"), (GERMAN, "cp1252"), (TYPED, "utf-16")])
def test_a_table_as_people_save_it_gives_the_keys_of_a_grid_file(load, text, encoding):
    assert load(text, encoding) == load_grid(SITE | {"generators": PLANTS})


def test_a_workbook_gives_them_too(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(CLEAN.split()[0].split(","))
    book.active.append(["diesel", 60, 1200, 0.34, "1.5h", True])
    book.active.append(["cell", -250, 250, None, None, None, 900, 0.95])
    book.save(tmp_path / "plants.xlsx")
    grid = load_grid(SITE | {"generators": {"file": tmp_path / "plants.xlsx"}})
    assert grid == load_grid(SITE | {"generators": PLANTS})


def test_a_cell_may_name_a_series_or_hold_a_list(load, tmp_path):
    (tmp_path / "sun.csv").write_text("time,pv\n2026-06-21 10:00,5 kW\n2026-06-21 11:00,7 kW\n")
    [pv] = load('name;max_kw;start_cost\npv;sun.csv:pv;[["1h", 3], ["2h", 4]]').generators
    assert pv.costs.plant.max_w == (5000, 7000)
    assert pv.costs.plant.start_costs == ((3600, 3 * 10**6), (7200, 4 * 10**6))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "1200",
            "1.2 MW",
            r"row 2: column C \(max_kw\): is '1.2 MW', which is in another unit than `max_kw`",
        ),
        ("90min", "90", "row 2: .* with no unit; write it as 90h or 90min"),
        ("true", "maybe", "row 2: .* write true or false"),
        ("cell", "diesel", "row 3 .* 'diesel' is repeated"),
        ("min_up", "min_run", "row 2 .*`min_up`"),
        ("must_run", "Max (kW)", "both give `max_kw`"),
    ],
)
def test_what_is_in_doubt_is_named_by_row_and_column(load, old, new, message):
    with pytest.raises(InputError, match=rf"plants\.csv: .*{message}"):
        load(CLEAN.replace(old, new))
