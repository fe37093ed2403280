"""From a case file of any kind to a grid, with notes on all that was changed or left out."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.grid_schema import grid_from_document
from coordinator_free.files.syntax import parse_json, read_last_json
from coordinator_free.files.text import read_bytes, read_text
from coordinator_free.importer.case import Imported, Notes
from coordinator_free.importer.departures import note_unreached
from coordinator_free.importer.matpower import read_matpower
from coordinator_free.importer.pandapower_json import is_pandapower, read_pandapower
from coordinator_free.importer.pglib_uc import is_unit_commitment, unit_commitment_document
from coordinator_free.importer.power_flow_case import grid_of_case
from coordinator_free.importer.pypsa_network.document import pypsa_document

_KINDS = "give MATPOWER's .m or .mat, pandapower's or PGLib-UC's .json, or PyPSA's .nc or CSV folder"


def import_case(
    path: Path,
    *,
    areas: int | None = None,
    policy: str | None = None,
    restricted: bool = False,
    segments: int = 20,
    drop_dc_lines: bool = False,
    drop_extensions: bool = False,
    keep_on: bool = False,
) -> Imported:
    """`policy` is "any", "own" or the path of a table. The default is "any", or "own" if restricted."""
    suffix = path.suffix.lower()
    of_one_moment = {"--areas": areas, "--policy": policy, "--restricted": restricted, "--keep-on": keep_on}
    if suffix == ".nc" or path.is_dir():
        _refuse_options(of_one_moment, "a PyPSA network")
        notes = Notes()
        document, cost_error = pypsa_document(
            path, notes, segments=segments, drop_dc_lines=drop_dc_lines, drop_extensions=drop_extensions
        )
        return _timed(document, path, notes, cost_error)
    if suffix in (".m", ".mat"):
        case = read_matpower(path, drop_dc_lines=drop_dc_lines, drop_extensions=drop_extensions)
    elif suffix != ".json":
        read_bytes(path)  # that there is no such file is the better message
        raise InputError(f"{path}: unknown kind of case; {_KINDS}")
    elif is_pandapower(text := read_text(path)):
        case = read_pandapower(path, text, drop_dc_lines=drop_dc_lines)
    elif is_unit_commitment(text):
        _refuse_options(of_one_moment, "a PGLib-UC case")
        return _timed(unit_commitment_document(parse_json(text, str(path)), str(path)), path, Notes(), 0.0)
    else:
        read_last_json(path, "a case", _KINDS)
        raise InputError(f"{path}: not a pandapower network or a PGLib-UC case; {_KINDS}")
    return grid_of_case(case, path, areas, policy, restricted, segments, keep_on)


def _refuse_options(options: Mapping[str, object], kind: str) -> None:
    if given := [option for option, value in options.items() if value]:
        raise InputError(
            *(f"{o}: is for MATPOWER and pandapower cases, not {kind}; leave it out" for o in given)
        )


def _timed(document: dict[str, Any], path: Path, notes: Notes, cost_error: float) -> Imported:
    grid = grid_from_document(document, str(path), path.resolve().stem[:100])
    if grid.buses:
        note_unreached(grid, notes)
    return Imported(grid, notes, cost_error)
