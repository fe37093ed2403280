"""`cfree set` and `cfree evict`"""

import json
import sys
from decimal import Decimal, InvalidOperation
from typing import Annotated

import typer

from coordinator_free.cli.broker_options import with_broker_options
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.errors import InputError
from coordinator_free.files.fields import Fields, clean_name
from coordinator_free.files.grid_file import load_grid
from coordinator_free.files.grid_schema import read_costs
from coordinator_free.grid.costs import Costs, as_number, as_text
from coordinator_free.grid.summary import summarise
from coordinator_free.link.broker import Broker
from coordinator_free.solvers.report import schedule_document

Name = Annotated[str, typer.Argument(metavar="NAME", help="A generator.", show_default=False)]
Timeout = Annotated[float, typer.Option(metavar="SECONDS", min=0.1, help="Give up after this long.")]


@with_broker_options
def set_cost(
    grid: GridPath,
    name: Name,
    cost: Annotated[
        str,
        typer.Option(
            metavar="C[,C...]", help='One cost for all slots, or one for each; inf is "not available".'
        ),
    ],
    timeout: Timeout = 10,
    as_json: AsJson = False,
    *,
    broker: Broker,
) -> None:
    """Give a running generator new costs. They last until its own file's costs change or are read again."""
    from coordinator_free.link.event_loop import run_until_done
    from coordinator_free.link.operating import set_costs

    loaded = load_grid(grid)
    rank, costs = loaded.rank_of(clean_name(name)), _parse_costs(cost, loaded.horizon)
    accepted = run_until_done(set_costs(loaded, broker, rank, costs, timeout)).fixed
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
