"""Having PyPSA load a netCDF file or a folder of CSV files, without letting it pass over any of it."""

import csv
import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import show
from coordinator_free.files.sheets.csv_file import read_csv
from coordinator_free.files.text import read_bytes
from coordinator_free.importer.case import Notes

_REMEDY = "write it with Network.export_to_netcdf or export_to_csv_folder"
_OTHER_TABLES = ("network", "snapshots", "investment_periods", "scenarios")
_HARMLESS = "Importing network from PyPSA version"


def load_network(path: Path, notes: Notes) -> Any:
    """What PyPSA warns of becomes a note."""
    if not path.is_dir():
        read_bytes(path)
    elif not (path / "buses.csv").exists():
        raise InputError(f"{path}: is a folder with no buses.csv, so not a PyPSA network; {_REMEDY}")
    try:
        with _warnings_as(notes):
            return _load(path)
    except InputError:
        raise
    except Exception as error:  # PyPSA passes on whatever pandas and netCDF raise
        if isinstance(error, ImportError) and error.name == "pypsa":
            raise InputError(
                f"{path}: reading it needs PyPSA; in a clone of the project, run pip install '.[pypsa]'"
            ) from None
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:300]
        raise InputError(f"{path}: PyPSA cannot load it ({cause}); {_REMEDY}") from None


def _load(path: Path) -> Any:
    import pypsa

    with pypsa.option_context("general.allow_network_requests", False):  # or it looks for a newer release
        network = pypsa.Network()
        if path.is_dir():
            with TemporaryDirectory() as folder:
                _copy_tidied(path, Path(folder), {*_OTHER_TABLES, *network.components.keys()})
                network.import_from_csv_folder(folder)
        else:
            network.import_from_netcdf(path.absolute())
        if not network.has_scenarios and not network.has_periods:
            network.calculate_dependent_values()
    return network


def _copy_tidied(source: Path, target: Path, tables: set[str]) -> None:
    """PyPSA takes a padded heading, or a row of semicolons, for a column of the user's own."""
    lengths = {}
    for path in sorted(source.glob("*.csv")):
        if path.stem.partition("-")[0] not in tables:
            continue
        sheet = read_csv(path, len)
        if sheet.separator != ",":
            raise InputError(
                f"{path}: is separated by {sheet.separator!r}; PyPSA needs commas, and decimal points"
            )
        if not sheet.rows:
            continue
        header, text = sheet.rows[0], io.StringIO()
        for row in sheet.rows:
            if len(row.cells) != len(header.cells):
                raise InputError(
                    f"{path}: row {row.number} has {len(row.cells)} cells, but row {header.number} has "
                    f"{len(header.cells)}; PyPSA needs one row of headings, and a cell under each"
                )
            if bad := next((cell for cell in row.cells if not isinstance(cell, str)), None):
                raise InputError(f"{path}: row {row.number}: {getattr(bad, 'cause_and_remedy', show(bad))}")
        csv.writer(text).writerows(row.cells for row in sheet.rows)
        (target / path.name).write_text(text.getvalue(), encoding="utf-8", newline="")
        lengths[path.stem] = len(sheet.rows) - 1
    for stem, length in lengths.items():
        if "-" in stem and length != lengths.get("snapshots", 1):
            raise InputError(
                f"{source / stem}.csv: has {length:,} rows for {lengths.get('snapshots', 1):,} snapshots; "
                "give one for each row of snapshots.csv"
            )


@contextmanager
def _warnings_as(notes: Notes) -> Iterator[None]:
    logger, heard = logging.getLogger("pypsa"), BufferingHandler(1000)
    heard.setLevel(logging.WARNING)
    propagated, logger.propagate = logger.propagate, False
    logger.addHandler(heard)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    finally:
        logger.removeHandler(heard)
        logger.propagate = propagated
    messages = (" ".join(record.getMessage().split())[:300] for record in heard.buffer)
    notes += (f"PyPSA warns: {text}" for text in dict.fromkeys(messages) if not text.startswith(_HARMLESS))
