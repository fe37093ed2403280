"""`cfree check`"""

import json
from collections.abc import Iterator
from typing import Annotated, Any

import typer

from coordinator_free import api
from coordinator_free.cli.options import AsJson, GridPath
from coordinator_free.cli.solve import From
from coordinator_free.errors import InputError
from coordinator_free.files.grid_file import read_grid
from coordinator_free.grid.classification import Classification
from coordinator_free.grid.ground_set import GroundSet
from coordinator_free.grid.local_time import duration_text
from coordinator_free.grid.model import Grid
from coordinator_free.grid.spans import period
from coordinator_free.wording import list_names

_MANY = 300


def check(
    grid: GridPath,
    vector_ids: Annotated[
        bool, typer.Option("--vector-ids", help="List each (generator, start) pair's ID, (z, line, slot).")
    ] = False,
    start: From = None,
    as_json: AsJson = False,
) -> None:
    """Validate a grid, and say which class of problem it is: 1-RCGS, T-RCGS or CGS."""
    loaded = read_grid(grid, start)
    if vector_ids and loaded.general:
        raise InputError(f"{grid}: a general grid has no vector IDs; leave out --vector-ids")
    summary = api.check(loaded)
    if as_json:
        print(json.dumps(summary.to_dict() | ({"vector_ids": list(_ids(loaded))} if vector_ids else {})))
        return
    _print_summary(summary, loaded)
    if vector_ids:
        print("Vector IDs (z, line, slot):")
        for row in _ids(loaded):
            print(f"  {row['generator']} started at {row['start']}: {row['id']}")


def _print_summary(summary: Classification, grid: Grid) -> None:
    counts = ", ".join(f"{kind} {count:,}" for kind, count in summary.counts.items() if count)
    print(f"{summary.grid}: valid, class {summary.problem_class}")
    print(f"{counts.capitalize()}; horizon {summary.horizon:,}, serve {summary.serve}")
    if grid.timed:
        span = "rolling with the clock" if grid.rolling else period(grid) or "with no start"
        print(f"Slots of {duration_text(grid.slot_s)}, {span}")
    print(f"Fingerprint: {summary.fingerprint}")
    if summary.general_because:
        print("It is general, so agents schedule it through the gather search, because:")
        for reason in summary.general_because:
            print(f"  - {reason}")
        if len(grid.generators) >= _MANY and grid.has_plants:
            print("With so many generators, --search market is likely to be much faster")
        else:
            print("Choose --search market if no agent may be handed another's limits and costs")
    if summary.costs_left_out:
        names = list_names(summary.costs_left_out)
        print(f"Costs are left out for {names}: an agent needs only its own, but solve and run need all")
    for warning in summary.warnings:
        print(f"Warning: {warning}")


def _ids(grid: Grid) -> Iterator[dict[str, Any]]:
    ground = GroundSet(grid)
    for rank, generator in enumerate(grid.generators):
        for start, element in enumerate(ground.elements(rank)):
            form = ground.vector_id(element).paper_form(ground.demand_count)
            yield {"generator": generator.name, "start": start, "id": form}
