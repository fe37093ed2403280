"""Certificates and host names are checked, and a user's own CA or broker will do. OpenSSL makes theirs."""

import subprocess

import pytest

from coordinator_free.deploy import certificates
from coordinator_free.deploy.certificates import Pem
from coordinator_free.errors import InputError
from tests.support.deployments import BundledGrid, contents, deploy
from tests.support.live import Mosquitto
from tests.support.needs import need_program

pytestmark = pytest.mark.slow

SYSTEMD = ("--target", "systemd")


def openssl(folder, *arguments):
    subprocess.run([need_program("openssl"), *arguments], cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    """A user's CA, a certificate from it for 127.0.0.1, and a grid of one."""
    folder = tmp_path_factory.mktemp("theirs")
    new = ["req", "-x509", "-nodes", "-newkey"]
    ca = ["-subj", "/CN=Theirs", "-addext", "keyUsage=keyCertSign", "-days", "999"]
    openssl(folder, *new, "rsa:2048", "-keyout", "ca.key", "-out", "ca.crt", *ca)
    leaf = [
        "-subj",
        "/CN=b",
        "-addext",
        "subjectAltName=IP:127.0.0.1",
        "-addext",
        "basicConstraints=CA:FALSE",
    ]
    signed = ["-CA", "ca.crt", "-CAkey", "ca.key"]
    openssl(folder, *new, "ed25519", "-keyout", "b.key", "-out", "b.crt", *leaf, *signed)
    (folder / "both.pem").write_bytes((folder / "ca.key").read_bytes() + (folder / "ca.crt").read_bytes())
    (folder / "one.toml").write_text('[[generators]]\nname = "g1"\narea = "A"\ncost = 5\n')
    return folder


def test_openssl_accepts_the_generated_chain(tmp_path):
    deploy(tmp_path, *SYSTEMD, "--host", "MQTT.example.org", "--host", "fd00::1")
    strictly = ["verify", "-x509_strict", "-purpose", "sslserver", "-CAfile", "hosts/g1/ca.crt"]
    for name in (["-verify_hostname", "mqtt.example.org"], ["-verify_ip", "fd00::1"]):
        openssl(tmp_path, *strictly, *name, "broker/broker.crt")


@pytest.mark.parametrize(
    ("days", "host", "signer", "cause"),
    [
        (-0.5, "127.0.0.1", "ours", "certificate has expired"),
        (1, "mqtt.example.org", "ours", "not valid for '127.0.0.1'"),
        (1, "127.0.0.1", "theirs", "unable to get local issuer"),
    ],
)
def test_a_bad_certificate_is_named_at_once(
    secured, theirs, tmp_path, monkeypatch, days, host, signer, cause
):
    grid = secured(tmp_path)
    folder = theirs if signer == "theirs" else tmp_path / "secrets"
    key, ca, ca_key = (
        Pem(p.read_bytes(), p) for p in (tmp_path / "broker/broker.key", folder / "ca.crt", folder / "ca.key")
    )
    monkeypatch.setattr(certificates, "BROKER_DAYS", days)
    (tmp_path / "broker/broker.crt").write_bytes(
        certificates.new_broker_certificate(key, (host,), ca, ca_key)
    )
    with grid:
        for process in (grid.agent("g1"), grid.as_user("viewer", "watch")):
            assert (process.exits(), cause in process.log) == (1, True), process.log


@pytest.mark.parametrize(
    "files",
    [
        {"--ca-file": "both.pem", "--ca-key-file": "both.pem"},
        {"--ca-file": "ca.crt", "--broker-cert-file": "b.crt", "--broker-key-file": "b.key"},
    ],
)
def test_a_users_own_ca(secured, theirs, tmp_path, files):
    options = [word for option, name in files.items() for word in (option, theirs / name)]
    with secured(tmp_path, *options, grid=theirs / "one.toml") as live:
        live.start().agreed(cost=5)
    assert (tmp_path / "hosts/g1/ca.crt").read_bytes() == (theirs / "ca.crt").read_bytes()
    assert not any((theirs / "ca.key").read_bytes() in content for content in contents(tmp_path).values())


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--host 10.0.0.1 --broker-cert-file b.crt --broker-key-file b.key", "not valid for '10.0.0.1'"),
        ("--host 127.0.0.1 --broker-cert-file b.crt --broker-key-file ca.key", "ca.key is not its key"),
        ("--ca-key-file b.crt", "holds no usable key"),
    ],
)
def test_certificate_files_that_agents_would_refuse(theirs, tmp_path, monkeypatch, options, cause):
    monkeypatch.chdir(theirs)
    with pytest.raises(InputError, match=cause):
        deploy(tmp_path, *SYSTEMD, "--ca-file", "ca.crt", *options.split())


def existing_broker(theirs, folder, access):
    broker = Mosquitto(folder, f"certfile {theirs}/b.crt\nkeyfile {theirs}/b.key\n{access}")
    broker.url = broker.url.replace("mqtt", "mqtts")
    return broker, [*SYSTEMD, "--broker", broker.url, "--ca-file", theirs / "ca.crt"]


def test_one_user_on_an_existing_broker(theirs, tmp_path):
    user, password, out = "Zoë $x", " pass word: é ", tmp_path / "out"
    subprocess.run([need_program("mosquitto_passwd"), "-b", "-c", tmp_path / "users", user, "x"], check=True)
    subprocess.run([need_program("mosquitto_passwd"), "-b", tmp_path / "users", user, password], check=True)
    (tmp_path / "password").write_text(password)
    broker, options = existing_broker(theirs, tmp_path, f"password_file {tmp_path}/users")
    login = ["--username", user, "--password-file", tmp_path / "password"]
    assert "Everyone shares one user" in deploy(out, *options, *login, grid=theirs / "one.toml")
    assert not (out / "broker").exists()
    with BundledGrid(out, broker) as live:
        live.start().agreed(cost=5)
        assert live.status("operator")["cost"] == 5


def test_new_users_on_an_existing_broker(theirs, tmp_path):
    out = tmp_path / "out"
    access = f"password_file {out}/broker/passwords\nacl_file {out}/broker/acl"
    broker, options = existing_broker(theirs, tmp_path, access)
    deploy(out, *options, grid=theirs / "one.toml")
    assert contents(out / "broker").keys() == {"acl", "passwords", ".gitignore"}
    with BundledGrid(out, broker) as live:
        live.start().agreed(cost=5)
