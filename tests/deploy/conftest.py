import pytest

from tests.support.deployments import BundledBroker, BundledGrid, deploy
from tests.support.grids import ROOT, TWELVE_BUS
from tests.support.ports import free_port


@pytest.fixture(scope="session")
def secured():
    """Deploys for this machine's loopback. The result is a LiveGrid, to be used in a `with`."""

    def secured(folder, *options, grid=TWELVE_BUS):
        port = free_port()
        usual = ["--target", "systemd", "--source", ROOT, "--host", "127.0.0.1", "--port", port]
        deploy(folder, *usual, *options, grid=grid)
        return BundledGrid(folder, BundledBroker(folder / "broker", port))

    return secured
