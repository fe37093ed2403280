"""`cfree deploy`"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from coordinator_free import api
from coordinator_free.cli.extras import require_extra
from coordinator_free.cli.options import GridPath
from coordinator_free.deploy.plan import Plan, Target
from coordinator_free.errors import InputError
from coordinator_free.files.grid_schema import LEASE_RANGE_S
from coordinator_free.link.broker import DEFAULT_PREFIX, HELP

_NEW, _OWN_CA, _EXISTING, _CODE = "New brokers", "Your own CA", "Existing brokers", "The agents' code"


def _option(text: str, metavar: str, panel: str | None = None, **settings: Any) -> Any:
    """None of these is a CFREE_* variable, or an operator's own login would be handed to every agent."""
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, **settings)


def deploy(
    grid: GridPath,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")],
    target: Annotated[Target, typer.Option(help="What will run the agents.")] = Target.COMPOSE,
    lease: Annotated[float | None, _option("Set lease_s, whatever GRID says.", "SECONDS")] = None,
    dashboard: Annotated[bool, typer.Option("--dashboard", help="With Compose, add the dashboard.")] = False,
    insecure: Annotated[bool, typer.Option("--insecure", help="No TLS, passwords or ACL.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace edited files. Keys still stay.")] = False,
    topic_prefix: Annotated[str, _option(HELP["topic_prefix"], "PREFIX")] = DEFAULT_PREFIX,
    escape_dots: Annotated[bool, typer.Option("--escape-dots", help=HELP["escape_dots"])] = False,
    project_name: Annotated[
        str | None, _option("The Compose project's name (default: from the grid and the folder).", "NAME")
    ] = None,
    brokers: Annotated[int, _option("How many. With two or three, any one may fail.", "N", _NEW)] = 1,
    host: Annotated[
        list[str] | None,
        _option(
            "A name or address for the certificate; repeatable. With systemd, one for each broker first.",
            "NAME",
            _NEW,
        ),
    ] = None,
    port: Annotated[
        int | None,
        _option("Their port (default: 8883, or 1883 if insecure).", "N", _NEW, min=1024, max=65535),
    ] = None,
    ca_file: Annotated[Path | None, _option("The CA certificate that agents trust.", "FILE", _OWN_CA)] = None,
    ca_key_file: Annotated[
        Path | None,
        _option("That CA's key, to sign the broker's certificate. It is not copied.", "FILE", _OWN_CA),
    ] = None,
    broker_cert_file: Annotated[
        Path | None, _option("Or a certificate that you have for the broker.", "FILE", _OWN_CA)
    ] = None,
    broker_key_file: Annotated[Path | None, _option("That certificate's key.", "FILE", _OWN_CA)] = None,
    broker: Annotated[
        list[str] | None, _option("Use this one, as mqtts://host:port; repeatable.", "URL", _EXISTING)
    ] = None,
    username: Annotated[
        str | None, _option("One user for everybody (default: a new one for each).", "NAME", _EXISTING)
    ] = None,
    password_file: Annotated[Path | None, _option(HELP["password_file"], "FILE", _EXISTING)] = None,
    image: Annotated[str | None, _option("The image's name in your registry.", "NAME", _CODE)] = None,
    source: Annotated[
        Path | None,
        _option("Build from this clone (default: from a copy of the installed code).", "DIR", _CODE),
    ] = None,
) -> None:
    """Write the files that run one agent for each generator, secured by TLS, passwords and an ACL.

    Run it again after a change: it keeps the keys, and overwrites no edit unasked.
    """
    require_extra("deploy", "deploy", "cryptography")
    from coordinator_free.deploy import deployment

    loaded = api.with_all_costs(grid)
    least, most = LEASE_RANGE_S
    if lease is not None and not least <= lease <= most:
        raise InputError(f"--lease: {lease:g} will not do; use {least} to {most:,} seconds")
    plan = Plan(
        replace(loaded, lease_s=lease or loaded.lease_s),
        target,
        output,
        insecure=insecure,
        hosts=tuple(name.lower() for name in host or ()),
        port=port,
        dashboard=dashboard,
        image=image,
        source=source,
        ca_file=ca_file,
        ca_key_file=ca_key_file,
        broker_cert_file=broker_cert_file,
        broker_key_file=broker_key_file,
        broker=",".join(broker) if broker else None,
        username=username,
        password_file=password_file,
        topic_prefix=topic_prefix,
        brokers=brokers,
        escape_dots=escape_dots,
        project_name=project_name,
    )
    print(deployment.deploy(plan, force))
