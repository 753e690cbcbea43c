"""Excel workbooks."""

import warnings
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from .. import _numbers
from .._options import FormatOptions, Reading, option
from .._table import Column, Table, fold, listing
from ._layout import SAMPLE_ROWS, Row, cell_at, find_layout


def read_workbook(path: Path, options: FormatOptions) -> Table:
    try:
        import openpyxl
    except ImportError:
        raise ValueError(
            "reading xlsx needs openpyxl; run pip install 'popcode[excel]', or save it as CSV."
        ) from None
    # openpyxl warns of styles and extensions that it ignores; none bears on the values.
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", category=UserWarning, module="openpyxl")
        with closing(openpyxl.load_workbook(file, read_only=True, data_only=True)) as book:
            sheet = _choose_sheet(book.worksheets, options.get("sheet"))
            values = list(sheet.iter_rows(values_only=True))

    rows = [_as_text(row) for row in values[:SAMPLE_ROWS]]
    layout = find_layout(rows, options.get("header"))
    width = max(map(len, values))
    padded = [[*row, *[None] * (width - len(row))] for row in values[layout.first :]]
    frame = pd.DataFrame(padded, dtype=object)
    frame.index += layout.first + 1
    frame = frame.map(lambda cell: None if isinstance(cell, str) and not cell.strip() else cell)
    frame = frame.dropna(how="all")
    names = [rows[index] for index in layout.headers]
    columns = [
        Column.named([cell_at(row, c) for row in names], c, frame[c], c in layout.numeric)
        for c in frame
    ]
    header = layout.headers[0] + 1 if names else None
    decimal = options.get("decimal")
    return Table(columns, Reading(str(path), "xlsx", None, None, decimal, sheet.title, header))


def _as_text(row: tuple[object, ...]) -> Row:
    return ["" if cell is None else _numbers.tidy(str(cell)) for cell in row]


def _choose_sheet(sheets: list[Any], name: str | None) -> Any:
    for sheet in sheets:
        sheet.reset_dimensions()  # some programs record a wrong extent
    if name is not None:
        found = [sheet for sheet in sheets if fold(sheet.title) == fold(name)]
        cause = f"it has no sheet {name!r}"
    else:
        found = [s for s in sheets if s.sheet_state == "visible" and _holds_data(s)] or sheets[:1]
        cause, sheets = "several sheets hold numbers", found
    if len(found) != 1:
        titles = listing([repr(sheet.title) for sheet in sheets])
        raise ValueError(f"{cause}; give {option('sheet')} one of: {titles}.")
    return found[0]


def _holds_data(sheet: Any) -> bool:
    top = islice(sheet.iter_rows(values_only=True), SAMPLE_ROWS)
    return sum(any(map(_numbers.is_number, _as_text(row))) for row in top) > 1
