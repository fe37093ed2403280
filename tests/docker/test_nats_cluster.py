"""Three NATS nodes behind one name under Compose, with TLS, users and a lease of ten seconds."""

import json
import os
import re
import time
from collections import defaultdict

import pytest

from coordinator_free import load_grid
from coordinator_free.deploy.certificates import Pem, new_broker_certificate, new_ca, new_key
from coordinator_free.grid.costs import SCALE
from tests.support.compose import Project, docker, poll
from tests.support.deployments import deploy
from tests.support.grids import TWELVE_BUS
from tests.support.needs import need_program

pytestmark = pytest.mark.slow

LEASE_S = 10
AGENTS = [f"g{number}" for number in range(1, 9)]
NODES = ("n1", "n2", "n3")
G3 = load_grid(TWELVE_BUS).generators[2].costs.fixed


def write_certificates(folder):
    ca_key, key = (Pem(new_key(), folder) for _ in range(2))
    ca = Pem(new_ca(ca_key), folder)
    (folder / "ca.crt").write_bytes(ca.content)
    (folder / "nats.key").write_bytes(key.content)
    (folder / "nats.crt").write_bytes(new_broker_certificate(key, ("nats",), ca, ca_key))


def users(folder):
    """The access list and passwords that `deploy` wrote, as docs/brokers.md says to copy them."""
    rules = defaultdict(lambda: {"publish": [], "subscribe": ["$MQTT.sub.>"]})
    for words in map(str.split, (folder / "broker/acl").read_text().splitlines()):
        if words[:1] == ["user"]:
            own = rules[words[1]]
        elif words[:1] == ["topic"]:
            subject = words[2].translate(str.maketrans("/+", ".*"))
            own["publish" if words[1] == "write" else "subscribe"].append(subject)
    return [
        {
            "user": user,
            "password": (folder / "secrets/passwords" / user).read_text().strip(),
            "permissions": own | {"publish": own["publish"] or {"deny": [">"]}},
        }
        for user, own in rules.items()
    ]


@pytest.fixture
def project(tmp_path):
    (nats := tmp_path / "nats").mkdir()
    write_certificates(nats)
    folder = tmp_path / "grid"
    deploy(folder, "--broker", "mqtts://nats:8883", "--ca-file", nats / "ca.crt", "--lease", LEASE_S)
    services = {name: {"environment": {"CFREE_ON_CHANGE": "cat"}} for name in AGENTS}
    for node in NODES:
        configuration = {
            "server_name": node,
            "jetstream": {"store_dir": "/tmp/store"},
            "mqtt": {"port": 8883, "tls": {"cert_file": "/nats/nats.crt", "key_file": "/nats/nats.key"}},
            "cluster": {"name": "grid", "port": 6222, "routes": [f"nats://{each}:6222" for each in NODES]},
            "authorization": {"users": users(folder)},
        }
        (nats / f"{node}.conf").write_text(json.dumps(configuration, indent=1))
        services[node] = {
            "image": "python:3.11-slim",
            "command": ["/nats-server", "-c", f"/nats/{node}.conf"],
            "volumes": [f"{need_program('nats-server')}:/nats-server:ro", f"{nats}:/nats:ro"],
            "networks": {"default": {"aliases": ["nats"]}},
        }
    (folder / "docker-compose.override.yml").write_text(json.dumps({"services": services}))
    with Project(folder, AGENTS) as project:
        project.compose("up", "--detach", *NODES)
        poll(project.logs, lambda logs: "metadata leader" in logs)
        project.compose("up", "--wait")
        image = project.inspect()["g1"]["Config"]["Image"]
        yield project
    docker("image", "rm", image)


def leader(project):
    """The node whose loss keeps the others from taking connections."""
    logs = project.compose("logs", "--no-color", *NODES)
    said = re.findall(r"^(n\d)-1 .*\] (\S+ \S+) .*new stream leader for '\$G > \$MQTT_sess'", logs, re.M)
    return max(said, key=lambda each: each[1])[0]


@pytest.mark.parametrize("blow", ["kill", "pause"])
def test_no_plant_stops_and_set_commits(project, blow):
    def command(user, *words):
        place = ("--volume", f"{project.folder / user}:/bundle:ro", "--workdir", "/bundle")
        script = ("--entrypoint", "sh", "g1", "-c", '. ./cfree.env && exec cfree "$@"', "sh", *words)
        return project.compose("run", "--rm", "--no-deps", "--user", os.getuid(), *place, *script)

    def trouble():
        logs = project.compose("logs", *AGENTS)
        return [logs.count(words) for words in ('"on": false', "silent", "convenes", "ACL")]

    project.agreed(12)
    poll(project.logs, lambda logs: len(set(re.findall(r"(g\d): A second node", logs))) == len(AGENTS))
    with pytest.raises(AssertionError, match="denies cfree/twelve-bus/"):
        command("viewer", "set", "grid.toml", "g3", "--cost=1")
    before = trouble()
    project.compose(blow, leader(project))
    struck_at = time.monotonic()
    cheaper = ",".join(str(each / SCALE - 1) for each in G3)  # in every slot alike, so nothing moves
    command("operator", "set", "grid.toml", "g3", f"--cost={cheaper}", "--timeout", "30")
    project.agreed(11)
    poll(trouble, lambda _: time.monotonic() > struck_at + 2 * LEASE_S)
    assert trouble() == before
