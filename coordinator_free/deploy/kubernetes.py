"""The Kubernetes target: a StatefulSet of one for each agent, so that its journal follows it."""

import base64
from typing import Any

from coordinator_free.deploy import clients
from coordinator_free.deploy.folder import Files, public, secret, under
from coordinator_free.deploy.keys import Keys
from coordinator_free.deploy.mosquitto import BROKER_IMAGE, BROKER_UID, broker_bundle
from coordinator_free.deploy.names import BROKER, label
from coordinator_free.deploy.plan import Plan
from coordinator_free.deploy.source import AGENT_UID, Source
from coordinator_free.deploy.yaml_text import literal, to_yaml
from coordinator_free.errors import InputError

MANIFESTS, SECRET_MANIFESTS = "grid.yaml", "secrets/kubernetes.yaml"

_Object = dict[str, Any]

_MOST_BYTES = 2**20  # in one Secret
_KEY_FOLDER = "/etc/cfree/"
_HEAD = f"# Written by `cfree deploy`. Costs, credentials and the broker's files are in {SECRET_MANIFESTS}.\n"
_BROKERS = {"app.kubernetes.io/component": "broker"}
_CONFINED = {
    "allowPrivilegeEscalation": False,
    "readOnlyRootFilesystem": True,
    "capabilities": {"drop": ("ALL",)},
}


def namespace(plan: Plan) -> str:
    return f"cfree-{label(plan.grid.name)}"


def kubernetes_files(plan: Plan, keys: Keys, source: Source) -> Files:
    space, bundle = namespace(plan), broker_bundle(plan, keys)
    objects: list[_Object] = [{"apiVersion": "v1", "kind": "Namespace", "metadata": {"name": space}}]
    secrets = []
    if plan.broker is None:
        objects += [each for name in plan.new_brokers for each in _broker(space, name, plan.broker_port)]
        secrets.append(_secret(space, BROKER, bundle))
    for rank, grid in enumerate(clients.own_grids(plan)):
        name = f"agent-{plan.labels[rank]}"
        # A StatefulSet must name a headless Service. Nothing connects to an agent, so it has no port.
        objects.append(
            _object("v1", "Service", space, name, spec={"clusterIP": "None", "selector": _labels(name)})
        )
        objects.append(
            _agent(space, name, source.image, clients.agent_variables(plan, keys, rank, _KEY_FOLDER))
        )
        secrets.append(_secret(space, name, grid | clients.credential(keys, plan.labels[rank])))
    return {
        MANIFESTS: public(_HEAD + to_yaml(objects)),
        SECRET_MANIFESTS: secret("---\n".join(secrets).encode()),
        **under(BROKER, bundle if plan.broker else {}),
    }


def _object(version: str, kind: str, space: str, name: str, **fields: object) -> _Object:
    return {"apiVersion": version, "kind": kind, "metadata": {"name": name, "namespace": space}, **fields}


def _secret(space: str, name: str, bundle: Files) -> str:
    """Base64 needs no escapes, so the data bypasses the YAML writer, which is slow on megabytes."""
    if sum(len(file.content) for file in bundle.values()) > _MOST_BYTES:
        raise InputError(
            f"the files of {name} pass the 1 MiB that a Kubernetes Secret holds; use another --target"
        )
    data = "".join(f'  {key}: "{base64.b64encode(file.content).decode()}"\n' for key, file in bundle.items())
    return f"{to_yaml([_object('v1', 'Secret', space, name)])}data:\n{data}"


def _labels(name: str) -> dict[str, str]:
    return {"app.kubernetes.io/name": name}


def _one_pod(name: str, bundle: str, uid: int, volumes: list[_Object], **fields: object) -> _Object:
    identity = {"runAsNonRoot": True, "runAsUser": uid, "runAsGroup": uid, "fsGroup": uid}
    pod = {
        "automountServiceAccountToken": False,
        "enableServiceLinks": False,
        "securityContext": identity | {"seccompProfile": {"type": "RuntimeDefault"}},
        **fields,
        "volumes": [{"name": "bundle", "secret": {"secretName": bundle, "defaultMode": 0o440}}, *volumes],
    }
    return {
        "replicas": 1,
        "selector": {"matchLabels": _labels(name)},
        "template": {"metadata": {"labels": _labels(name)}, "spec": pod},
    }


def _mounts(**places: str) -> list[_Object]:
    return [{"name": name, "mountPath": path} for name, path in places.items()]


def _in_memory(name: str) -> _Object:
    return {"name": name, "emptyDir": {"medium": "Memory"}}


def _agent(space: str, name: str, image: str, variables: clients.Variables) -> _Object:
    """It has no liveness probe: an agent that waits for a broker or a majority gains nothing by a restart."""
    container = {
        "name": "agent",
        "image": image,
        "env": [{"name": key, "value": literal(value)} for key, value in variables.items()],
        "securityContext": _CONFINED,
        "resources": {"requests": {"cpu": "20m", "memory": "64Mi"}},
        "readinessProbe": {
            "exec": {"command": ("python", "-m", "cfree_agent.health", "/tmp/health")},
            "periodSeconds": 5,
            "timeoutSeconds": 5,
        },
        "volumeMounts": _mounts(bundle=_KEY_FOLDER.rstrip("/"), journal="/var/lib/cfree", tmp="/tmp"),
    }
    claim = {"accessModes": ("ReadWriteOnce",), "resources": {"requests": {"storage": "64Mi"}}}
    spec = {
        "serviceName": name,
        "podManagementPolicy": "Parallel",
        **_one_pod(
            name,
            name,
            AGENT_UID,
            [_in_memory("tmp")],
            terminationGracePeriodSeconds=40,
            containers=[container],
        ),
        "volumeClaimTemplates": [{"metadata": {"name": "journal"}, "spec": claim}],
    }
    return _object("apps/v1", "StatefulSet", space, name, spec=spec)


def _broker(space: str, name: str, port: int) -> list[_Object]:
    """A Secret's files are links that root owns, so Mosquitto is given private copies of its own."""
    folder = "/mosquitto/config"
    copy = {
        "name": "copy",
        "image": BROKER_IMAGE,
        "command": ("sh", "-c", f"umask 077 && cp -L /bundle/* {folder}"),
        "securityContext": _CONFINED,
        "volumeMounts": _mounts(bundle="/bundle", config=folder),
    }
    mosquitto = {
        "name": "mosquitto",
        "image": BROKER_IMAGE,
        "workingDir": folder,
        "ports": [{"name": "mqtt", "containerPort": port}],
        "securityContext": _CONFINED,
        "resources": {"requests": {"cpu": "100m", "memory": "64Mi"}},
        "volumeMounts": _mounts(config=folder),
    }
    peers = {"labelSelector": {"matchLabels": _BROKERS}, "topologyKey": "kubernetes.io/hostname"}
    apart = {"preferredDuringSchedulingIgnoredDuringExecution": [{"weight": 100, "podAffinityTerm": peers}]}
    fields = {"affinity": {"podAntiAffinity": apart}, "initContainers": [copy], "containers": [mosquitto]}
    pod = _one_pod(name, BROKER, BROKER_UID, [_in_memory("config")], **fields)
    pod["template"]["metadata"]["labels"] |= _BROKERS
    service = {"selector": _labels(name), "ports": [{"name": "mqtt", "port": port}]}
    return [
        _object("v1", "Service", space, name, spec=service),
        # Two pods at once behind one Service would each hear a part of the grid.
        _object("apps/v1", "Deployment", space, name, spec={"strategy": {"type": "Recreate"}, **pod}),
    ]
