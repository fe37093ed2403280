"""What each of the broker's clients is given: a grid file, a credential and CFREE_* variables."""

import re
from collections.abc import Iterator
from dataclasses import replace

from coordinator_free.deploy.certificates import certificates_alone
from coordinator_free.deploy.folder import File, Files, public, secret
from coordinator_free.deploy.keys import Keys
from coordinator_free.deploy.plan import Feeder, Plan
from coordinator_free.errors import InputError
from coordinator_free.files.grid_writer import grid_to_toml, series_files
from coordinator_free.grid.model import Grid
from coordinator_free.link.broker import DEFAULT_PREFIX

MAX_GRID_COPIES_BYTES = 512 * 2**20

Variables = dict[str, str]

_TABLE = "\n[["


def public_grid(plan: Plan) -> Files:
    """With the series files that it names."""
    grid = plan.grid.with_costs({})
    return {"grid.toml": public(grid_to_toml(grid)), **_series(grid)}


def own_grids(plan: Plan) -> Iterator[Files]:
    """By rank, the public grid with that generator's data. Swapping one table saves writing all n anew."""
    grid, common = plan.grid, public_grid(plan)
    if sum(len(file.content) for file in common.values()) * len(plan.labels) > MAX_GRID_COPIES_BYTES:
        raise InputError(
            f"grid {grid.name!r}: a copy for each agent would pass the limit of "
            f"{MAX_GRID_COPIES_BYTES >> 20} MiB in all; split the grid, or shorten its series"
        )
    bare, full = common["grid.toml"].content.decode().split(_TABLE), grid_to_toml(grid).split(_TABLE)
    places = (place for place, table in enumerate(full) if table.startswith("generators]]"))
    for name, place in zip(grid.ranks, places, strict=True):
        own = {at: series for at, series in grid.series.items() if (at.kind, at.name) == ("generator", name)}
        text = _TABLE.join([*bare[:place], full[place], *bare[place + 1 :]])
        yield common | {"grid.toml": public(text)} | (_series(replace(grid, series=own)) if own else {})


def _series(grid: Grid) -> Files:
    return {name: public(text) for name, text in series_files(grid).items()}


def credential(keys: Keys, user: str) -> Files:
    bundle: Files = {}
    if user in keys.logins:
        bundle["password"] = secret(f"{keys.logins[user].password}\n".encode())
    if keys.ca:
        bundle["ca.crt"] = File(certificates_alone(keys.ca))
    return bundle


def client_variables(plan: Plan, keys: Keys, user: str, url: str, key_folder: str = "") -> Variables:
    """`key_folder` is where the client finds its credential, with a closing slash."""
    variables = {"CFREE_BROKER": url}
    if plan.topic_prefix != DEFAULT_PREFIX:
        variables["CFREE_TOPIC_PREFIX"] = plan.topic_prefix
    if plan.escape_dots:
        variables["CFREE_ESCAPE_DOTS"] = "1"
    if user in keys.logins:
        variables["CFREE_USERNAME"] = keys.logins[user].username
        variables["CFREE_PASSWORD_FILE"] = f"{key_folder}password"
    if keys.ca:
        variables["CFREE_CA_FILE"] = f"{key_folder}ca.crt"
    return variables


def agent_variables(plan: Plan, keys: Keys, rank: int, key_folder: str = "") -> Variables:
    return {
        "CFREE_NAME": plan.grid.generators[rank].name,
        **client_variables(plan, keys, plan.labels[rank], plan.agent_url, key_folder),
        "CFREE_WAIT": str(first_wait_s(plan)),
    }


def first_wait_s(plan: Plan) -> int:
    """Containers start one by one, and a majority that went ahead would switch plants on for nothing.

    It grows in one step, since Compose restarts every container whose settings have changed.
    """
    return 60 if len(plan.labels) <= 50 else 300


def environment_file(variables: Variables, lead: str = "") -> File:
    """Within double quotes, systemd and sh give the same four characters a meaning."""
    escaped = {name: re.sub(r'([\\"$`])', r"\\\1", value) for name, value in variables.items()}
    return public("".join(f'{lead}{name}="{value}"\n' for name, value in escaped.items()))


def person_bundle(plan: Plan, keys: Keys, user: str) -> Files:
    """For `cfree status` and its fellows, run in the bundle's folder after `. ./cfree.env`."""
    variables = client_variables(plan, keys, user, plan.operator_url)
    return {
        **public_grid(plan),
        "cfree.env": environment_file(variables, "export "),
        **credential(keys, user),
    }


def feeder_bundle(plan: Plan, keys: Keys, feeder: Feeder, grid: Files) -> Files:
    """It also names the feeder's topics, for a program that speaks MQTT itself."""
    user, kind, name = feeder
    variables = client_variables(plan, keys, user, plan.operator_url)
    variables |= {"INPUT_TOPIC": plan.topics.input(kind, name), "ACK_TOPIC": plan.topics.ack(kind, name)}
    if kind == "generator":
        variables["SETPOINT_TOPIC"] = plan.topics.setpoint(plan.grid.ranks[name])
    return {**grid, "cfree.env": environment_file(variables, "export "), **credential(keys, user)}
