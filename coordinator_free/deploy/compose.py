"""The Compose target: one container for each agent, and one for each broker."""

import re
from typing import Any

from coordinator_free.deploy import clients
from coordinator_free.deploy.folder import Files, public, read_if_present, under
from coordinator_free.deploy.keys import Keys
from coordinator_free.deploy.mosquitto import BROKER_IMAGE, BROKER_UID, broker_bundle
from coordinator_free.deploy.names import BROKER, DASHBOARD, KEYS, VIEWER, label
from coordinator_free.deploy.plan import Plan
from coordinator_free.deploy.source import AGENT_UID, Source
from coordinator_free.deploy.yaml_text import literal, to_yaml
from coordinator_free.grid.model import short_hash

DASHBOARD_PORT = 8080

_Service = dict[str, Any]

_GRIDS = "agent/grids"
_CREDENTIALS = "secrets/containers"
_KEY_FOLDER = "/run/cfree/"
_BROKER_FOLDER = "/mosquitto/config"

_HEAD = "# Written by `cfree deploy`. Put changes of your own in docker-compose.override.yml.\n"
_OPEN = """\
#
# INSECURE: this was written with --insecure, so it has no TLS, credentials or ACL of its own. Whoever
# reaches the broker can command every generator. Without that option, `cfree deploy` writes all three.
"""

_CONFINED = {"read_only": True, "cap_drop": ("ALL",), "security_opt": ("no-new-privileges:true",)}
_LASTING = {"restart": "unless-stopped", "logging": {"driver": "local"}}  # that driver rotates its logs

# Compose mounts a file with its host's owner and mode, so a non-root user cannot read a private one.
# The service KEYS copies each container's own secrets to a volume of its own, and exits.
_HAND_OUT = f"""\
set -e
hand_out() {{
  for file in "$1"/*; do
    install -o "$3" -g "$3" -m 400 "$file" "$2/.part"
    mv "$2/.part" "$2/${{file##*/}}"
  done
}}
for volume in /to/*; do
  case $volume in
    /to/{BROKER}) hand_out /broker "$volume" {BROKER_UID} ;;
    *) hand_out "/from/${{volume##*/}}" "$volume" {AGENT_UID} ;;
  esac
done
"""


def compose_files(plan: Plan, keys: Keys, source: Source) -> Files:
    users = {name: name for name in plan.labels} | ({DASHBOARD: VIEWER} if plan.dashboard else {})
    files: Files = {}
    for service, grid in zip(plan.labels, clients.own_grids(plan), strict=True):
        files |= under(f"{_GRIDS}/{service}", grid)
    if plan.dashboard:
        files |= under(f"{_GRIDS}/{DASHBOARD}", clients.public_grid(plan))
    for service, user in users.items():
        files |= under(f"{_CREDENTIALS}/{service}", clients.credential(keys, user))
    files |= under(BROKER, broker_bundle(plan, keys))
    files["docker-compose.yml"] = public(_Project(plan, keys, source).text())
    return files


def project_name(plan: Plan) -> str:
    """Volumes are named after it, and hold the journals. So it is this deployment's alone, and it stays."""
    folder = plan.output.resolve()
    if plan.project_name:
        return plan.project_name
    if (earlier := read_if_present(folder / "docker-compose.yml")) is not None:
        if named := re.search(rb"""^name: *["']?([a-z0-9][a-z0-9_-]*)""", earlier, re.MULTILINE):
            return named[1].decode()
        if as_compose_names_it := re.sub("[^a-z0-9_-]", "", folder.name.lower()).lstrip("_-"):
            return as_compose_names_it
    return f"cfree-{label(plan.grid.name)}-{short_hash(str(folder))[:6]}"


class _Project:
    def __init__(self, plan: Plan, keys: Keys, source: Source) -> None:
        self._plan, self._keys, self._source = plan, keys, source
        self._keyed = bool(keys.logins or keys.ca)
        # Never pulled unless the user has named it, since a stranger may publish under our name.
        self._image = {"image": source.image} | ({"pull_policy": "never"} if source.context else {})

    def text(self) -> str:
        plan = self._plan
        services = {name: self._agent(rank) for rank, name in enumerate(plan.labels)}
        if plan.dashboard:
            services[DASHBOARD] = self._dashboard()
        key_holders = [*services, *([BROKER] if plan.own_certificate else [])] if self._keyed else []
        services = {name: self._broker(index) for index, name in enumerate(plan.new_brokers)} | services
        if key_holders:
            services = {KEYS: self._hand_out(key_holders)} | services
        if self._source.context:  # by one service alone, or Compose would build it once for each
            builder = KEYS if key_holders else plan.labels[0]
            build = {"context": literal(self._source.context), "dockerfile": "agent/Dockerfile"}
            services[builder] = {"build": build} | services[builder]
        volumes = [*(f"{name}_journal" for name in plan.labels), *(f"{name}_keys" for name in key_holders)]
        shared = {"x-agent": self._shared()}
        return "\n".join(
            [
                _HEAD + (_OPEN if plan.insecure else ""),
                to_yaml([{"name": project_name(plan)}]),
                to_yaml([shared]).replace("x-agent:", "x-agent: &agent", 1),
                "services:",
                *(_service_text(name, service, name in plan.labels) for name, service in services.items()),
                to_yaml([{"volumes": {name: {} for name in volumes}}]),
            ]
        )

    def _shared(self) -> _Service:
        """A check costs a process, so the checks of a large grid are spread more thinly."""
        check = ("CMD", "python", "-m", "cfree_agent.health", "/tmp/health")
        count = len(self._plan.labels)
        return self._client() | {
            "stop_grace_period": "40s",  # for an --on-change command to switch the plant off
            "healthcheck": self._health(check, interval_s=2 if count <= 16 else 6 if count <= 50 else 20),
        }

    def _client(self) -> _Service:
        needs = {KEYS: {"condition": "service_completed_successfully"}} if self._keyed else {}
        for broker in self._plan.new_brokers:  # so that `down` stops the agents first, and they say goodbye
            needs[broker] = {"condition": "service_started"}
        service = self._image | _LASTING | _CONFINED | {"init": True, "tmpfs": ("/tmp",)}
        return service | ({"depends_on": needs} if needs else {})

    def _health(self, check: tuple[str, ...], interval_s: int) -> _Service:
        return {
            "test": check,
            "interval": f"{interval_s}s",
            "timeout": "10s",
            "retries": 3,
            "start_period": f"{clients.first_wait_s(self._plan) + 60}s",
        }

    def _mounts(self, service: str) -> list[str]:
        """The grid's folder is mounted, and not its file, so that SIGHUP reads what a later deploy wrote."""
        own_keys = [f"{service}_keys:{_KEY_FOLDER.rstrip('/')}:ro"] if self._keyed else []
        return [f"./{_GRIDS}/{service}:/etc/cfree:ro,z", *own_keys]

    def _agent(self, rank: int) -> _Service:
        service = self._plan.labels[rank]
        variables = clients.agent_variables(self._plan, self._keys, rank, _KEY_FOLDER)
        return {
            "environment": {name: literal(value) for name, value in variables.items()},
            "volumes": [*self._mounts(service), f"{service}_journal:/var/lib/cfree"],
        }

    def _dashboard(self) -> _Service:
        variables = clients.client_variables(
            self._plan, self._keys, VIEWER, self._plan.agent_url, _KEY_FOLDER
        )
        address = f"http://127.0.0.1:{DASHBOARD_PORT}/healthz"
        check = (
            "CMD",
            "python",
            "-c",
            f"import urllib.request as r; r.build_opener(r.ProxyHandler({{}})).open('{address}')",
        )
        listen = ("--host", "0.0.0.0", "--port", str(DASHBOARD_PORT), "--allow-host", DASHBOARD)
        return self._client() | {
            "command": ("cfree", "dashboard", "/etc/cfree/grid.toml", *listen),
            "environment": {name: literal(value) for name, value in variables.items()},
            "volumes": self._mounts(DASHBOARD),
            "ports": [_on_loopback("CFREE_DASHBOARD_PORT", DASHBOARD_PORT, DASHBOARD_PORT)],
            "healthcheck": self._health(check, interval_s=3),
        }

    def _broker(self, index: int) -> _Service:
        secured, port = self._plan.own_certificate, self._plan.broker_port
        variable = f"CFREE_{self._plan.new_brokers[index].upper().replace('-', '_')}_PORT"
        return {
            "image": BROKER_IMAGE,
            "user": f"{BROKER_UID}:{BROKER_UID}",
            "working_dir": _BROKER_FOLDER,
            **_LASTING,
            **_CONFINED,
            "ports": [_on_loopback(variable, port + index, port)],
            "volumes": [
                f"{BROKER}_keys:{_BROKER_FOLDER}:ro" if secured else f"./{BROKER}:{_BROKER_FOLDER}:ro,z"
            ],
        } | ({"depends_on": {KEYS: {"condition": "service_completed_successfully"}}} if secured else {})

    def _hand_out(self, holders: list[str]) -> _Service:
        sources = [
            f"./{_CREDENTIALS}:/from:ro,z",
            *([f"./{BROKER}:/broker:ro,z"] if BROKER in holders else []),
        ]
        return {
            **self._image,
            "user": "0:0",
            "network_mode": "none",
            **_CONFINED,
            "cap_add": ("CHOWN", "DAC_OVERRIDE", "FOWNER"),
            "command": ["sh", "-c", literal(_HAND_OUT)],
            "volumes": [*sources, *(f"{name}_keys:/to/{name}" for name in holders)],
        }


def _on_loopback(variable: str, default: int, port: int) -> str:
    return f"127.0.0.1:${{{variable}:-{default}}}:{port}"


def _service_text(name: str, service: _Service, is_agent: bool) -> str:
    head, *body = to_yaml([{name: service}]).splitlines()
    return "".join(f"  {line}\n" for line in [head, *(["  <<: *agent"] if is_agent else []), *body])
