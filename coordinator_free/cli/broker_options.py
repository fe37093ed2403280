"""The options that say which broker to use, added to a command by one decorator."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from coordinator_free.link.broker import HELP, Broker


def with_broker_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's `broker` parameter by --broker and its fellows, each also a CFREE_* variable.

    If the parameter has a default, the command gets that when no URL is given.
    """
    signature = inspect.signature(command, eval_str=True)
    parameters = dict(signature.parameters)
    fallback = parameters.pop("broker").default
    optional = fallback is not inspect.Parameter.empty
    names = {field.name: "broker" if field.name == "url" else field.name for field in fields(Broker)}
    for field in fields(Broker):
        name = names[field.name]
        is_file = name.endswith("_file")
        option = typer.Option(
            help=HELP[name],
            envvar=f"CFREE_{name.upper()}",
            metavar="FILE" if is_file else {"broker": "URL", "username": "NAME"}.get(name, "PREFIX"),
            rich_help_panel="Broker",
        )
        parameters[name] = inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None if optional and name == "broker" else field.default,
            annotation=Annotated[Path | None, option] if is_file else Annotated[str | None, option],
        )

    @wraps(command)
    def with_broker(**arguments: Any) -> None:
        given = {field: arguments.pop(name) for field, name in names.items()}
        command(broker=fallback if given["url"] is None else Broker(**given).check(), **arguments)

    with_broker.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
    with_broker.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return with_broker
