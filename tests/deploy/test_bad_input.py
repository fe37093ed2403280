"""Bad input is named, and nothing is written."""

import pytest

from coordinator_free.errors import InputError
from tests.support.commands import cfree
from tests.support.deployments import deploy
from tests.support.grids import TWELVE_BUS


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--lease", "0"], "--lease: 0 will not do"),
        (["--lease", "nan"], "--lease: nan will not do"),
        (["--host", "a b"], "is no host name"),
        (["--host", "a\nlistener 1"], "is no host name"),
        (["--host", "10.0.0.256"], "is no host name"),
        (["--image", "a b"], "is no image name"),
        (["--source", "nowhere"], "has no agent/Dockerfile"),
        (["--topic-prefix", "a/#"], "cannot start a topic"),
        (["--topic-prefix", " a"], "no space at either end"),
        (["--broker", "mqtt://mqtt.example.org"], "unencrypted"),
        (["--broker", "mqtts://me:hush@mqtt.example.org"], "holds credentials"),
        (["--broker", ""], "is no broker URL"),
        (["--broker", "mqtts://mqtt.example.org", "--port", "2000"], "has its own name, port"),
        (["--broker", "mqtts://mqtt.example.org", "--username", "me"], "needs a password"),
        (
            ["--broker", "mqtts://example.org", "--username", "me", "--password-file", "/dev/null"],
            "no password",
        ),
        (["--username", "me", "--password-file", "/dev/null"], "for an existing broker"),
        (["--ca-file", TWELVE_BUS], "add --ca-key-file"),
        (["--ca-file", TWELVE_BUS, "--ca-key-file", TWELVE_BUS], "cannot be loaded"),
        (["--broker-cert-file", TWELVE_BUS], "go together"),
        (["--broker-cert-file", TWELVE_BUS, "--broker-key-file", TWELVE_BUS], "holds no certificate"),
        (["--insecure", "--ca-file", TWELVE_BUS], "has no certificate"),
        (["--target", "systemd", "--dashboard"], "only Compose"),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        deploy(tmp_path / "out", *options)
    assert not (tmp_path / "out").exists()


def test_too_many_generators(tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text("".join(f'[[generators]]\nname = "g{n}"\narea = "A"\ncost = 1\n' for n in range(2001)))
    with pytest.raises(InputError, match="2,001 generators; deploy a grid of 1 to 2,000"):
        deploy(tmp_path / "out", grid=grid)


def test_the_command_exits_2_for_a_missing_cost_and_for_a_file_as_its_folder(tmp_path):
    grid = tmp_path / "grid.toml"
    grid.write_text('[[generators]]\nname = "g1"\narea = "A"\n')
    for given, output, cause in [(grid, tmp_path, "no cost for g1"), (TWELVE_BUS, grid, "is a file")]:
        result = cfree("deploy", given, "-o", output)
        assert (result.returncode, result.stdout) == (2, "")
        assert cause in result.stderr
        assert "Traceback" not in result.stderr


def test_a_grid_that_agents_would_refuse(tmp_path):
    grid = tmp_path / "grid.csv"
    rows = "".join(f"g{n},A{n},1,7000,every-slot\n" for n in range(3))
    grid.write_text(f"name,area,cost,horizon,serve\n{rows}")
    with pytest.raises(InputError, match="the most that agents schedule"):
        deploy(tmp_path / "out", grid=grid)
    assert not (tmp_path / "out").exists()
