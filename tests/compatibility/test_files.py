"""Grid files and schedules of release 0.1.0 open whole, and give the results that they gave."""

import json
import shutil
import tomllib
from random import Random

import pytest
import yaml

from tests.compatibility.breaks import breaks
from tests.support.general_grids import random_document

VARYING = {"pid", "seconds", "published", "deliveries", "rounds"}
WORDING = {"text", "problems", "notes", "warnings", "general_because"}


@pytest.fixture
def compare(old, new, tmp_path):
    """`writes` run in the old release alone, and `reads` in both. Returns the old answers to `reads`."""
    shutil.copytree(old.root / "examples", tmp_path, dirs_exist_ok=True)

    def compare(writes, reads):
        before = old.ask("answers.py", writes + reads, tmp_path)
        assert [line for line in writes if before.pop(line)["status"]] == []
        now = new.ask("answers.py", reads, tmp_path)
        assert list(breaks(before, now, loose=VARYING | WORDING)) == []
        return before

    return compare


def solved(grids):
    return [f"solve {grid} -o {grid}.out.json" for grid in grids]


def read_again(grids):
    forms = ("check {0} --json", "solve {0} --json", "verify {0} {0}.out.json --json")
    return [form.format(grid) for grid in grids for form in forms]


def test_its_examples_give_the_same_documents(compare, tmp_path):
    valley = tomllib.loads((tmp_path / "valley.toml").read_text())
    (tmp_path / "valley.json").write_text(json.dumps(valley))
    (tmp_path / "valley.yaml").write_text(yaml.safe_dump(valley))
    (tmp_path / "ridge.csv").write_text("name,area,line,cost\nhydro,North,ridge,4\ngas,South,ridge,9\n")
    (tmp_path / "bad.toml").write_text("horizon = 0")
    grids = ["twelve-bus.toml", "twelve-bus.csv", "ridge.csv", "three-generators.toml"]
    grids += ["valley.toml", "valley.json", "valley.yaml", "ring.toml", "ring-restricted.toml", "sample.toml"]
    writes = ["import ring.m -o ring.toml", "import ring.m --restricted -o ring-restricted.toml"]
    writes += ["example -o sample.toml", "solve twelve-bus.toml --method greedy -o greedy.json"]
    explained = {
        "twelve-bus.toml": "g3 g5 A1 gamma2",
        "ridge.csv": "South gas ridge",
        "valley.toml": "dam-town diesel hydro Town",
    }
    reads = [f"explain {grid} {name} --json" for grid, names in explained.items() for name in names.split()]
    reads += [f"solve twelve-bus.toml --method {method} --json" for method in ("greedy", "area-greedy")]
    reads += [
        "check twelve-bus.toml --vector-ids --json",
        "explain twelve-bus.toml g5 --schedule twelve-bus.toml.out.json --json",
        "report valley.toml valley.toml.out.json -o valley.html",
        "verify twelve-bus.toml greedy.json --json",
        "solve bad.toml --json",
    ]
    before = compare(writes + solved(grids), read_again(grids) + reads)
    assert [answer["status"] for answer in before.values()] == [0] * (len(before) - 2) + [1, 2]


def test_a_schedule_as_csv_keeps_its_columns_and_rows(old, new, tmp_path):
    grids = ("twelve-bus", "valley")
    for release, name in ((old, "old"), (new, "new")):
        lines = [f"solve {old.root}/examples/{grid}.toml -o {name}-{grid}.csv" for grid in grids]
        release.ask("answers.py", lines, tmp_path)
    for grid in grids:
        assert (tmp_path / f"new-{grid}.csv").read_bytes() == (tmp_path / f"old-{grid}.csv").read_bytes()


def restricted_document(random, most_cost):
    horizon = random.randint(1, 4)
    generators = [
        {
            "name": f"g{n}",
            "area": random.choice("ABCD"),
            "line": random.choice(["L", "M", None]),
            "delay": random.choice([0, 0, 1]),
            "cost": [random.randint(1, most_cost) for _ in range(horizon)],
        }
        for n in range(random.randint(3, 9))
    ]
    lines = [{"name": "L", "units": 1}, {"name": "M", "units": random.randint(0, 2)}]
    serve = random.choice(["once", "every-slot"])
    return {"horizon": horizon, "serve": serve, "lines": lines, "generators": generators}


@pytest.mark.slow
def test_seeded_and_large_grids_give_the_same_documents(compare, tmp_path):
    """Small costs make many optima tie, and the same one must be picked."""
    documents = [restricted_document(Random(seed), 3 if seed % 2 else 1000) for seed in range(20)]
    documents += [random_document(Random(seed)) for seed in range(30)]
    grids = ["ieee300-60x30.toml", "ieee300-240x30.toml", "ieee300-120x30-day.toml"]
    for number, document in enumerate(documents):
        grids.append(f"{number}.json")
        (tmp_path / grids[-1]).write_text(json.dumps(document))
    before = compare(solved(grids), read_again(grids))
    assert {answer["status"] for answer in before.values()} == {0}


@pytest.mark.slow
def test_a_run_gives_the_same_document(compare):
    reads = [f"run twelve-bus.toml --search {search} --json" for search in ("rounds", "paper", "gather")]
    before = compare([], [*reads, "run valley.toml --json"])
    assert {answer["status"] for answer in before.values()} == {0}


@pytest.mark.slow
def test_deploying_again_over_its_folder_keeps_secrets_and_journals(old, new, tmp_path):
    """Compose names a volume after its project, which was the folder's name."""
    line, folder = f"deploy {old.root}/examples/twelve-bus.toml -o site", tmp_path / "site"
    states = []
    for release in (old, new):
        assert release.ask("answers.py", [line], tmp_path)[line]["status"] == 0
        compose = yaml.safe_load((folder / "docker-compose.yml").read_text())
        secrets = [path for path in folder.glob("secrets/**/*") if path.is_file()]
        states.append(
            {
                "project": compose.get("name", "site"),
                "volumes": dict.fromkeys(compose["volumes"]),
                "services": dict.fromkeys(compose["services"]),
                "secrets": {str(path): path.read_bytes() for path in secrets},
            }
        )
    assert len(states[0]["secrets"]) > 10
    assert list(breaks(*states)) == []
