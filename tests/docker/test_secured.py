"""What `cfree deploy` writes by default, for a grid of 24, built from its copy of the installed code."""

import json
import random
import subprocess
import urllib.request

import pytest

from coordinator_free import load_grid
from coordinator_free.deploy.names import label
from coordinator_free.grid.costs import SCALE
from tests.support.commands import cfree
from tests.support.compose import Project, docker, poll
from tests.support.deployments import AWKWARD_NAMES, contents, deploy
from tests.support.grids import network_simplex

pytestmark = pytest.mark.slow

NAMES = [*AWKWARD_NAMES, *(f"g{number}" for number in range(16))]


def write_grid(path, names=NAMES, **costs):
    chance = random.Random(4)
    generators = [
        {
            "name": name,
            "area": f"A/{n % 6}",
            "line": f"L#{chance.randrange(5)}",
            "cost": chance.randrange(10, 99),
        }
        for n, name in enumerate(names)
    ]
    for generator in generators:
        generator["cost"] = costs.get(generator["name"], generator["cost"])
    path.write_text(json.dumps({"name": "two dozen", "generators": generators}))
    return network_simplex(load_grid(path))[1] / SCALE


@pytest.fixture(scope="module")
def secured(tmp_path_factory):
    folder = tmp_path_factory.mktemp("secured")
    optimum = write_grid(folder / "grid.json")
    deploy(folder, "--dashboard", grid=folder / "grid.json")
    with Project(folder, map(label, NAMES)) as project:
        project.compose("up", "--wait")
        project.agreed(optimum)
        project.image = project.inspect()["g1"]["Config"]["Image"]
        yield project
    docker("image", "rm", project.image)


def status_as(project, user):
    login = ["--username", user, "--password-file", "password", "--ca-file", "ca.crt"]
    broker = f"mqtts://localhost:{project.broker_port}"
    return cfree("status", "grid.toml", "--json", "--broker", broker, *login, cwd=project.folder / user)


def test_the_operator_and_the_dashboard_see_all_24(secured):
    assert sorted(json.loads(status_as(secured, "operator").stdout)["online"]) == sorted(NAMES)
    with urllib.request.urlopen(f"http://127.0.0.1:{secured.dashboard_port}/") as page:
        assert "24 of 24" in page.read().decode()
    assert "u'viewer'" in secured.compose("logs", "broker")


def test_secrets_are_in_no_argument_log_or_image(secured):
    passwords = contents(secured.folder / "secrets/passwords")
    shown = secured.logs() + json.dumps(secured.inspect()) + docker("history", "--no-trunc", secured.image)
    assert not [user for user, password in passwords.items() if password.decode().strip() in shown]

    search = "grep -rlsFf - /source /etc /run /var/lib/cfree /tmp; stat -c '%u %a' /run/cfree/password"
    found = subprocess.run(
        ["docker", "exec", "-i", secured.inspect()["g1"]["Id"], "sh", "-c", search],
        input=b"".join(passwords.values()),
        capture_output=True,
    )
    assert found.stdout.decode().splitlines() == ["/run/cfree/password", "10001 400"]


def test_a_second_deploy_adds_a_generator_and_a_password_and_restarts_no_agent(secured):
    optimum = write_grid(secured.folder / "grid.json", [*NAMES, "new"], g1=-5, new=-7)
    (secured.folder / "secrets/passwords/operator").unlink()
    deploy(secured.folder, "--dashboard", grid=secured.folder / "grid.json")
    assert "refused the user name 'operator'" in status_as(secured, "operator").stderr
    before = {name: each for name, each in secured.inspect().items() if name in ["broker", *secured.agents]}
    secured.compose("up", "--detach")
    for container in before.values():
        docker("exec", container["Id"], "sh", "-c", "kill -HUP 1")
    secured.agents.append("new")
    secured.agreed(optimum)
    poll(lambda: status_as(secured, "operator"), lambda done: done.returncode == 0)
    after = secured.inspect()
    assert all(after[name]["State"]["StartedAt"] == before[name]["State"]["StartedAt"] for name in before)
