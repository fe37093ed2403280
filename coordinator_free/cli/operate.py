"""`cfree set` and `cfree evict`"""

import json
import sys
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Annotated, Any

import typer

from coordinator_free.cli.broker_options import with_broker_options
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.set_input import addressee, input_document
from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, clean_name
from coordinator_free.files.grid_file import load_grid
from coordinator_free.files.grid_schema import read_costs
from coordinator_free.grid.costs import Costs, as_number, as_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.rolling.inputs import Kind
from coordinator_free.grid.summary import summarise
from coordinator_free.link.broker import Broker
from coordinator_free.solvers.report import schedule_document
from coordinator_free.wording import list_names

Name = Annotated[str, typer.Argument(metavar="NAME", help="A generator.", show_default=False)]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", min=0.1, help="Give up after this long.")]


@with_broker_options
def set_cost(
    grid: GridPath,
    name: Annotated[
        str,
        typer.Argument(
            metavar="NAME", help="A generator or, on a rolling grid, an area.", show_default=False
        ),
    ],
    pairs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[KEY=VALUE]...",
            help="On a rolling grid: the grid file's keys, or measurements, such as `available=false`.",
            show_default=False,
        ),
    ] = None,
    cost: Annotated[
        str | None,
        typer.Option(
            metavar="C[,C...]", help='One cost for all slots, or one for each; inf is "not available".'
        ),
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option(
            "--file", metavar="FILE", help="On a rolling grid: a whole input as JSON, or - for stdin."
        ),
    ] = None,
    area: Annotated[
        bool, typer.Option("--area", help="NAME is an area, though a generator has it too.")
    ] = False,
    timeout: Timeout = 10,
    as_json: AsJson = False,
    *,
    broker: Broker,
) -> None:
    """Give a running generator new costs or, on a rolling grid, a generator or an area any input."""
    loaded, pairs = load_grid(grid), pairs or []
    if loaded.rolling:
        if cost is not None:
            fixed = _parse_costs(cost, 1).fixed[0]
            pairs.append(f"cost={'null' if fixed is None else as_text(fixed)}")
        _send_input(
            loaded, broker, *addressee(loaded, name, area), input_document(pairs, file), timeout, as_json
        )
    elif pairs or file or area:
        raise InputError(f"{grid}: only a grid with `rolling = true` takes inputs; use --cost")
    elif cost is None:
        raise InputError("--cost: is missing; give the new cost, as in --cost 12")
    else:
        _send_costs(loaded, broker, name, cost, timeout, as_json)


def _send_input(
    grid: Grid,
    broker: Broker,
    kind: Kind,
    name: str,
    document: dict[str, Any],
    timeout_s: float,
    as_json: bool,
) -> None:
    from coordinator_free.link.event_loop import run_until_done
    from coordinator_free.link.operating import send_input

    ack = run_until_done(send_input(grid, broker, kind, name, document, timeout_s))
    if as_json:
        print(json.dumps(ack))
    if not ack.get("accepted"):
        raise InputError(f"the input for {name} was refused: {ack.get('reason')}")
    if not as_json:
        print(f"Stored for {kind} {name}: {list_names(key for key in document if key not in ('id', 'time'))}")


def _send_costs(grid: Grid, broker: Broker, name: str, cost: str, timeout_s: float, as_json: bool) -> None:
    """They last until its own file's costs change or are read again."""
    from coordinator_free.link.event_loop import run_until_done
    from coordinator_free.link.operating import set_costs

    rank, costs = grid.rank_of(clean_name(name)), _parse_costs(cost, grid.horizon)
    accepted = run_until_done(set_costs(grid, broker, rank, costs, timeout_s)).fixed
    if as_json:
        print(json.dumps({"generator": name, "cost": [c if c is None else as_number(c) for c in accepted]}))
    else:
        print(f"{name} has accepted cost {', '.join('inf' if c is None else as_text(c) for c in accepted)}")


@with_broker_options
def evict(
    grid: GridPath, name: Name, timeout: Timeout = 30, as_json: AsJson = False, *, broker: Broker
) -> None:
    """Free the slots that a silent generator keeps. First make sure that its plant is off."""
    from coordinator_free.link import operating
    from coordinator_free.link.event_loop import run_until_done

    loaded = load_grid(grid)
    rank = loaded.rank_of(clean_name(name))

    def warn(text: str) -> None:
        print(f"warning: {text}", file=sys.stderr)

    schedule = run_until_done(operating.evict(loaded, broker, rank, timeout, warn)).schedule
    assert schedule
    print(
        json.dumps(schedule_document(schedule))
        if as_json
        else f"{name} holds nothing in {summarise(schedule)}"
    )


def _parse_costs(text: str, horizon: int) -> Costs:
    def number(word: str) -> Decimal | str:
        try:
            return Decimal(word)
        except InvalidOperation:
            return word

    values = [number(word) for word in text.split(",")]
    fields = Fields({"cost": values if len(values) > 1 else values[0]}, "--cost", [])
    costs = read_costs(fields, horizon)
    if fields.problems or costs is None:
        raise InputError(*fields.problems)
    return costs
