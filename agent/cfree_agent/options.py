"""The options of `cfree-agent`. Each is also a CFREE_* variable. argparse keeps the process small."""

import argparse
import math
import os
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, get_args

from coordinator_free.grid.limits import TIME_LIMIT_S
from coordinator_free.link.broker import DEFAULT_PREFIX, DEFAULT_URL, HELP
from coordinator_free.protocol.messages.agreement import Search
from coordinator_free.protocol.settings import Settings

_YES, _NO = ("1", "true", "yes", "on"), ("0", "false", "no", "off")


def _seconds(text: str) -> float:
    try:
        if 0 <= (seconds := float(text)) < math.inf:
            return seconds
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is no number of seconds; use one such as 10 or 0.5")


def _search(text: str) -> str:
    if text not in get_args(Search):
        raise argparse.ArgumentTypeError(f"{text!r} is no search; use {', '.join(get_args(Search))}")
    return text


def parse_options(
    words: Sequence[str] | None = None,
    variables: Mapping[str, str] = os.environ,
    parser_class: Callable[..., argparse.ArgumentParser] = argparse.ArgumentParser,
) -> argparse.Namespace:
    parser = parser_class(
        prog="cfree-agent",
        description="Run one generating point. It agrees on a schedule with the others over MQTT, "
        "and keeps it up to date. SIGTERM releases its slot and leaves; SIGHUP reads GRID again.",
        epilog="Each option is also a variable: CFREE_GRID, CFREE_NAME, CFREE_ON_CHANGE and so on.",
    )

    def option(name: str, text: str, default: object = None, **settings: Any) -> None:
        variable = f"CFREE_{name.replace('-', '_').upper()}"
        given = variables.get(variable) or None
        if settings.get("action") and given:
            if given.lower() not in _YES + _NO:
                parser.error(f"{variable} is {given!r}; use 1 or 0")
            default, given = given.lower() in _YES, None
        shown = f"{text[:-1]} (default: {default})." if default and not settings.get("action") else text
        parser.add_argument(f"--{name}", help=shown, default=given or default, **settings)

    parser.add_argument(
        "grid",
        metavar="GRID",
        nargs="?",
        type=Path,
        default=variables.get("CFREE_GRID") or None,
        help="The grid file. Only this generator's costs need be in it.",
    )
    option("name", "This generator's name in GRID.")
    shown = f"{HELP['broker'][:-1]} (default: {DEFAULT_URL})."
    parser.add_argument("--broker", help=shown, action="append", metavar="URL")
    option(
        "state", "The folder for the journal, which keeps promises across a crash.", type=Path, metavar="DIR"
    )
    option("once", "Exit after adopting one schedule.", False, action="store_true")
    option("json", "Print each schedule as one line of JSON.", False, action="store_true")
    option(
        "search",
        "rounds, paper, gather or market (default: from the grid); the same on every agent.",
        type=_search,
    )
    option(
        "on-change",
        "Run this, with no shell, for each new setpoint, given as JSON on stdin.",
        metavar="COMMAND",
    )
    for name, text, default in (
        (
            "on-change-timeout",
            "Kill that command after this long (default: 30, at most a quarter of lease_s).",
            None,
        ),
        (
            "wait",
            "At the start, wait this long for every generator before a majority will do.",
            Settings.wait_s,
        ),
        ("timeout", "With --once, give up after this long.", 300),
        ("beat", "The time between heartbeats; the same on every agent (default: from the grid).", None),
        (
            "time-limit",
            f"The time limit on a general grid (default: {TIME_LIMIT_S:g}, or more for a large market).",
            None,
        ),
    ):
        option(name, text, default, type=_seconds, metavar="SECONDS")
    option("gap", "The solver may stop this near to its bound, such as 0.5%% (default: 0.01%% if timed).")
    option("health-file", "Keep a file for `python -m cfree_agent.health FILE`.", type=Path, metavar="FILE")
    option(
        "watchdog-file",
        "Keep in this file the Unix time until which the plant may run.",
        type=Path,
        metavar="FILE",
    )
    option(
        "lease-from",
        "For an upgrade: a Unix time at which no agent of this grid was running. Leases count from it.",
        type=_seconds,
        metavar="TIME",
    )
    option("username", HELP["username"])
    for name in ("password-file", "ca-file", "cert-file", "key-file"):
        option(name, HELP[name.replace("-", "_")], type=Path, metavar="FILE")
    option("topic-prefix", HELP["topic_prefix"], DEFAULT_PREFIX, metavar="PREFIX")
    option("escape-dots", HELP["escape_dots"].replace("%", "%%"), False, action="store_true")
    options = parser.parse_args(words)
    options.broker = ",".join(options.broker or [variables.get("CFREE_BROKER") or DEFAULT_URL])
    if options.grid is None or options.name is None:
        parser.error("GRID and --name are required, or CFREE_GRID and CFREE_NAME")
    return options
