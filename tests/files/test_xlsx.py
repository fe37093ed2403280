import io
import sys
import zipfile
from datetime import date

import openpyxl
import pytest

from coordinator_free.files.sheets import xlsx_file

HEADER = ["name", "area", "line", "delay", "cost_0", "cost_1"]
ROWS = [HEADER, [7, "Süd", "L", 1, 0.1 + 0.2, 5], ["g", "Süd", "L", 0, None, -6]]
CSV = "name,area,line,delay,cost_0,cost_1\n7,Süd,L,1,0.3,5\ng,Süd,L,0,,-6\n"
SHEET = "xl/worksheets/sheet1.xml"


def workbook(rows=ROWS, change=lambda book: None, **cells):
    book = openpyxl.Workbook()
    book.active.title = "Plants"
    for row in rows:
        book.active.append(row)
    for place, value in cells.items():
        book.active[place] = value
    change(book)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def rewritten(data, old, new):
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        members = {name: source.read(name) for name in source.namelist()}
    members[SHEET] = members[SHEET].replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
    assert old in members[SHEET]
    members[SHEET] = members[SHEET].replace(old, new)
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
        for name, content in members.items():
            target.writestr(name, content)
    return buffer.getvalue()


def hidden_copy(book):
    book.copy_worksheet(book.active).sheet_state = "hidden"


SAVED = {
    "clean": workbook,
    "titles and margins": lambda: workbook([["Plants"], [], *([None, *row] for row in ROWS)]),
    "numbers as text": lambda: workbook(E2="0,3", F2=" 5 ", D2="1"),
    "notes first": lambda: workbook(change=lambda book: book.create_sheet("Notes", 0).append(["name"])),
    "a hidden copy": lambda: workbook(change=hidden_copy),
    "merged cells": lambda: workbook(change=lambda book: book.active.merge_cells("C2:C3")),
    "errors in other columns": lambda: workbook(G1="built", G2=date(2020, 1, 1), G3="#REF!", H3="=1+1"),
    "a formula": lambda: rewritten(workbook(F2="=2+3"), b"<v></v>", b"<v>5</v>"),
    "a formula that gives nothing": lambda: rewritten(workbook(E3='=""'), b'r="E3"', b'r="E3" t="str"'),
    "wrong dimensions": lambda: rewritten(workbook(), b"A1:F3", b"A1:B2"),
}
REFUSED = {
    "sheet 'Plants': row 2: column F (cost_1): is a formula with no stored": lambda: workbook(F2="=2+3"),
    "row 2: column E (cost_0): is a date": lambda: workbook(E2=date(2024, 5, 1)),
    "row 3: column C (line): holds the spreadsheet error #N/A": lambda: workbook(C3="#N/A"),
    "row 2: column D (delay): is 'TRUE'": lambda: workbook(D2=True),
    "sheet 'Plants' and sheet 'Plants Copy' each hold": lambda: workbook(
        change=lambda book: book.copy_worksheet(book.active)
    ),
    "not an xlsx workbook": lambda: workbook()[:2000],
    "name it .csv": lambda: CSV,
    "password-protected": lambda: b"\xd0\xcf\x11\xe0" + bytes(100),
    "defines entities": lambda: rewritten(
        workbook(), b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'
    ),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_workbook_gives_the_clean_grid(load, form):
    assert load(SAVED[form](), ".xlsx") == load(CSV)


@pytest.mark.parametrize("cause", REFUSED)
def test_a_doubtful_workbook_is_refused_with_its_cause(refusal, cause):
    assert cause in refusal(REFUSED[cause](), ".xlsx")


def test_a_small_file_that_unpacks_to_too_much_is_refused(refusal, monkeypatch):
    monkeypatch.setattr(xlsx_file, "MAX_UNPACKED_BYTES", 2**20)
    data = rewritten(workbook(), b"<sheetData>", b"<sheetData>" + b" " * 2**20)
    assert len(data) < 10_000
    assert "unpacks to over the limit of 1 MiB" in refusal(data, ".xlsx")


def test_a_missing_extra_is_named(refusal, monkeypatch):
    data = workbook()
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert "needs the extra `xlsx`" in refusal(data, ".xlsx")
