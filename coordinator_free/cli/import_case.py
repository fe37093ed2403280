"""`cfree import`"""

import sys
import textwrap
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free.errors import InputError
from coordinator_free.files.generator_schema import MAX_CORNERS
from coordinator_free.files.text import MAX_FILE_BYTES, write_text
from coordinator_free.grid.classification import classify


def import_case(
    case: Annotated[
        Path,
        typer.Argument(
            metavar="CASE",
            help="MATPOWER .m or .mat, pandapower or PGLib-UC .json, PyPSA .nc or folder.",
            show_default=False,
        ),
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="The .toml file to write, instead of printing it.")
    ] = None,
    areas: Annotated[
        int | None,
        typer.Option(min=1, metavar="N", help="Make N connected areas in place of the case's own."),
    ] = None,
    policy: Annotated[
        str | None,
        typer.Option(
            metavar="any|own|TABLE",
            help="Which areas a generator may serve: `any`, its `own`, or those in a spreadsheet with "
            "the columns generator and area. The default is any, or own with --restricted.",
        ),
    ] = None,
    restricted: Annotated[
        bool, typer.Option("--restricted", help="Derive a grid with no MW, which the rounds search can run.")
    ] = False,
    segments: Annotated[
        int, typer.Option(min=1, max=MAX_CORNERS - 1, help="Straight pieces for each curved cost.")
    ] = 20,
    drop_dc_lines: Annotated[
        bool, typer.Option("--drop-dc-lines", help="Leave out DC lines, and PyPSA's links.")
    ] = False,
    drop_extensions: Annotated[
        bool,
        typer.Option("--drop-extensions", help="Leave out added constraints, such as MATPOWER's reserves."),
    ] = False,
    keep_on: Annotated[
        bool, typer.Option("--keep-on", help="Keep every generator on, as an optimal power flow does.")
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace the output file if it exists.")] = False,
) -> None:
    """Turn a MATPOWER, pandapower, PyPSA or PGLib-UC case into a grid file."""
    from coordinator_free.files.grid_writer import grid_to_toml
    from coordinator_free.importer import conversion

    if output is not None and output.suffix.lower() != ".toml":
        raise InputError(f"{output}: the grid is written as TOML; end its name in .toml")
    if output is not None and output.exists() and not force:
        raise InputError(f"{output}: already exists; choose another name, or pass --force")
    grid, notes, _ = conversion.import_case(
        case,
        areas=areas,
        policy=policy,
        restricted=restricted,
        segments=segments,
        drop_dc_lines=drop_dc_lines,
        drop_extensions=drop_extensions,
        keep_on=keep_on,
    )
    text = _comment(f"Imported from {case.resolve().name}.") + "".join(
        _comment(f"- {note}") for note in notes
    )
    text += grid_to_toml(grid)
    if len(text.encode()) > MAX_FILE_BYTES:
        raise InputError(
            f"{case}: its grid would be over {MAX_FILE_BYTES >> 20} MiB; use fewer --segments or snapshots"
        )
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    if output is None:
        print(text, end="")
        return
    write_text(output, text)
    found = classify(grid)
    counts = ", ".join(f"{part} {count:,}" for part, count in found.counts.items() if count)
    print(f"Wrote {output}: class {found.problem_class}; {counts}")


def _comment(text: str) -> str:
    printable = "".join(character if character.isprintable() else " " for character in text)
    return textwrap.fill(printable, 110, initial_indent="# ", subsequent_indent="#   ") + "\n"
