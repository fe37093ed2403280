"""What is to be deployed, and how. `check` refuses options that contradict each other."""

import ipaddress
import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path

from coordinator_free.deploy.names import BROKER, label
from coordinator_free.errors import InputError
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import DEFAULT_PREFIX, Broker
from coordinator_free.protocol.settings import choose_search

MAX_DEPLOYED_AGENTS = 2000

_HOST_NAME = re.compile(
    r"(?=.{1,253}$)([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)*[a-z]([a-z0-9-]{0,61}[a-z0-9])?"
)
_IMAGE = re.compile(r"[a-zA-Z0-9][a-zA-Z0-9._/:@-]*")


class Target(StrEnum):
    COMPOSE = "compose"
    SYSTEMD = "systemd"
    KUBERNETES = "kubernetes"


@dataclass(frozen=True)
class Plan:
    """The fields are the command's options."""

    grid: Grid
    target: Target
    output: Path
    insecure: bool = False
    hosts: tuple[str, ...] = ()
    port: int | None = None
    dashboard: bool = False
    image: str | None = None
    source: Path | None = None
    ca_file: Path | None = None
    ca_key_file: Path | None = None
    broker_cert_file: Path | None = None
    broker_key_file: Path | None = None
    broker: str | None = None  # an existing one
    username: str | None = None
    password_file: Path | None = None
    topic_prefix: str = DEFAULT_PREFIX

    @cached_property
    def labels(self) -> list[str]:
        """By rank."""
        return [label(generator.name) for generator in self.grid.generators]

    @property
    def own_users(self) -> bool:
        """Whether each agent gets a credential of its own, and the broker an ACL."""
        return not self.insecure and self.username is None

    @property
    def own_certificate(self) -> bool:
        return not self.insecure and self.broker is None

    @property
    def broker_port(self) -> int:
        return self.port or (1883 if self.insecure else 8883)

    @property
    def broker_hosts(self) -> tuple[str, ...]:
        """The names in the broker's certificate. Agents dial the first."""
        first = (self.hosts or ("cfree-broker",)) if self.target is Target.SYSTEMD else (BROKER, *self.hosts)
        return tuple(dict.fromkeys((*first, "localhost", "127.0.0.1")))

    @property
    def agent_url(self) -> str:
        return self._url(self.broker_hosts[0])

    @property
    def operator_url(self) -> str:
        """Compose publishes the broker on loopback, and so does `kubectl port-forward`."""
        return self.agent_url if self.target is Target.SYSTEMD else self._url("127.0.0.1")

    def _url(self, host: str) -> str:
        place = f"[{host}]" if ":" in host else host
        return self.broker or f"{'mqtt' if self.insecure else 'mqtts'}://{place}:{self.broker_port}"

    def check(self) -> "Plan":
        if problems := [*self._grid_problems(), *self._value_problems(), *self._contradictions()]:
            raise InputError(*problems)
        choose_search(self.grid, None)  # it refuses what an agent would
        Broker(
            self.agent_url if self.broker is None else self.broker,
            self.username,
            self.password_file,
            self.ca_file,
            topic_prefix=self.topic_prefix,
        ).check()
        return self

    def _grid_problems(self) -> Iterator[str]:
        count = len(self.grid.generators)
        if not 0 < count <= MAX_DEPLOYED_AGENTS:
            yield (
                f"grid {self.grid.name!r} has {count:,} generators; "
                f"deploy a grid of 1 to {MAX_DEPLOYED_AGENTS:,}"
            )

    def _value_problems(self) -> Iterator[str]:
        if self.output.is_file():
            yield f"{self.output}: is a file; give -o a folder"
        for host in self.hosts:
            if not is_address(host) and not _HOST_NAME.fullmatch(host):
                yield f"--host: {host!r} is no host name or address; write one such as mqtt.example.org"
        if self.image is not None and not _IMAGE.fullmatch(self.image):
            yield f"--image: {self.image!r} is no image name; write one such as registry.example.org/cfree:1"
        if self.source and not (self.source / "agent" / "Dockerfile").is_file():
            yield f"--source: {self.source} has no agent/Dockerfile; give the root of a clone of the project"
        for option, text in (("--username", self.username), ("--topic-prefix", self.topic_prefix)):
            if text is not None and not (text and text.isprintable() and text == text.strip()):
                yield f"{option}: {text!r} will not do; use printable text with no space at either end"

    def _contradictions(self) -> Iterator[str]:
        signing = self.ca_key_file or self.broker_cert_file or self.broker_key_file
        encrypted = Broker(self.broker or "").secure
        rules = {
            "--username and --password-file are for an existing broker; add --broker, or leave them out": (
                (self.username or self.password_file) and not self.broker
            ),
            "--username: a user needs a password; add --password-file": self.username
            and not self.password_file,
            "--broker: an existing broker has its own name, port and certificate; "
            "leave out --host, --port, --ca-key-file, --broker-cert-file and --broker-key-file": (
                self.broker and (self.hosts or self.port or signing)
            ),
            "--broker: passwords would cross the network unencrypted; use mqtts://, or add --insecure": (
                self.broker and not encrypted and not self.insecure
            ),
            "--insecure: the broker then has no certificate; leave out either it or the certificate files": (
                self.insecure and not self.broker and (self.ca_file or signing)
            ),
            "--ca-file: the broker needs a certificate from that CA; "
            "add --ca-key-file, or --broker-cert-file and --broker-key-file": (
                self.own_certificate and self.ca_file and not signing
            ),
            "--ca-key-file: a CA's key needs its certificate; add --ca-file": self.ca_key_file
            and not self.ca_file,
            "--broker-cert-file and --broker-key-file go together, and without --ca-key-file": (
                bool(self.broker_cert_file) != bool(self.broker_key_file)
                or (self.broker_cert_file and self.ca_key_file)
            ),
            "--dashboard: only Compose runs one; elsewhere run `cfree dashboard` in the folder viewer": (
                self.dashboard and self.target is not Target.COMPOSE
            ),
            "--image: systemd runs no image; leave it out": self.image and self.target is Target.SYSTEMD,
        }
        return (problem for problem, broken in rules.items() if broken)


def is_address(host: str) -> bool:
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return False
    return "%" not in host
