"""A second deploy keeps the keys and the user's edits."""

import os

import pytest

from coordinator_free.deploy import certificates
from coordinator_free.errors import InputError
from tests.support.deployments import contents, deploy
from tests.support.grids import TWELVE_BUS

SYSTEMD = ("--target", "systemd", "--source", TWELVE_BUS.parents[1])


def changed(before, after):
    return {name for name in before | after if before.get(name) != after.get(name)} - {".cfree-deploy"}


@pytest.mark.parametrize("target", ["compose", "systemd", "kubernetes"])
def test_the_same_deploy_changes_nothing(tmp_path, target):
    options = ("--target", target, *SYSTEMD[2:])
    deploy(tmp_path, *options)
    before = contents(tmp_path)
    deploy(tmp_path, *options)
    deploy(tmp_path, *options, "--force")
    assert not changed(before, contents(tmp_path))


def test_a_changed_grid_keeps_the_keys_and_locks_out_who_has_gone(tmp_path):
    out, grid = tmp_path / "out", tmp_path / "grid.toml"
    deploy(out, *SYSTEMD)
    before = contents(out / "secrets")
    grid.write_text(TWELVE_BUS.read_text().replace('"g8"', '"g9"'))
    deploy(out, *SYSTEMD, grid=grid)
    assert changed(before, contents(out / "secrets")) == {"passwords/g9"}
    assert not (out / "hosts/g8").exists()
    assert "g8" not in (out / "broker/acl").read_text()
    assert "\ng8:" not in (out / "broker/passwords").read_text()


def test_an_edit_is_kept_and_is_replaced_only_by_force(tmp_path):
    deploy(tmp_path, *SYSTEMD)
    edited = tmp_path / "hosts/g1/agent.env"
    edited.write_text(f"{edited.read_text()}CFREE_ON_CHANGE=/bin/true\n")
    before = contents(tmp_path)
    assert f"Kept your edit of {edited}" in deploy(tmp_path, *SYSTEMD)
    with pytest.raises(InputError, match=r"g1/agent.env: was edited, and would be replaced.*--force$"):
        deploy(tmp_path, *SYSTEMD, "--host", "mqtt.example.org")
    with pytest.raises(InputError, match=r"g1/agent.env: was edited, and would be removed"):
        deploy(tmp_path, "--target", "compose")
    assert contents(tmp_path) == before
    deploy(tmp_path, *SYSTEMD, "--force")
    assert changed(before, contents(tmp_path)) == {"hosts/g1/agent.env"}


def test_a_file_of_the_users_own_is_not_replaced(tmp_path):
    (tmp_path / "docker-compose.yml").write_text("mine")
    with pytest.raises(InputError, match=r"docker-compose\.yml: is not from an earlier deploy"):
        deploy(tmp_path)
    assert contents(tmp_path) == {"docker-compose.yml": b"mine"}


@pytest.mark.parametrize("record", ["", "[]", '{"format": 2}', '{"format": 1, "files": {"../other": "0"}}'])
def test_a_damaged_record_is_named(tmp_path, record):
    (tmp_path / "other").write_text("mine")
    (out := tmp_path / "out").mkdir()
    (out / ".cfree-deploy").write_text(record)
    with pytest.raises(InputError, match="damaged, or from a newer release"):
        deploy(out, *SYSTEMD)
    deploy(out, *SYSTEMD, "--force")
    assert (tmp_path / "other").exists()


def test_deleting_a_password_changes_that_one_alone(tmp_path):
    deploy(tmp_path, *SYSTEMD)
    before = contents(tmp_path)
    (tmp_path / "secrets/passwords/g2").unlink()
    deploy(tmp_path, *SYSTEMD)
    assert changed(before, contents(tmp_path)) == {
        "secrets/passwords/g2",
        "hosts/g2/password",
        "broker/passwords",
    }


def test_the_certificate_is_renewed_for_a_new_host_and_before_it_ends(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(certificates, "BROKER_DAYS", 30)
        deploy(tmp_path, *SYSTEMD, "--host", "10.0.0.1")
    for more in ([], ["--host", "mqtt.example.org"]):
        before = contents(tmp_path)
        assert "has a new certificate" in deploy(tmp_path, *SYSTEMD, "--host", "10.0.0.1", *more)
        assert changed(before, contents(tmp_path)) == {"secrets/broker.crt", "broker/broker.crt"}


def test_the_cas_key_is_needed_only_to_sign(tmp_path):
    deploy(tmp_path, *SYSTEMD)
    (tmp_path / "secrets/ca.key").unlink()
    deploy(tmp_path, *SYSTEMD)
    with pytest.raises(InputError, match=r"ca\.key: cannot be read"):
        deploy(tmp_path, *SYSTEMD, "--host", "mqtt.example.org")


@pytest.mark.parametrize("umask", [0o000, 0o077])
def test_modes_do_not_depend_on_the_umask(tmp_path, umask):
    usual = os.umask(umask)
    try:
        deploy(tmp_path, *SYSTEMD[2:])
    finally:
        os.umask(usual)
    modes = {
        "agent/grids/g1": 0o755,
        "agent/grids/g1/grid.toml": 0o644,
        "secrets": 0o700,
        "secrets/ca.key": 0o600,
    }
    assert {name: (tmp_path / name).stat().st_mode & 0o777 for name in modes} == modes
