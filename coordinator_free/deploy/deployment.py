"""From a plan to a written folder."""

from coordinator_free.deploy.clients import feeder_bundle, person_bundle, public_grid
from coordinator_free.deploy.compose import compose_files
from coordinator_free.deploy.folder import public, under, write_folder
from coordinator_free.deploy.instructions import instructions
from coordinator_free.deploy.keys import Keys
from coordinator_free.deploy.kubernetes import kubernetes_files
from coordinator_free.deploy.names import BROKER, OPERATOR, VIEWER, label
from coordinator_free.deploy.plan import Plan, Target
from coordinator_free.deploy.source import find_source
from coordinator_free.deploy.systemd import systemd_files


def deploy(plan: Plan, force: bool) -> str:
    """Returns what to tell the user."""
    keys, source = Keys(plan.check()), find_source(plan)
    match plan.target:
        case Target.COMPOSE:
            files = compose_files(plan, keys, source)
        case Target.SYSTEMD:
            files = systemd_files(plan, keys)
        case Target.KUBERNETES:
            files = kubernetes_files(plan, keys, source)
    if f"{BROKER}/passwords" in files:
        files[f"{BROKER}/.gitignore"] = public("passwords\nbroker.crt\nbroker.key\n")
    if keys.logins or keys.ca:
        for user in (OPERATOR, VIEWER) if plan.own_users else (OPERATOR,):
            files |= under(user, person_bundle(plan, keys, user))
    grid = public_grid(plan) if plan.feeders else {}
    for feeder in plan.feeders:
        folder = "plants" if feeder.kind == "generator" else "forecasters"
        files |= under(f"{folder}/{label(feeder.name)}", feeder_bundle(plan, keys, feeder, grid))
    edited = write_folder(plan.output, files | source.files, keys.files, force)
    notes = [*keys.notes, *(f"Kept your edit of {plan.output / name}." for name in edited)]
    return instructions(plan, source, notes, has_operator=f"{OPERATOR}/cfree.env" in files)
