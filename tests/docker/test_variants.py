"""Output that no running grid covers: Compose reads it, and the hosts' installers run in containers."""

import json

import pytest

from tests.support.compose import docker
from tests.support.deployments import deploy

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("options", "beside_the_agents"),
    [
        ("--broker mqtts://mqtt.example.org --dashboard", {"keys", "dashboard"}),
        ("--broker mqtt://mqtt.example.org --insecure", set()),
        ("--brokers 3", {"keys", "broker", "broker-2", "broker-3"}),
        ("--image registry.example.org/cfree:1 --port 9999", {"keys", "broker"}),
    ],
)
def test_compose_accepts(tmp_path, options, beside_the_agents):
    deploy(tmp_path, *options.split())
    services = json.loads(docker("compose", "config", "--format", "json", cwd=tmp_path))["services"]
    assert services.keys() == {f"g{number}" for number in range(1, 9)} | beside_the_agents
    assert sum("build" in service for service in services.values()) == ("--image" not in options)


def installed(image, bundle, folder):
    script = (
        f"/bundle/install.sh >/dev/null; cd {folder}; stat -c '%U:%G %a %n' . * /etc/systemd/system/cfree*"
    )
    container = docker("create", "--network", "none", image, "sh", "-ec", script).strip()
    try:
        docker("cp", bundle, f"{container}:/bundle")
        return docker("start", "--attach", container).splitlines()
    finally:
        docker("rm", "--force", "--volumes", container)


def test_bundles_install_for_their_units_users_alone(tmp_path):
    deploy(tmp_path, "--target", "systemd")
    assert installed("python:3.11-slim", tmp_path / "hosts/g1", "/etc/cfree/g1") == [
        "root:cfree 750 .",
        *(f"root:cfree 640 {name}" for name in ("agent.env", "ca.crt", "grid.toml", "password")),
        "root:root 644 /etc/systemd/system/cfree-agent@.service",
    ]
    files = ("acl", "broker.crt", "broker.key", "mosquitto.conf", "passwords")
    assert installed("eclipse-mosquitto:2", tmp_path / "broker", "/etc/mosquitto/conf.d/cfree") == [
        "root:mosquitto 750 .",
        *(f"mosquitto:mosquitto 400 {name}" for name in files),
        "root:root 644 /etc/systemd/system/cfree-broker.service",
    ]
