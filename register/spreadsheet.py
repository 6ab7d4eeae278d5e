"""Writes tables for spreadsheets, so that users' text stays text."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from register.errors import Refusal

if TYPE_CHECKING:
    import pandas as pd

Cell = TypeVar("Cell")

WORKBOOK_OPTIONS = {
    "strings_to_formulas": False,
    "strings_to_urls": False,
    "remove_timezone": True,
    "default_date_format": "yyyy-mm-dd",
}
_SHEET_ROWS = 1_048_575
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?[\d.,]*\d[\d.,]*(?:[eE][+-]?\d+)?")


def inert(cell: Cell) -> Cell | str:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def original(text: str) -> str:
    """Takes off the apostrophe that `inert` put on."""
    return text[1:] if text.startswith("'") and inert(text[1:]) == text else text


def _cells(frame: "pd.DataFrame") -> list[list[object]]:
    rows: list[list[object]] = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return rows


def write_csv(frame: "pd.DataFrame", path: Path) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        rows: list[list[object]] = [list(frame.columns), *_cells(frame)]
        csv.writer(file).writerows(map(inert, row) for row in rows)


def write_workbook(sheets: Mapping[str, "pd.DataFrame"], path: Path) -> None:
    import xlsxwriter

    for name, frame in sheets.items():
        if len(frame) > _SHEET_ROWS:
            raise Refusal(f"{name} has {len(frame):,} rows, more than a sheet holds. Name a folder, for CSV files.")
    with path.open("wb") as file, xlsxwriter.Workbook(file, WORKBOOK_OPTIONS | {"constant_memory": True}) as book:
        bold = book.add_format({"bold": True})
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            # `write` would still run text such as {=A1} as an array formula.
            sheet.add_write_handler(str, lambda sheet, *cell: sheet.write_string(*cell))
            rows = _cells(frame)
            for place, column in enumerate(frame.columns):
                widest = max(len(str(cell)) for cell in [column, *(row[place] for row in rows[:200])])
                sheet.set_column(place, place, min(widest, 50) + 3)
            sheet.write_row(0, 0, list(frame.columns), bold)
            for line, row in enumerate(rows, start=1):
                sheet.write_row(line, 0, row)
            sheet.freeze_panes(1, 0)
            sheet.autofilter(0, 0, len(rows), len(frame.columns) - 1)


def write_tables(tables: Mapping[str, "pd.DataFrame"], path: Path) -> None:
    """A workbook where the path ends in .xlsx, otherwise a folder of CSV files."""
    if path.suffix.lower() == ".xlsx":
        write_workbook(tables, path)
        return
    path.mkdir(parents=True, exist_ok=True)
    for name, frame in tables.items():
        write_csv(frame, path / f"{name}.csv")
