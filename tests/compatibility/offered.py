"""Prints all that the imported release offers to programs: its Python API, commands and agent options."""

import argparse
import dataclasses
import inspect
import json
import os
import re
import sys
from contextlib import suppress
from typing import get_type_hints
from unittest import mock

import typer

import coordinator_free
from cfree_agent.options import parse_options
from coordinator_free.cli.app import app, main


def spelt(value):
    return str(float(value) if type(value) is int else value)


def signature(function):
    found = {"required": []}
    for position, p in enumerate(inspect.signature(function).parameters.values()):
        found[p.name] = {} if p.kind is p.KEYWORD_ONLY else {"position": position}
        if p.default is not p.empty:
            found[p.name]["default"] = repr(p.default)
        elif p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD):
            found["required"].append(p.name)
    return found


def members(kind):
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    found = {name: getattr(kind, name, None) for name in (*dir(kind), *fields) if not name.startswith("_")}
    described = {name: signature(m) if inspect.isfunction(m) else "attribute" for name, m in found.items()}
    described["bases"] = {base.__name__: True for base in kind.__mro__}
    if inspect.isfunction(kind.__init__):
        described["constructor"] = signature(kind)
    return described


def python_api():
    exported = {name: getattr(coordinator_free, name) for name in coordinator_free.__all__}
    return {name: members(it) if inspect.isclass(it) else signature(it) for name, it in exported.items()}


def parameters(command):
    hints = get_type_hints(command.callback)
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    found = {"required": [p.opts[0] for p in command.params if p.required and p not in arguments]}
    found["arguments"] = {str(position): True for position in range(len(arguments))}
    found["required arguments"] = sum(p.required for p in arguments)
    for p in command.params:
        for flag in () if p in arguments else (*p.opts, *p.secondary_opts):
            facts = {
                "default": None if p.required or p.default is None else spelt(p.default),
                "variable": p.envvar,
                "choices": dict.fromkeys(re.findall(r"[\[ ]'([\w-]+)'[],]", str(hints[p.name])), True)
                or None,
                "is a flag": p.is_flag,
            }
            found[flag] = {key: fact for key, fact in facts.items() if fact is not None}
    return found


def commands():
    with (
        mock.patch.object(sys, "argv", ["cfree", "--version"]),
        mock.patch("builtins.print"),
        suppress(SystemExit),
    ):
        main()
    group = typer.main.get_command(app)
    return {"cfree": parameters(group)} | {name: parameters(c) for name, c in group.commands.items()}


def agent_options():
    """What each option parses to: by default, from its flag and from its variable."""
    usual = {"CFREE_GRID": "grid.toml", "CFREE_NAME": "g1"}

    def parsed(name, *flags, **variables):
        with (
            mock.patch.dict(os.environ, usual | variables),
            mock.patch.object(sys, "argv", ["agent", *flags]),
        ):
            value = getattr(parse_options(), name)
        return spelt(value)

    real = argparse.ArgumentParser.parse_args
    with mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=real) as spy:
        found = {"GRID": [parsed("grid"), parsed("grid", "other.toml")]}
    for action in spy.call_args.args[0]._actions:
        if action.option_strings and action.dest not in ("help", "version"):
            flag, name = action.option_strings[-1], action.dest
            value = {"search": "paper", "broker": "mqtt://127.0.0.1:9"}.get(name, "1")
            found[flag] = {
                "default": parsed(name),
                "from the flag": parsed(name, flag, *[value] * (action.nargs != 0)),
                "from the variable": parsed(name, **{f"CFREE_{name.upper()}": value}),
            }
    return found


offer = {"python": python_api(), "commands": commands(), "agent": agent_options()}
print(json.dumps([coordinator_free.__file__, offer]))
