"""Real agent processes on real brokers agree on G_on, and it is the optimum."""

import asyncio
import json
import subprocess

import pytest

import coordinator_free
from tests.support.commands import BIN
from tests.support.grids import EXAMPLES, OPTIMA, TWELVE_BUS, reference_grid
from tests.support.live import LiveGrid, Mosquitto, Process, generators, wait_until
from tests.support.needs import need_program
from tests.support.ports import free_port


async def output_of(program, *arguments):
    process = await asyncio.create_subprocess_exec(
        BIN / program, *map(str, arguments), "--json", stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    try:
        out, err = await process.communicate()
    finally:
        if process.returncode is None:
            process.kill()
    assert process.returncode == 0, err.decode()
    return json.loads(out)


async def agreed_run(grid, *options):
    result = await output_of("cfree", "run", grid, *options)
    names = list(coordinator_free.load_grid(grid).ranks)
    assert [agent["name"] for agent in result["agents"]] == names
    assert len({agent["pid"] for agent in result["agents"]}) == len(names)
    assert {agent["digest"] for agent in result["agents"]} == {result["digest"]}
    return result


@pytest.fixture(params=["mosquitto", "embedded"])
def kind(request):
    if request.param == "mosquitto":
        need_program("mosquitto")
    return request.param


@pytest.fixture
def broker_url(kind, tmp_path):
    if kind == "mosquitto":
        with Mosquitto(tmp_path) as broker:
            yield broker.url
        return
    command = [BIN / "python", "-m", "coordinator_free.launcher.local_broker"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as broker:
        yield f"mqtt://127.0.0.1:{int(broker.stdout.readline())}"


@pytest.mark.parametrize("search", ["rounds", "paper", "gather"])
async def test_the_papers_case(kind, search):
    result = await agreed_run(TWELVE_BUS, "--search", search, "--local-broker", kind)
    assert [(row["generator"], row["start"]) for row in result["on"]] == [("g3", 0), ("g4", 0), ("g6", 0)]
    assert (result["served"], result["cost"], result["version"]) == (3, 12, 1)
    assert result["stats"]["deliveries"] > result["stats"]["published"] > 0


@pytest.mark.parametrize(
    ("name", "search"),
    [*((name, "rounds") for name in OPTIMA if name != "twelve-bus"), ("ieee300-60x30", "paper")],
)
@pytest.mark.slow
async def test_the_reference_grids(name, search):
    result = await agreed_run(reference_grid(name), "--search", search)
    assert (result["served"], result["cost"]) == OPTIMA[name]


async def test_a_general_grid_goes_through_gather():
    result = await agreed_run(EXAMPLES / "three-generators.toml")
    assert (generators(result["on"]), result["cost"]) == ("g1 g3", 30)


async def test_runs_on_one_broker_do_not_disturb_each_other(broker_url, tmp_path):
    dearer = tmp_path / "dearer.toml"  # the same name and fingerprint
    dearer.write_text(TWELVE_BUS.read_text().replace("[4, 6, 5]", "[4.5, 6, 5]"))
    together = await asyncio.gather(*(agreed_run(g, "--broker", broker_url) for g in (TWELVE_BUS, dearer)))
    afterwards = await agreed_run(TWELVE_BUS, "--broker", broker_url)
    assert [result["cost"] for result in (*together, afterwards)] == [12, 12.5, 12]


@pytest.mark.slow
async def test_separately_started_agents_each_with_only_its_own_costs(broker_url, tmp_path):
    from coordinator_free.files.grid_writer import grid_to_toml

    grid = coordinator_free.load_grid(TWELVE_BUS)
    for rank, generator in enumerate(grid.generators):
        (tmp_path / f"{generator.name}.toml").write_text(
            grid_to_toml(grid.with_costs({rank: generator.costs}))
        )
    options = ["--broker", broker_url, "--once", "--wait", 60]
    results = await asyncio.gather(
        *(
            output_of("cfree-agent", tmp_path / f"{name}.toml", "--name", name, *options)
            for name in grid.ranks
        )
    )
    assert all(result == results[0] for result in results)
    assert (generators(results[0]["on"]), results[0]["cost"]) == ("g3 g4 g6", 12)


def test_agents_may_start_before_their_broker(tmp_path):
    with LiveGrid(tmp_path) as grid:
        grid.broker.kill()
        for agent in grid.start().agents.values():
            agent.says(f"Cannot reach the broker at {grid.broker.url}")
        grid.broker.start()
        grid.agreed(cost=12)


def test_options_may_come_from_variables():
    variables = {"GRID": TWELVE_BUS, "NAME": "g2", "ONCE": "yes", "TIMEOUT": 0.5}
    variables["BROKER"] = f"mqtt://127.0.0.1:{free_port()}"
    agent = Process(BIN / "cfree-agent", env={f"CFREE_{key}": str(value) for key, value in variables.items()})
    wait_until(lambda: agent.status is not None)
    assert agent.exits() == 1
    assert f"within 0.5 s: cannot reach the broker at {variables['BROKER']}" in agent.log


async def test_names_stay_text_in_topics(kind, tmp_path):
    names = ["a/b", "+", "#", "$SYS", "Mühle Süd", "%2F", "a%2Fb", "[red]"]
    rows = [
        {"name": name, "area": names[n % 3], "line": names[n % 4], "cost": n + 1}
        for n, name in enumerate(names)
    ]
    grid = tmp_path / "odd.json"
    grid.write_text(json.dumps({"name": "#/+ é", "generators": rows}))
    for search in ("rounds", "paper"):
        result = await agreed_run(grid, "--local-broker", kind, "--search", search)
        assert {row["generator"] for row in result["on"]} == {"a/b", "+", "#"}


async def test_a_grid_in_which_nobody_can_run_serves_nothing(tmp_path):
    grid = tmp_path / "dark.toml"
    grid.write_text('[[generators]]\nname = "g"\narea = "A"\ncost = inf\n')
    result = await agreed_run(grid, "-o", tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == "generator,area,line,start,slot,cost\n"
    assert (result["on"], result["served"], result["unserved"]) == ([], 0, ["A"])


async def test_the_python_api_works_inside_a_running_loop():
    result = coordinator_free.run(TWELVE_BUS)
    assert (result.schedule.cost, len(result.agents), result.to_dict()["served"]) == (12, 8, 3)
    assert coordinator_free.verify(TWELVE_BUS, result.schedule).optimal
    with pytest.raises(coordinator_free.InputError, match="did you mean 'paper'"):
        coordinator_free.run(TWELVE_BUS, search="papr")
