"""CSV with any common separator."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import islice
from pathlib import Path

from coordinator_free.errors import InputError
from coordinator_free.files.fields import clean_name
from coordinator_free.files.sheets.sheet import TOP_ROWS, BadCell, Cell, Sheet, check_size, filled_rows
from coordinator_free.files.text import read_text

_SEPARATORS = ",;\t|"
_TOP_CHARACTERS = 2**20  # where the header is looked for
_ERRORS = {
    text: BadCell(f"holds the spreadsheet error {text}; mend its formula")
    for text in ("#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#SPILL!", "#VALUE!")
}


def read_csv(path: Path, likeness: Callable[[Sequence[Cell]], int]) -> Sheet:
    """Split at the separator under which some row is most like the header."""
    text = read_text(path, allow_cp1252=True)
    separator = max(_SEPARATORS, key=lambda mark: max(map(likeness, _top_rows(text, mark)), default=0))
    check_size(str(path), text.count("\n"), text.count(separator))
    try:
        return Sheet(str(path), filled_rows(str(path), _rows(path, text, separator)), separator)
    except InputError:  # perhaps only because spaces follow closing quotes, to align the columns
        text = re.sub(rf'" ++(?=[{separator}\n]|\Z)', '"', text)
        return Sheet(str(path), filled_rows(str(path), _rows(path, text, separator)), separator)


def _top_rows(text: str, separator: str) -> Iterator[list[str]]:
    with suppress(csv.Error):
        reader = csv.reader(io.StringIO(text[:_TOP_CHARACTERS]), delimiter=separator, skipinitialspace=True)
        yield from islice(reader, TOP_ROWS)


def _rows(path: Path, text: str, separator: str) -> Iterator[list[Cell]]:
    """Strictly, or a stray quote would swallow the rows after it."""
    done = 0
    try:
        for cells in csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True):
            yield [_ERRORS.get(cell, cell) for cell in map(clean_name, cells)]
            done += 1
    except csv.Error as error:
        raise InputError(
            f"{path}: row {done + 1}: not valid CSV ({error}); close its quotes, and double any inside them"
        ) from None
