"""The systemd target: a bundle for each generator's host, and one that each broker's host gets."""

from coordinator_free.deploy import clients
from coordinator_free.deploy.folder import Files, secret, template, under
from coordinator_free.deploy.keys import Keys
from coordinator_free.deploy.mosquitto import broker_bundle
from coordinator_free.deploy.names import BROKER
from coordinator_free.deploy.plan import Plan

AGENT_UNIT, BROKER_UNIT = "cfree-agent@.service", "cfree-broker.service"


def systemd_files(plan: Plan, keys: Keys) -> Files:
    files = under(BROKER, broker_bundle(plan, keys))
    if plan.broker is None:
        installer = template("install-broker.sh")
        files |= under(BROKER, {BROKER_UNIT: template(BROKER_UNIT), "install.sh": installer})
    unit, installer = template(AGENT_UNIT), template("install-agent.sh")
    for rank, grid in enumerate(clients.own_grids(plan)):
        label = plan.labels[rank]
        variables = {"CFREE_GRID": "grid.toml", **clients.agent_variables(plan, keys, rank)}
        bundle = {
            **{name: secret(file.content) for name, file in grid.items()},
            "agent.env": clients.environment_file(variables),
            **clients.credential(keys, label),
            AGENT_UNIT: unit,
            "install.sh": installer._replace(content=installer.content.replace(b"@LABEL@", label.encode())),
        }
        files |= under(f"hosts/{label}", bundle)
    return files
