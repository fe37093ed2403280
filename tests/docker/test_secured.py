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

NAMES = [*AWKWARD_NAMES, *(f"g{number}" for number in range(16))]


def write_grid(path, **costs):
    chance = random.Random(4)
    generators = [
        {
            "name": name,
            "area": f"A/{n % 6}",
            "line": f"L#{chance.randrange(5)}",
            "cost": chance.randrange(10, 99),
        }
        for n, name in enumerate(NAMES)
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


def test_secrets_are_in_no_argument_log_or_image(secured, tmp_path):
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


def test_a_second_deploy_changes_a_cost_and_a_password_in_the_running_grid(secured):
    optimum = write_grid(secured.folder / "grid.json", g1=-5)
    (secured.folder / "secrets/passwords/operator").unlink()
    deploy(secured.folder, "--dashboard", grid=secured.folder / "grid.json")
    assert "refused the user name 'operator'" in status_as(secured, "operator").stderr
    before = secured.inspect()["g1"]["State"]["StartedAt"]
    secured.compose("up", "--detach")
    for service in ("broker", "g1"):
        secured.compose("exec", "-T", service, "sh", "-c", "kill -HUP 1")
    secured.agreed(optimum)
    poll(lambda: status_as(secured, "operator"), lambda done: done.returncode == 0)
    assert secured.inspect()["g1"]["State"]["StartedAt"] == before


def test_a_hosts_bundle_installs_and_is_private_to_the_units_user(secured, tmp_path):
    deploy(tmp_path, "--target", "systemd")
    script = (
        "userdel cfree; /bundle/install.sh >/dev/null; cd /etc/cfree/g1; "
        "stat -c '%U:%G %a %n' . * /etc/systemd/system/cfree*"
    )
    container = docker(
        "create", "--user", "0", "--network", "none", secured.image, "sh", "-ec", script
    ).strip()
    try:
        docker("cp", tmp_path / "hosts/g1", f"{container}:/bundle")
        listing = docker("start", "--attach", container)
    finally:
        docker("rm", "--force", container)
    assert listing.splitlines() == [
        "root:cfree 750 .",
        *(f"root:cfree 640 {name}" for name in ("agent.env", "ca.crt", "grid.toml", "password")),
        "root:root 644 /etc/systemd/system/cfree-agent@.service",
    ]
