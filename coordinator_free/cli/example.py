"""`cfree example`"""

import json
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Literal

import typer

from coordinator_free.errors import InputError
from coordinator_free.files.text import write_text

_FORECAST = "site.forecast.csv"


def example(
    which: Annotated[
        Literal["twelve-bus", "site"],
        typer.Argument(
            metavar="NAME",
            help="`twelve-bus` is the paper's case. `site` is a day of a factory with diesel sets, PV, a "
            "battery and a tariff; it is written to site.toml, with its forecast beside it.",
        ),
    ] = "twelve-bus",
    output: Annotated[
        Path | None, typer.Option("--output", "-o", help="Write it to this new .toml file.")
    ] = None,
) -> None:
    """Print or write a sample grid file."""
    text = _sample(f"{which}.toml")
    if output is None and which != "site":
        print(text, end="")
        return
    output = output or Path("site.toml")
    if output.suffix.lower() != ".toml":
        raise InputError(f"{output}: the sample is TOML; end its name in .toml")
    texts = {output: text}
    if which == "site":
        forecast = output.with_suffix(".forecast.csv")
        quoted = json.dumps(forecast.name, ensure_ascii=False)
        texts = {output: text.replace(f'"{_FORECAST}"', quoted), forecast: _sample(_FORECAST)}
    if taken := [path for path in texts if path.exists()]:
        raise InputError(
            *(f"{path}: already exists; choose another name, or remove it first" for path in taken)
        )
    for path, content in texts.items():
        write_text(path, content)
        print(f"Wrote {path}")


def _sample(name: str) -> str:
    return files("coordinator_free").joinpath("samples", name).read_text(encoding="utf-8")
