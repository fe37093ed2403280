"""`cfree example`"""

from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from coordinator_free.errors import InputError
from coordinator_free.files.text import write_text


def example(
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write it to this new .toml file.")
    ] = None,
) -> None:
    """Print a sample grid file: the paper's 12-bus case."""
    text = files("coordinator_free").joinpath("samples/twelve-bus.toml").read_text(encoding="utf-8")
    if output is None:
        print(text, end="")
    elif output.suffix.lower() != ".toml":
        raise InputError(f"{output}: the sample is TOML; end its name in .toml")
    elif output.exists():
        raise InputError(f"{output}: already exists; choose another name, or remove it first")
    else:
        write_text(output, text)
        print(f"Wrote {output}")
