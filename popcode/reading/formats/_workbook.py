"""Excel workbooks."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..._base.console import well_formed
from ..._base.wording import listing
from .. import _numbers
from .._options import FormatOptions, Reading, check_size, option
from .._table import Column, Table, fold
from ._layout import SAMPLE_ROWS, Row, cell_at, find_layout
from ._lines import repeated_titles, without_repeated_names

_FORMAT_ROWS = 40

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet as Sheet


def read_workbook(path: Path, options: FormatOptions, expected: Sequence[str]) -> Table:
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
            filled, percentages = dict(_filled_rows(sheet)), _percent_columns(sheet)

    top = range(1, min(max(filled, default=0), SAMPLE_ROWS) + 1)
    rows = [_as_text(filled.get(number, {})) for number in top]
    width = max(map(len, rows), default=0)
    rows = [row + [""] * (width - len(row)) for row in rows]
    given = options.get("header")
    layout = find_layout(without_repeated_names(rows) if given is None else rows, given, expected)
    headers = [filled.get(index + 1) for index in layout.headers]
    below = {number: cells for number, cells in filled.items() if number > layout.first}
    top_header = min(layout.headers, default=0)
    repeats = [n - 1 for n, cells in below.items() if cells == filled.get(top_header + 1)]
    titles = repeated_titles(
        repeats, lambda i: _as_text(filled.get(i + 1, {})), top_header, layout.first
    )
    body = {n: cells for n, cells in below.items() if cells not in headers and n - 1 not in titles}
    used = sorted({c for number in filled for c in filled[number]})
    check_size(8 * len(body) * len(used), "unpacks to")
    values = [[cells.get(c) for c in used] for cells in body.values()]
    frame = pd.DataFrame(values, index=list(body), columns=used, dtype=object)
    names = [rows[index] for index in layout.headers]
    columns = [
        Column.named([cell_at(row, c) for row in names], c, frame[c], c in layout.numeric)
        for c in frame
    ]
    for column in columns:
        column.shown_as_percent = column.position in percentages
    header = layout.headers[0] + 1 if names else None
    decimal = options.get("decimal")
    reading = Reading(well_formed(str(path)), "xlsx", None, None, decimal, sheet.title, header)
    return Table(columns, reading, {"repeated header": len(below) - len(body)})


def _percent_columns(sheet: "Sheet") -> set[int]:
    """Return the columns whose first numbers are mostly formatted as percentages."""
    votes: Counter[int] = Counter()
    for row in sheet.iter_rows(max_row=_FORMAT_ROWS):
        for column, cell in enumerate(row):
            if isinstance(cell.value, int | float):
                # A quoted or escaped sign is only printed, and does not scale the number.
                scales = "%" in re.sub(r'"[^"]*"|\\.', "", cell.number_format or "")
                votes[column] += 1 if scales else -1
    return set(+votes)


def _filled_rows(
    sheet: "Sheet", limit: int | None = None
) -> Iterator[tuple[int, dict[int, object]]]:
    """Yield each row's number and its cells by column, without those that only have a style."""
    for number, row in enumerate(islice(sheet.iter_rows(values_only=True), limit), 1):
        if row and row.count(None) < len(row):
            cells = {c: x for c, x in enumerate(row) if x is not None and str(x).strip()}
            if cells:
                yield number, cells


def _as_text(cells: dict[int, object]) -> Row:
    row = [""] * (max(cells, default=0) + 1)
    for column, cell in cells.items():
        row[column] = _numbers.tidy(str(cell))
    return row


def _choose_sheet(sheets: "list[Sheet]", name: str | None) -> "Sheet":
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


def _holds_data(sheet: "Sheet") -> bool:
    top = [cells.values() for _, cells in _filled_rows(sheet, SAMPLE_ROWS)]
    return sum(any(_numbers.is_number(_numbers.tidy(str(x))) for x in row) for row in top) > 1
