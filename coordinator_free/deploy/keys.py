"""A deployment's secrets. Each is made once, under secrets/; deleting its file has it made anew."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from coordinator_free.deploy import certificates
from coordinator_free.deploy.certificates import Pem
from coordinator_free.deploy.folder import Files, read_if_present, secret
from coordinator_free.deploy.names import OPERATOR, VIEWER
from coordinator_free.deploy.plan import Plan
from coordinator_free.errors import InputError
from coordinator_free.files.text import read_bytes
from coordinator_free.link.broker import Broker

RENEW_DAYS = 180


@dataclass(frozen=True)
class Login:
    username: str
    password: str


class Keys:
    """Nothing is written here: `files` is what the output folder must keep."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self.files: Files = {}
        self.notes: list[str] = []
        self.logins = self._logins()  # by an agent's label, OPERATOR, VIEWER and a feeder's user
        self.salt = self._keep("salt", _random_text).content if plan.own_users else b""
        self.ca = _given(plan.ca_file) if plan.ca_file else None
        if self.ca and (cause := certificates.ca_objection(self.ca)):
            raise InputError(
                f"{self.ca.path}: agents on Python 3.13 and later would refuse it, since {cause}"
            )
        self.broker_pair: tuple[Pem, Pem] | None = None  # certificate and key
        if plan.broker_cert_file and plan.broker_key_file:
            self.broker_pair = _given(plan.broker_cert_file), _given(plan.broker_key_file)
            self._insist(*self.broker_pair, tuple(plan.new_brokers), "give one that is valid for that name")
        elif plan.own_certificate:
            self.broker_pair = self._signed_pair()
        if self.broker_pair:
            ends = certificates.expiry(self.broker_pair[0])
            self.notes.append(f"The broker's certificate is valid until {ends:%Y-%m-%d}.")

    def _path(self, name: str) -> Path:
        return self._plan.output / "secrets" / name

    def _store(self, name: str, content: bytes) -> Pem:
        self.files[f"secrets/{name}"] = secret(content)
        return Pem(content, self._path(name))

    def _keep(self, name: str, make: Callable[[], bytes]) -> Pem:
        content = read_if_present(self._path(name))
        return self._store(name, make() if content is None else content)

    def _logins(self) -> dict[str, Login]:
        plan = self._plan
        users = [*plan.labels, OPERATOR, VIEWER, *(feeder.user for feeder in plan.feeders)]
        if plan.username and plan.password_file:
            return dict.fromkeys(users, Login(plan.username, _password_in(plan.password_file)))
        return {user: Login(user, self._password(user)) for user in users} if plan.own_users else {}

    def _password(self, user: str) -> str:
        content, path = self._keep(f"passwords/{user}", _random_text)
        return _password_in(path) if path.exists() else content.decode().strip()

    def _signed_pair(self) -> tuple[Pem, Pem]:
        hosts = self._plan.broker_hosts
        self.ca = ca = self.ca or self._keep("ca.crt", self._new_ca)
        key = self._keep("broker.key", certificates.new_key)
        if content := read_if_present(self._path("broker.crt")):
            certificate = self._store("broker.crt", content)
            fresh = certificates.expiry(certificate) > datetime.now(UTC) + timedelta(days=RENEW_DAYS)
            if fresh and not certificates.objection(certificate, key, ca, hosts):
                return certificate, key
            self.notes.append("The broker has a new certificate: reload it.")
        content = certificates.new_broker_certificate(key, hosts, ca, self._ca_key())
        certificate = self._store("broker.crt", content)
        self._insist(certificate, key, hosts, f"check {ca.path}, which must lead to a valid root CA")
        return certificate, key

    def _new_ca(self) -> bytes:
        self.notes.append(f"Made a CA. Keep {self._path('')} safe: a later deploy takes the keys from there.")
        return certificates.new_ca(self._keep("ca.key", certificates.new_key))

    def _ca_key(self) -> Pem:
        """It is read only to sign, so it may be kept offline in between."""
        path, made = self._plan.ca_key_file or self._path("ca.key"), self.files.get("secrets/ca.key")
        return Pem(made.content, path) if made else _given(path)

    def _insist(self, certificate: Pem, key: Pem, hosts: tuple[str, ...], remedy: str) -> None:
        for host in hosts:
            if cause := certificates.objection(certificate, key, self.ca, (host,)):
                raise InputError(f"{certificate.path}: agents would refuse it for {host} ({cause}); {remedy}")


def _given(path: Path) -> Pem:
    return Pem(read_bytes(path), path)


def _random_text() -> bytes:
    return f"{secrets.token_hex(24)}\n".encode()


def _password_in(path: Path) -> str:
    """Read as an agent will read it."""
    password = Broker(username="any", password_file=path).password()
    if not password or "\0" in password:
        raise InputError(f"{path}: its first line is no password; write one there")
    return password
