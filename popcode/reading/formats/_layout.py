"""Where the table lies in a grid of cells: below titles, export details, names and units."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from ..._base.columns import FEATURE, STIMULUS, says
from .. import _numbers
from .._options import option
from .._table import same_name

Row = list[str]
SAMPLE_ROWS = 400  # the layout is worked out from the top of a file


class Layout(NamedTuple):
    """Indices into the rows of a grid."""

    first: int  # the first row of data
    headers: list[int]  # the row of names, then any rows of groups or units
    numeric: list[int]  # the columns that hold numbers


def cell_at(row: Row, column: int) -> str:
    return row[column] if column < len(row) else ""


def find_layout(
    rows: list[Row], header: int | Literal[False] | None, expected: Sequence[str]
) -> Layout:
    """Find the data and the names above them.

    ``header`` is the user's word on the matter, and ``expected`` holds the names asked for.
    """
    if header and header > len(rows):
        raise ValueError(f"header={header} is past its end; give the line of the column names.")
    numeric = _numeric_columns(rows[header or 0 :])
    solid = (i for i in range(header or 0, len(rows)) if _is_solid(rows[i], numeric))
    first = next(solid, None)
    if first is None:
        raise _no_numbers(rows)
    if header is False:
        return Layout(0, [], numeric)
    if header:
        units = header < first and _is_names(rows[header], numeric)
        units = units and not _is_damaged(rows[header], numeric)
        return Layout(header + units, [header - 1], numeric)
    if _is_export_details(rows[first:], numeric):
        return Layout(first + 2, [first + 1], numeric)
    layout = _with_headers(rows, first, numeric)
    top, *below = rows[layout.first :]
    words = [cell_at(top, c) for c in numeric if not _numbers.is_number(cell_at(top, c))]
    if below and not layout.headers and _names_stimulus_and_numbers_neurons(top, words, expected):
        return Layout(layout.first + 1, [layout.first], numeric)
    return layout


def _is_export_details(rows: list[Row], numeric: list[int]) -> bool:
    """Spot E-Prime's row of numbers above the names: it has them where the data have text too."""
    if len(rows) < 3 or not len(numeric) < len(rows[0]) == len(rows[1]):
        return False
    is_names = all(rows[1]) and not any(map(_numbers.is_quantity, rows[1]))
    return is_names and all(map(_numbers.is_number, rows[0])) and not _is_damaged(rows[1], numeric)


def _names_stimulus_and_numbers_neurons(
    row: Row, words: list[str], expected: Sequence[str]
) -> bool:
    numbers = [cell for cell in row if cell.isdecimal()]
    is_known = any(same_name(w, expected) or says(f"{STIMULUS}|{FEATURE}", w) for w in words if w)
    return is_known and len(set(numbers)) == len(numbers)


def _no_numbers(rows: list[Row]) -> ValueError:
    for line, row in enumerate(rows, 1):
        for cell in row:
            if _numbers.is_quantity(cell) and not _numbers.is_number(cell):
                return ValueError(f"line {line} holds {cell!r}; write numbers without their units.")
    return ValueError(
        "it holds no rows of numbers; check the file, or give "
        f"{option('delimiter')} if its columns were not told apart."
    )


def _numeric_columns(rows: list[Row]) -> list[int]:
    body = [row for row in rows if any(map(_numbers.is_quantity, row))]
    body = body[len(body) // 2 :][-40:]
    columns = []
    for column in range(max(map(len, body), default=0)):
        cells = [cell for row in body if not _numbers.is_missing(cell := cell_at(row, column))]
        if cells and 2 * sum(map(_numbers.is_quantity, cells)) >= len(cells):
            columns.append(column)
    return columns


def _is_solid(row: Row, numeric: list[int]) -> bool:
    """Say whether a row has numbers, and nothing else, wherever the table has them."""
    cells = [cell for c in numeric if not _numbers.is_missing(cell := cell_at(row, c))]
    if not cells or row[0].endswith((":", "=")):
        return False
    return all(map(_numbers.is_quantity, cells)) and any(map(_numbers.is_number, cells))


def _is_names(row: Row, numeric: list[int]) -> bool:
    """Say whether a row could name the columns. An index column often has no name."""
    cells = [cell_at(row, c) for c in numeric]
    named = cells[1:] if len(cells) > 1 and not cells[0] else cells
    return 2 * sum(map(bool, named)) > len(named) and not _numbers.is_number(cells[0])


def _is_damaged(row: Row, numeric: list[int]) -> bool:
    """Say whether a row that is not solid looks like data all the same: 'about 2', 'NaN'."""
    cells = [cell_at(row, c) for c in numeric]
    if any(map(_numbers.is_number, cells)):
        return True
    return all(
        _numbers.is_missing(cell) or any(map(_numbers.is_quantity, cell.split())) for cell in cells
    ) and not any(cell.startswith("1/") for cell in cells)


def _with_headers(rows: list[Row], first: int, numeric: list[int]) -> Layout:
    above = [i for i in reversed(range(first)) if any(rows[i])]
    # Damaged rows between the names and the first solid row are data, to be counted or refused.
    labels = {(c, x) for row in rows[first:] for c, x in enumerate(row) if x and c not in numeric}
    while above and (
        _is_damaged(rows[above[0]], numeric) or labels.intersection(enumerate(rows[above[0]]))
    ):
        row = rows[above[0]]
        names = next((i for i in above[1:] if not _is_damaged(rows[i], numeric)), None)
        under_names = names is not None and _is_names(rows[names], numeric)
        under_names = under_names and all(map(any, rows[names : above[0]]))
        leading = cell_at(row, numeric[0])
        measured = _numbers.is_number(leading) or re.search(r"\d[.,]\d", leading)
        missing = _numbers.is_missing(leading) and (leading or any(map(_numbers.is_number, row)))
        if not (under_names or measured or missing):
            break
        first = above.pop(0)

    block = [i for n, i in enumerate(above[:3]) if i == above[0] - n]
    if candidates := [i for i in block if _is_names(rows[i], numeric)]:
        best = max(candidates, key=lambda i: _name_score(rows[i], i if len(rows[i]) == 1 else -i))
        return Layout(first, [best, *(i for i in block if i != best)], numeric)
    if _numbers_name_columns(rows[first], first):
        return Layout(first + 1, [first], numeric)
    return Layout(first, [], numeric)


def _name_score(row: Row, tie_break: int) -> tuple[int, int]:
    """Names are distinct and unbracketed; groups repeat, and units repeat or are bracketed."""
    return len({cell for cell in row if cell and cell[0] not in "(["}), tie_break


def _numbers_name_columns(row: Row, index: int) -> bool:
    """Spot the header that pandas writes for columns that are numbered rather than named."""
    if len(row) > 2 and row == [str(n) for n in range(len(row))]:
        raise ValueError(
            f"line {index + 1} (0, 1, 2, …) may be names or data; "
            f"give {option('header', index + 1)}, or header=False (--header none)."
        )
    if row[0] or len(row) < 2 or not all(cell.isdecimal() for cell in row[1:]):
        return False
    labels = [int(cell) for cell in row[1:]]
    return all(a < b for a, b in pairwise(labels)) and (labels[0] == 0 or len(labels) > 2)
