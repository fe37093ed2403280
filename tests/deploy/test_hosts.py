"""The per-host bundles, unchanged, in network namespaces: each host has an address of its own."""

import json
import os
import shutil
import subprocess

import pytest

from tests.support.deployments import BundledGrid, deploy
from tests.support.grids import best_cost
from tests.support.live import Process, wait_until
from tests.support.needs import need, need_program

pytestmark = pytest.mark.slow

AGENTS = [f"g{number}" for number in range(1, 9)]
HOSTS = ["broker", "operator", *AGENTS]


class Network:
    """Hosts on one switch. All of it is in namespaces of its own, with no way out."""

    def __init__(self):
        self._program = need_program("ip")
        self._made = []

    def _space(self, host):
        return f"cfree-{os.getpid()}-{host}"

    def _ip(self, host, *lines):
        command = [self._program, "-n", self._space(host), "-batch", "-"]
        subprocess.run(command, input="\n".join(lines) + "\n", text=True, check=True)

    def _add(self, host):
        made = subprocess.run([self._program, "netns", "add", self._space(host)], capture_output=True)
        need(made.returncode == 0, "the right to make network namespaces")
        self._made.append(self._space(host))

    def build(self):
        self._add("switch")
        self._ip("switch", "link add hub type bridge", "link set hub up")
        for host in HOSTS:
            self._add(host)
            cable = f"link add to-{host} type veth peer name eth0 netns {self._space(host)}"
            self._ip("switch", cable, f"link set to-{host} master hub up")
            self._ip(host, f"addr add {address(host)}/24 dev eth0", "link set eth0 up")

    def remove(self):
        for space in self._made:
            subprocess.run([self._program, "netns", "delete", space], check=True)

    def on(self, host):
        return [self._program, "netns", "exec", self._space(host)]

    def cut(self, *hosts):
        """Their cables stay in, so their packets vanish without an error."""
        self._ip("switch", *(f"link set to-{host} nomaster" for host in hosts))

    def heal(self, *hosts):
        self._ip("switch", *(f"link set to-{host} master hub" for host in hosts))


def address(host):
    return f"10.83.0.{1 + HOSTS.index(host)}"


class BrokerHost:
    def __init__(self, network, bundle):
        self._network, self._bundle = network, bundle

    def start(self):
        for path in self._bundle.iterdir():  # as install.sh does: Mosquitto drops root before it reads them
            shutil.chown(path, "mosquitto")
        command = [*self._network.on("broker"), need_program("mosquitto"), "-c", "mosquitto.conf"]
        self.process = Process(*command, cwd=self._bundle)
        self.process.says(" running")

    def kill(self):
        self.process.kill()


@pytest.fixture
def network():
    network = Network()
    try:
        network.build()
        yield network
    finally:
        network.remove()


def test_a_partition_and_its_healing(network, tmp_path):
    deploy(tmp_path, "--target", "systemd", "--host", address("broker"), "--lease", "3")
    grid = BundledGrid(
        tmp_path, BrokerHost(network, tmp_path / "broker"), ["--on-change", "tee -a setpoints"]
    )
    grid.on_host = network.on

    def is_on(name):
        return json.loads((tmp_path / "hosts" / name / "setpoints").read_text().splitlines()[-1])["on"]

    with grid:
        grid.start().agreed(on="g3 g4 g6", cost=12)
        log = grid.broker.process.log
        for name in AGENTS:
            assert any(f"from {address(name)}:" in line and f"u'{name}'" in line for line in log.splitlines())

        minority = ["g1", "g3", "g7"]
        network.cut(*minority)
        grid.agreed(cost=best_cost(without=minority), kept="", without=minority)
        assert not is_on("g3")
        assert grid.status("operator")["silent"] == minority

        network.heal(*minority)
        grid.agreed(on="g3 g4 g6", cost=12, kept="")
        wait_until(lambda: is_on("g3") and not is_on("g2"))

    digests = {}
    for schedule in (schedule for agent in grid.agents.values() for schedule in agent.schedules):
        assert digests.setdefault(schedule["version"], schedule["digest"]) == schedule["digest"]
