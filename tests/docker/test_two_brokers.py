"""Two secured brokers under Compose, and a lease of ten seconds."""

import json
import time

import pytest

from coordinator_free import load_grid
from coordinator_free.grid.costs import SCALE
from tests.support.commands import cfree
from tests.support.compose import Project, docker, poll
from tests.support.deployments import deploy
from tests.support.grids import TWELVE_BUS
from tests.support.ports import free_port

pytestmark = pytest.mark.slow

LEASE_S = 10
AGENTS = [f"g{number}" for number in range(1, 9)]
G3 = load_grid(TWELVE_BUS).generators[2].costs.fixed


@pytest.fixture
def project(tmp_path, monkeypatch):
    deploy(tmp_path, "--brokers", 2, "--lease", LEASE_S)
    commanded = {name: {"environment": {"CFREE_ON_CHANGE": "cat"}} for name in AGENTS}
    (tmp_path / "docker-compose.override.yml").write_text(json.dumps({"services": commanded}))
    monkeypatch.setenv("CFREE_BROKER_2_PORT", str(second_port := free_port()))
    with Project(tmp_path, AGENTS) as project:
        project.urls = {
            "broker": f"mqtts://127.0.0.1:{project.broker_port}",
            "broker-2": f"mqtts://127.0.0.1:{second_port}",
        }
        project.compose("up", "--wait")
        image = project.inspect()["g1"]["Config"]["Image"]
        yield project
    docker("image", "rm", image)


def test_no_plant_stops_and_set_commits(project):
    def operator(command, *arguments):
        login = ["--username", "operator", "--password-file", "password", "--ca-file", "ca.crt"]
        urls = [word for url in project.urls.values() for word in ("--broker", url)]
        return cfree(command, "grid.toml", *arguments, *urls, *login, cwd=project.folder / "operator")

    def trouble():
        return [project.logs().count(words) for words in ('"on": false', "silent", "convenes")]

    project.agreed(12)
    before = trouble()
    blows = [("kill", "broker", "start"), ("pause", "broker-2", "unpause"), ("kill", "broker-2", "start")]
    for cut, (blow, broker, remedy) in enumerate(blows, 1):
        project.compose(blow, broker)
        struck_at = time.monotonic()
        cheaper = ",".join(str(each / SCALE - cut) for each in G3)  # in every slot alike, so nothing moves
        assert operator("set", "g3", f"--cost={cheaper}").returncode == 0
        project.agreed(12 - cut)
        status = poll(lambda: operator("status"), lambda _, at=struck_at: time.monotonic() > at + LEASE_S)
        assert f"Broker down: {project.urls[broker]}" in status.stdout
        connections = project.compose("logs", broker).count("u'g")
        project.compose(remedy, broker)
        # Each agent makes two connections.
        poll(lambda b=broker: project.compose("logs", b).count("u'g"), lambda n, c=connections: n >= c + 16)
    assert trouble() == before
