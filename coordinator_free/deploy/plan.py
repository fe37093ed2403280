"""What is to be deployed, and how. `check` refuses options that contradict each other."""

import ipaddress
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from coordinator_free.deploy.names import broker_name, forecaster_user, label, plant_user
from coordinator_free.errors import InputError
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import DEFAULT_PREFIX, MAX_BROKERS, Broker
from coordinator_free.link.topics import InputKind, Topics
from coordinator_free.protocol.settings import choose_search

MAX_DEPLOYED_AGENTS = 2000

_HOST_NAME = re.compile(
    r"(?=.{1,253}$)([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)*[a-z]([a-z0-9-]{0,61}[a-z0-9])?"
)
_PROJECT = re.compile(r"[a-z0-9][a-z0-9_-]{0,99}")
_IMAGE = re.compile(r"[a-zA-Z0-9][a-zA-Z0-9._/:@-]*")


class Target(StrEnum):
    COMPOSE = "compose"
    SYSTEMD = "systemd"
    KUBERNETES = "kubernetes"


class Feeder(NamedTuple):
    """A plant's controller or an area's forecaster, which sends a rolling grid its inputs."""

    user: str
    kind: InputKind
    name: str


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
    broker: str | None = None  # existing ones, as Broker.url lists them
    username: str | None = None
    password_file: Path | None = None
    topic_prefix: str = DEFAULT_PREFIX
    brokers: int = 1  # new ones
    escape_dots: bool = False
    project_name: str | None = None

    @cached_property
    def labels(self) -> list[str]:
        """By rank."""
        return [label(generator.name) for generator in self.grid.generators]

    @cached_property
    def topics(self) -> Topics:
        return Topics(GroundSet(self.grid), self.topic_prefix, self.escape_dots)

    @cached_property
    def feeders(self) -> list[Feeder]:
        if not self.grid.rolling or not self.own_users:
            return []
        plants = [Feeder(plant_user(name), "generator", name) for name in self.grid.ranks]
        return plants + [Feeder(forecaster_user(area.name), "area", area.name) for area in self.grid.areas]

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
    def new_brokers(self) -> list[str]:
        """The names that agents dial."""
        count = self.brokers if self.broker is None else 0
        if self.target is not Target.SYSTEMD:
            return [broker_name(index) for index in range(count)]
        return [*dict.fromkeys(self.hosts)][:count] or [broker_name(n, "cfree-broker") for n in range(count)]

    @property
    def broker_hosts(self) -> tuple[str, ...]:
        """The names in the certificate, which the brokers share."""
        return tuple(dict.fromkeys((*self.new_brokers, *self.hosts, "localhost", "127.0.0.1")))

    @property
    def agent_url(self) -> str:
        return self._urls((host, self.broker_port) for host in self.new_brokers)

    @property
    def operator_url(self) -> str:
        """Compose publishes the brokers on successive ports of loopback, as does `kubectl port-forward`."""
        if self.target is Target.SYSTEMD:
            return self.agent_url
        return self._urls(("127.0.0.1", self.broker_port + index) for index in range(self.brokers))

    def _urls(self, places: Iterable[tuple[str, int]]) -> str:
        if self.broker is not None:
            return self.broker
        scheme = "mqtt" if self.insecure else "mqtts"
        return ",".join(f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}" for host, port in places)

    def check(self) -> "Plan":
        if problems := [*self._grid_problems(), *self._value_problems(), *self._contradictions()]:
            raise InputError(*problems)
        choose_search(self.grid, None)  # it refuses what an agent would
        Broker(
            self.agent_url,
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
        if not 1 <= self.brokers <= MAX_BROKERS:
            yield f"--brokers: {self.brokers} will not do; use 1 to {MAX_BROKERS}"
            return
        for name in set(self.new_brokers) & set(self.labels) if self.target is Target.COMPOSE else ():
            yield f"--brokers: a generator is called {name}, as a broker would be; rename it"
        if self.broker_port + self.brokers > 65536:
            yield f"--port: {self.brokers} brokers need as many ports from {self.port} on; use a lower one"
        if self.project_name is not None and not _PROJECT.fullmatch(self.project_name):
            yield f"--project-name: {self.project_name!r} will not do; use lower-case letters, digits and -"
        if self.image is not None and not _IMAGE.fullmatch(self.image):
            yield f"--image: {self.image!r} is no image name; write one such as registry.example.org/cfree:1"
        if self.source and not (self.source / "agent" / "Dockerfile").is_file():
            yield f"--source: {self.source} has no agent/Dockerfile; give the root of a clone of the project"
        for option, text in (("--username", self.username), ("--topic-prefix", self.topic_prefix)):
            if text is not None and not (text and text.isprintable() and text == text.strip()):
                yield f"{option}: {text!r} will not do; use printable text with no space at either end"

    def _contradictions(self) -> Iterator[str]:
        signing = self.ca_key_file or self.broker_cert_file or self.broker_key_file
        encrypted = all(one.secure for one in Broker(self.broker or "").each())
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
            "--brokers starts new brokers, and --broker names existing ones; leave one of them out": (
                self.broker and self.brokers > 1
            ),
            f"--host: each of the {self.brokers} brokers needs a host of its own; give as many names": (
                self.target is Target.SYSTEMD and 0 < len(set(self.hosts)) < self.brokers
            ),
            "--project-name: only Compose has one; leave it out": (
                self.project_name and self.target is not Target.COMPOSE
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
