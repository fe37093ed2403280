"""An Excel workbook's visible sheets, through openpyxl."""

import io
import re
import warnings
import zipfile
from bisect import bisect_left, bisect_right
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from pathlib import Path
from typing import Any

from coordinator_free.errors import InputError
from coordinator_free.files.fields import clean_name
from coordinator_free.files.sheets.sheet import BadCell, Cell, Row, Sheet, check_size, filled_rows
from coordinator_free.files.text import read_bytes

MAX_UNPACKED_BYTES = 128 * 2**20

_MERGED = re.compile(rb"""<(?:\w++:)?mergeCell\s++ref=["']([A-Z]{1,3}\d++:[A-Z]{1,3}\d++)""")
_FORMULA = re.compile(rb"<(?:\w++:)?f[\s>/]")
_NO_RESULT = BadCell("is a formula with no stored result; open the workbook in a spreadsheet, and save it")
_DATE = "is a date or a time; format the cell as a number or as text, and type its value again"


def read_xlsx(path: Path) -> list[Sheet]:
    data = read_bytes(path)
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError(
            f"{path}: reading it needs the extra `xlsx`; in a clone of the project, run "
            "pip install '.[xlsx]', or save the sheet as CSV"
        ) from None
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: is an old or password-protected workbook; save it as plain .xlsx")
    try:
        _check_archive(path, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            results, formulas = (
                load_workbook(io.BytesIO(data), read_only=True, data_only=stored, keep_links=False)
                for stored in (True, False)
            )
            return [
                _sheet(f"{path}: sheet {sheet.title!r}", sheet, formulas[sheet.title])
                for sheet in results.worksheets
                if sheet.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged archive or its XML raises
        cause = " ".join(str(error).split())[:200]
        raise InputError(
            f"{path}: not an xlsx workbook ({cause}); save it as one or, if it is text, name it .csv"
        ) from None


def _check_archive(path: Path, data: bytes) -> None:
    """zipfile reads no more of a member than its stated size, so the stated sizes can be trusted."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to over the limit of {MAX_UNPACKED_BYTES >> 20} MiB; "
                "remove the sheets not in use, or save the one as CSV"
            )
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise ValueError("its compression is not a workbook's")
            with archive.open(member) as file:
                content = file.read(member.file_size + 1)
            if member.filename.endswith((".xml", ".rels")) and b"<!ENTITY" in content:
                raise ValueError("its XML defines entities")


def _sheet(source: str, results: Any, formulas: Any) -> Sheet:
    with results._get_source() as file:  # the streaming reader has no public way to merged cells
        xml = file.read()
    results.reset_dimensions()  # the stated ones may be wrong, and would cut rows off
    formulas.reset_dimensions()
    if _FORMULA.search(xml):
        pairs = zip(results.iter_rows(), formulas.iter_rows(), strict=True)
        lines = ([_formula_cell(*cells) for cells in zip(*pair, strict=True)] for pair in pairs)
    else:
        lines = ([_cell(cell) for cell in row] for row in results.iter_rows())
    rows = filled_rows(source, lines)
    _spread_merged(source, rows, _MERGED.findall(xml))
    return Sheet(source, rows)


def _formula_cell(result: Any, written: Any) -> Cell:
    if written.data_type == "f" and result.value is None and result.data_type != "str":
        return _NO_RESULT
    return _cell(result)


def _cell(cell: Any) -> Cell:
    if (value := cell.value) is None:
        return ""
    if cell.data_type == "e":
        return BadCell(f"holds the spreadsheet error {value}; mend its formula")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float):
        return Decimal(int(value) if value.is_integer() else repr(value))
    if isinstance(value, int):
        return Decimal(value)
    return clean_name(value) if isinstance(value, str) else BadCell(_DATE, _iso(value))


def _iso(value: date | time | timedelta) -> str:
    if isinstance(value, datetime) and value.date() == date(1900, 1, 1):  # how a workbook keeps 24:00
        value -= datetime(1899, 12, 31)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat()


def _spread_merged(source: str, rows: list[Row], ranges: list[bytes]) -> None:
    """A merged cell's value is stored in its first corner alone, but a reader sees it in every cell."""
    from openpyxl.worksheet.cell_range import CellRange

    numbers, filled = [row.number for row in rows], 0
    for area in (CellRange(text.decode()) for text in ranges):
        covered = rows[bisect_left(numbers, area.min_row) : bisect_right(numbers, area.max_row)]
        filled += len(covered) * area.max_col
        check_size(source, 0, filled)
        if not covered or covered[0].number != area.min_row:
            continue
        value = covered[0].at(area.min_col - 1)
        for _, cells in covered:
            cells.extend([""] * (area.max_col - len(cells)))
            cells[area.min_col - 1 : area.max_col] = [value] * (area.max_col - area.min_col + 1)
