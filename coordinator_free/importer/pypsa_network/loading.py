"""Having PyPSA load a netCDF file or a folder of CSV files, without letting it pass over any of it."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.text import read_bytes
from coordinator_free.importer.case import Notes
from coordinator_free.importer.pypsa_network.csv_folder import copy_tidied

_REMEDY = "write it with Network.export_to_netcdf or export_to_csv_folder"
_HARMLESS = "Importing network from PyPSA version"


def load_network(path: Path, notes: Notes) -> Any:
    """What PyPSA warns of becomes a note."""
    if not path.is_dir():
        read_bytes(path)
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
                copy_tidied(path, Path(folder), network.components.keys())
                network.import_from_csv_folder(folder)
        else:
            network.import_from_netcdf(path.absolute())
        network.snapshot_weightings.to_numpy(float)  # text among them fails here, where it is reported
        if not network.has_scenarios and not network.has_periods:
            network.calculate_dependent_values()
    for table in network.components.values():
        if len(repeated := table.static.index[table.static.index.duplicated()]):
            raise InputError(f"{path}: {table.name} {repeated[0]!r}: is repeated; give each its own name")
    return network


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
