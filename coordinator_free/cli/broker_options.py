"""The options that say which brokers to use, added to a command by one decorator."""

import inspect
from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from coordinator_free.link.broker import DEFAULT_URL, HELP, Broker

_METAVARS = {"broker": "URL", "username": "NAME", "topic_prefix": "PREFIX"}


def with_broker_options(command: Callable[..., None]) -> Callable[..., None]:
    """Replace the command's `broker` parameter by --broker and its fellows, each also a CFREE_* variable.

    If the parameter has a default, the command gets that when no URL is given.
    """
    signature = inspect.signature(command, eval_str=True)
    parameters = dict(signature.parameters)
    fallback = parameters.pop("broker").default
    optional = fallback is not inspect.Parameter.empty
    kinds = {"url": list[str] | None, "escape_dots": bool}
    names = {field.name: "broker" if field.name == "url" else field.name for field in fields(Broker)}
    for field in fields(Broker):
        name = names[field.name]
        is_file = name.endswith("_file")
        option = typer.Option(
            f"--{name.replace('_', '-')}",
            help=HELP[name],
            envvar=f"CFREE_{name.upper()}",
            metavar="FILE" if is_file else _METAVARS.get(name),
            show_default=DEFAULT_URL if name == "broker" and not optional else name == "topic_prefix",
            rich_help_panel="Broker",
        )
        parameters[name] = inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None if name == "broker" else field.default,
            annotation=Annotated[Path | None if is_file else kinds.get(field.name, str | None), option],
        )

    @wraps(command)
    def with_broker(**arguments: Any) -> None:
        given = {field: arguments.pop(name) for field, name in names.items()}
        urls = given.pop("url")
        broker = (
            fallback if optional and not urls else Broker(",".join(urls or [DEFAULT_URL]), **given).check()
        )
        command(broker=broker, **arguments)

    with_broker.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
    with_broker.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return with_broker
