import subprocess
import sys
from random import Random

import pytest

from coordinator_free import InputError, check, load_grid, solve
from coordinator_free.files.sheets import sheet
from coordinator_free.grid.costs import as_text
from coordinator_free.simulation.random_grids import awkward_grid
from tests.support.grids import EXAMPLES, TWELVE_BUS, brute_force

HEADER = "name,area,line,delay,cost_0,cost_1"
BODY = "Côte nord,Süd,L1,1,9.5,1234.25\n007,Süd,,0,,-6\n"
CLEAN = f"{HEADER}\n{BODY}"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
TOML = """
horizon = 2
generators = [
    {name = "Côte nord", area = "Süd", line = "L1", delay = 1, cost = [9.5, 1234.25]},
    {name = "007", area = "Süd", cost = [inf, -6]},
]
"""
SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-le"),
    "unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "cp1252": EUROPEAN.encode("cp1252"),
    "separate accents": CLEAN.replace("ü", "u\u0308", 1),
    "unseen characters": CLEAN.replace("Côte ", "\u200bCôte\u00a0"),
    "old line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234", "1.234"),
    "thousands spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "accounts": CLEAN.replace("9.5", "$9.50").replace("-6", "($6.00)"),
    "typography": CLEAN.replace("-6", "\u22126").replace("9.5", "\uff19\uff0e\uff15"),
    "exponent": CLEAN.replace("9.5", "9.5E+00").replace(",1,", ",1.0,"),
    "headings": f" Generator ,AREA,Line,Delay (slots),Cost 0 (EUR),cost[1]\n{BODY}",
    "titles": f"sep=;\nPlants, by area\n\n{EUROPEAN}",
    "blank rows": f"{HEADER}\n\n,,,,,\n  \n{BODY}\n",
    "units, totals and remarks": f"{HEADER}\n,,,slots,$,$\n{BODY}Total,,,1,9.5,1228.25\n# draft\n{HEADER}\n",
    "extra columns": "".join(f'"a, b",{line},area (km2),\n' for line in CLEAN.splitlines()),
    "reversed": "\n".join(",".join(line.split(",")[::-1]) for line in CLEAN.splitlines()),
    "aligned quotes": "\n".join(" , ".join(f'"{c}"' for c in line.split(",")) for line in CLEAN.splitlines()),
}
REFUSED = [
    (b"", "is empty"),
    ("g1,A,1\n", "has no header row"),
    ("Unit,Zone,Price\ng1,A,1\n", "has no column `name`, `area`, `cost`, but 'Unit', 'Zone', 'Price'"),
    ("Unit;Zone;Price\ng1;A;1\n", "row 1: the header has no column `name`"),
    ("note\n" * 1200 + "name;area;cost\ng1;A;1\n", "past the limit of 1,000 rows"),
    ("name,area,cost\n水电站,A,1\n".encode("gbk"), "Chinese (GBK), if '水电站' is right"),
    (
        "name,area,cost\nみなと発電所,A,1\n".encode("cp932"),
        "Japanese (Shift JIS), if 'みなと発電所' is right",
    ),
    ("name,zone,cost\ng,A,1\n", "row 1: the header has no column `area`"),
    (f"{HEADER}\n", "has no rows below its header"),
    ("name,area,cost,Cost\ng,A,1,2\n", "column C (cost) and column D (Cost) both give `cost`"),
    ("name,area,cost_1,cost_2\ng,A,1,2\n", "no cost_0; number the slots from 0"),
    ("name,area,cost_0,cots_1\ng,A,1,2\n", "did you mean `cost_1`?"),
    ("name,area,dealy,cost\ng,A,1,2\n", "did you mean `delay`?"),
    ("name,area,line,line unit,cost\ng,A,L,2,2\n", "did you mean `line_units`?"),
    ("name,area,lien,cost\ng,A,L,2\n", "did you mean `line`?"),
    ("name,area,Delay (min),cost\ng,A,15,2\n", "did you mean `delay`?"),
    ("name,area,cost,cost_0\ng,A,1,2\n", "row 2: column C (cost): is given beside costs by slot"),
    ("name;area;cost\ng;A;1.234\n", "row 2: column C (cost): is '1.234', which may mean 1234 or 1.234"),
    ('name,area,cost\ng,A,"1,234"\n', "may mean 1234 or 1.234"),
    ("name,area,cost\ng,A,9,5\n", "row 2: '5' stands past the header's last column"),
    ("name,area,cost_0,cost_1\ng,A,9\n", "row 2: column D (cost_1): is missing"),
    ("name,area,cost\ng,A,$1\nh,A,2 €\n", "row 3: column C (cost): is '2 €', but others are in $"),
    ("name,area,cost\ng,A,10³\n", "not a number"),
    ("name,area,cost\ng,A,1e999\n", "beyond the limit"),
    ("name,area,cost\ng,#N/A,1\n", "column B (area): holds the spreadsheet error #N/A"),
    ("name,area,line,cost\ng,A,-,1\n", "for no line, leave the cell empty"),
    ("name,area,cost\ng,North,1\nh,north,1\n", "row 3: column B (area): is 'north', but 'North' in row 2"),
    ('name,area,cost,notes\ng,A,1,"big\nh,A,2,"small"\n', "row 2: not valid CSV"),
    ("name,area,line,line_units,cost\ng,A,L,1,1\nh,A,L,2,1\n", "is 2, but 1 in row 2"),
    ("name,area,cost_0,horizon\ng,A,1,3\n", "column D (horizon): is 3"),
    ("name,area,cost\n\u0422\u042d\u0426-1,A,1\n".encode("cp1251"), "line 2: its code page is unknown"),
    ("name,area,cost\nBełchatów,A,1\n".encode("cp1250"), "line 2: its code page is unknown"),
    ("name,area,cost\n电厂,A,1\n".encode("gbk"), "save it"),
    ("name,area,cost\né,A,1\n".encode() + b"\xe9,B,1\n", "line 3: not UTF-8, though other parts"),
    (b"PK\x03\x04", "name it .xlsx"),
]


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_gives_the_clean_grid(load, form):
    assert load(SAVED[form]) == load(TOML, ".toml")


@pytest.mark.parametrize(("content", "cause"), REFUSED, ids=[cause for _, cause in REFUSED])
def test_a_doubtful_file_is_refused_with_its_cause(refusal, content, cause):
    assert cause in refusal(content)


@pytest.mark.parametrize(
    ("separator", "cells", "costs"),
    [
        (",", ["1.234"], ["1.234"]),
        (",", ['"1,234"', "0.5"], ["1234", "0.5"]),
        (";", ["1.234", "0,5"], ["1234", "0.5"]),
        (";", ["1,234", "0,5"], ["1.234", "0.5"]),
        (";", ["1.234", "0.125"], ["1.234", "0.125"]),
        (";", ["1.234.567", "1'000"], ["1234567", "1000"]),
    ],
)
def test_plain_numbers_settle_doubtful_ones(load, separator, cells, costs):
    rows = [["name", "area", "cost"], *([f"g{n}", "A", cell] for n, cell in enumerate(cells))]
    grid = load("\n".join(map(separator.join, rows)))
    assert [as_text(g.costs.fixed[0]) for g in grid.generators] == costs


@pytest.mark.parametrize("name", ["Þjórsá", "Größe", "São João", "Île d\u2019Yeu", "Jyväskylä \u2013 2", "Å"])
def test_western_names_are_read_from_cp1252(load, name):
    assert load(f"name,area,cost (€)\n{name},A,1".encode("cp1252")).generators[0].name == name


def test_all_errors_come_at_once_with_row_and_column(refusal):
    lines = refusal(f"Title\n\n{HEADER}\ng,A,L,-1,NaN,1\ng,,L,0,1,1e13\n").splitlines()
    places = ["row 4: column E (cost_0)", "row 4 ('g'): column D (delay)", "row 5 ('g'): column B (area)"]
    places += ["row 5 ('g'): column F (cost_1)", "row 5 ('g'): column A (name): 'g' is repeated"]
    assert all(place in line for place, line in zip(places, lines, strict=True))


def test_a_row_with_no_cost_is_reported_but_serves_as_another_agents_row(load):
    grid = load(f"{HEADER}\nmine,A,L,0,1,2\ntheirs,A,L,0,,\n")
    assert check(grid).costs_left_out == ("theirs",)
    with pytest.raises(InputError, match="no cost for theirs"):
        solve(grid)


def test_check_lists_the_ignored_columns_that_hold_something(load, caplog):
    grid = load("name,area,Notes,cost,empty,Owner\ng,A,old,1,,us\n")
    assert check(grid).warnings == ("ignored: column C (Notes), column F (Owner)",)
    assert not caplog.messages


@pytest.mark.parametrize(
    ("heading", "remedy"),
    [
        ("max_mw", "general grid"),
        ("Pmax", "general grid"),
        ("Cost per MWh", "general grid"),
        ("Units", "`line_units`"),
        ("Feeder", "`line`"),
        ("lease", "`lease_s`"),
        ("In service", "`inf`"),
        ("Start-up time", "`delay`"),
        ("start_cost", "`slot_length`"),
        ("min_run", "`min_up`"),
        ("RampRate", "`slot_length`"),
        ("Fuel price", "only `cost` counts"),
    ],
)
def test_an_ignored_column_that_seems_to_matter_is_warned_of(load, caplog, heading, remedy):
    assert load(f"name,area,cost,{heading}\ng,A,1,2\n") == load("name,area,cost\ng,A,1\n")
    [warning] = caplog.messages
    assert f"ignored column D ({heading})" in warning and remedy in warning


def test_the_example_is_the_twelve_bus_grid():
    assert load_grid(EXAMPLES / "twelve-bus.csv") == load_grid(TWELVE_BUS)


def test_random_grids_keep_their_optimum(load):
    for seed in range(40):
        grid = awkward_grid(Random(seed))
        units, times = {line.name: line.units for line in grid.lines}, range(grid.horizon)
        rows = [["name", "area", "line", "line units", "delay", "serve", *(f"cost_{t}" for t in times)]]
        for g in grid.generators:
            costs = ["inf" if (c := g.costs.fixed_at(t)) is None else as_text(c) for t in times]
            rows.append([g.name, g.area, g.line or "", units.get(g.line, ""), g.delay, grid.serve, *costs])
        assert brute_force(load("\n".join(",".join(map(str, row)) for row in rows))) == brute_force(grid)


def test_too_many_cells_are_refused(refusal):
    assert "over the limit" in refusal(f"{CLEAN}\n" + "," * (sheet.MAX_CELLS + 1))


def test_an_agent_reads_csv_without_heavy_libraries():
    code = (
        "import sys, cfree_agent.main, cfree_agent.set_up as own; own.load_grid(sys.argv[1]);"
        "print({'openpyxl', 'yaml', 'numpy'} & set(sys.modules))"
    )
    command = [sys.executable, "-c", code, EXAMPLES / "twelve-bus.csv"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "set()\n"
