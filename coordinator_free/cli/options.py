"""Arguments and options that several subcommands share."""

from pathlib import Path
from typing import Annotated

import typer

GridPath = Annotated[
    Path,
    typer.Argument(metavar="GRID", help="A grid file: TOML, JSON, YAML, CSV or xlsx.", show_default=False),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON instead of text.")]
