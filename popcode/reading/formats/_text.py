"""Delimited and whitespace text. Its top decides the dialect, and pandas reads the rest."""

import csv
import io
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

import numpy as np
import pandas as pd

from .. import _numbers
from .._options import FormatOptions, Reading, option
from .._table import Column, Table, has_few_values
from ._layout import SAMPLE_ROWS, Layout, Row, cell_at, find_layout
from ._lines import comment_pattern, repeated_titles, without_lines, without_repeated_names

_SPACES = " "
_UNSPLIT = "\x1f"  # a delimiter that no file holds, for files of one column
_SAMPLE_BYTES = 2**20
# Before pandas 3.1 the default parser drops the digits that follow many leading zeros.
_PANDAS = tuple(map(int, pd.__version__.split(".")[:2]))
_EXACT_FLOATS = {"float_precision": "round_trip"} if _PANDAS < (3, 1) else {}
_PADDED = re.compile(rb"0(?<![\d.]0)\d")  # as in 007
_QUOTED = re.compile(rb'(?<![^,;\t\n])"(?:[^"]++|"")*+"(?![^,;\t\n])')


def read_text(
    data: bytes,
    path: str,
    encoding: str,
    options: FormatOptions,
    expected: Sequence[str],
    min_columns: int,
) -> Table:
    """``data`` is already UTF-8, and ``encoding`` is what the file had."""
    if min_columns == 1 and not options.get("delimiter"):
        data = _row_as_column(data)
    if re.match(rb'"[^"\n]*"[,;\t]"', data):  # a line inside a quoted cell is no row or comment
        data = _QUOTED.sub(lambda cell: cell[0].replace(b"\n", b" "), data)
    raw_lines = _top_lines(data)
    comment = comment_pattern(raw_lines)
    lines = ["" if comment.match(f"\n{line}".encode()) else line for line in raw_lines]
    delimiter, header = options.get("delimiter"), options.get("header")
    if lines and (declared := re.fullmatch(r'"?sep=([ -~\t])"?\s*', lines[0], re.I)):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or _find_delimiter(lines, options.get("decimal"), min_columns)

    rows = [_split(line, delimiter) for line in lines]
    # R's write.table puts no name above its quoted row names.
    from_r = len(lines) > 1 and all(re.match(r'"[^",]*"', line) for line in lines if line)
    if from_r and len(rows[1]) == len(rows[0]) + 1:
        rows[0].insert(0, "")
        raw_lines[0] = f'""{delimiter}{raw_lines[0]}'
    rows = rows if header is not None else without_repeated_names(rows)
    layout = find_layout(rows, header, expected)
    width = Counter(len(row) for row in rows[layout.first :] if any(row)).most_common(1)[0][0]
    names = _name_rows(raw_lines, layout, delimiter, width, header)
    body = rows[layout.first :]
    decimal, ambiguous = _find_decimal(body, layout.numeric, delimiter, options.get("decimal"))

    data, n_titles = _without_repeated_titles(data, raw_lines, layout, delimiter, comment)
    data, n_comments = data.split(b"\n", layout.first)[-1], 0
    data, n_headers = without_lines(data, [raw_lines[index] for index in layout.headers])
    if b"#" in data or b"%" in data or b"`" in data:
        n_comments = sum(mark != b"```" for mark in comment.findall(b"\n" + data))
        data = comment.sub(b"\n", b"\n" + data)[1:]
    # Rows may have been commented out from the very first.
    under_names = range(max(layout.headers, default=layout.first) + 1, layout.first)
    n_comments += sum(not lines[i] and bool(re.search(r"\d", raw_lines[i])) for i in under_names)
    n_fields = max(map(len, [*body, *names.values()]))
    plain = [c for c in layout.numeric if c not in ambiguous]
    frame = _parse(data, layout.first, delimiter, decimal or ".", n_fields, plain)
    main = next(iter(names.values()), None)
    _check_widths(frame, data, layout.first, delimiter, len(main) if main else width)

    columns = [
        Column.named([cell_at(row, c) for row in names.values()], c, frame[c], c in layout.numeric)
        for c in frame
    ]
    for column, written in _spellings(data, layout.first, delimiter, frame, plain).items():
        columns[column].written = written
    shown = None if delimiter == _UNSPLIT else delimiter
    line = next((index + 1 for index in names), None)
    reading = Reading(path, "text", encoding, shown, decimal, None, line)
    return Table(
        columns, reading, {"commented": n_comments, "repeated header": n_titles + n_headers}
    )


def _without_repeated_titles(
    data: bytes, top: list[str], layout: Layout, delimiter: str, comment: re.Pattern[bytes]
) -> tuple[bytes, int]:
    """Empty the lines above the header wherever appending has repeated them, and count those."""
    header = min(layout.headers, default=0)
    if not header or data.count(names := top[header].encode()) < 2:
        return data, 0
    lines = data.split(b"\n")

    def row_at(i: int) -> Row:
        return [] if comment.match(b"\n" + lines[i]) else _split(lines[i].decode(), delimiter)

    repeats = [i for i in range(layout.first, len(lines)) if lines[i] == names]
    titles = repeated_titles(repeats, row_at, header, layout.first)
    for i in titles:
        lines[i] = b""
    return b"\n".join(lines), len(titles)


def _row_as_column(data: bytes) -> bytes:
    """Turn a file that is one row of numbers, as MATLAB writes a vector, into one column."""
    if data.find(b"\n", 0, -2) >= 0 or not re.match(rb"\s*[-+.\d]", data):
        return data
    separator = next((s for s in (b";", b"\t", b", ", b" ") if s in data.strip()), b",")
    return data.replace(separator, b"\n")


def _top_lines(data: bytes) -> list[str]:
    end = data.find(b"\n", _SAMPLE_BYTES)
    top = data[: end if end > 0 else None].split(b"\n", SAMPLE_ROWS)[:SAMPLE_ROWS]
    return [line.decode() for line in top]


def _split(line: str, delimiter: str) -> Row:
    if delimiter == _SPACES:
        line = line.replace("\t", " ").strip(" ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        raise ValueError(
            f"its lines are not rows of a table; give {option('delimiter')}."
        ) from None
    return [_numbers.tidy(cell) for cell in cells]


def _find_delimiter(lines: list[str], decimal: str | None, min_columns: int) -> str:
    numbered = [line for line in lines if re.search(r"\d", line)]
    body = numbered[len(numbered) // 2 :]

    def digits_in_numbers(delimiter: str) -> int:
        cells = (cell for line in body[-20:] for cell in _split(line, delimiter))
        return sum(sum(map(str.isdigit, cell)) for cell in cells if _numbers.is_number(cell))

    for delimiter in ";\t|":
        usual = 2 * sum(delimiter in line.rstrip("\t") for line in body) > len(body)
        if usual and digits_in_numbers(delimiter) >= digits_in_numbers(","):
            return delimiter

    words = [_split(line, _SPACES) for line in body]
    with_commas = [word for row in words for word in row if "," in word]
    if any(not _numbers.is_number(word) or word.strip(",") != word for word in with_commas):
        return ","
    if any('",' in line or ',"' in line for line in body):
        return ","
    if with_commas and decimal != "," and _names_have_commas(lines):
        return ","
    cells = [_split(line, _UNSPLIT)[0] for line in body]
    if 2 * sum(map(_numbers.is_quantity, cells)) < len(cells):
        return _SPACES if any(len(row) > 1 for row in words) else _UNSPLIT
    delimiter = "," if with_commas else _SPACES
    if min_columns > 1:
        return delimiter
    return _one_column_or_two(lines, delimiter, decimal)


def _names_have_commas(lines: list[str]) -> bool:
    """Say whether the line above the first numbers splits at commas just as they do."""
    above: Row = []
    for row in (_split(line, ",") for line in lines if line.strip()):
        if len(row) > 1 and _numbers.is_number(row[-1]):
            return len(above) == len(row) or (not row[0] and len(row) > 1)
        above = row
    return False


def _one_column_or_two(lines: list[str], delimiter: str, decimal: str | None) -> str:
    """Decide whether lines such as '12,5' or '1 250' hold one number or two."""
    numbers = [line for line in lines if _numbers.is_number(_numbers.tidy(line).strip('"'))]
    rows = [_split(line, delimiter) for line in numbers]
    if len({len(row) for row in rows}) != 1 or len(rows[0]) == 1:
        return _UNSPLIT
    if any(row[0] == "-0" or re.match(r"0\d", row[1]) for row in rows):
        return _UNSPLIT
    if delimiter == _SPACES:
        return _SPACES
    if decimal is not None:
        return _UNSPLIT if decimal == "," else ","
    raise ValueError(
        f"line {lines.index(numbers[0]) + 1}, {numbers[0].strip()!r}, may be one number or two; "
        f"give {option('decimal', ',')} or {option('delimiter', ',')}."
    )


def _name_rows(
    lines: list[str], layout: Layout, delimiter: str, width: int, header: int | None
) -> dict[int, Row]:
    """Return the rows that name the columns by their index, the main one first."""
    names = {}
    in_comment = not layout.headers and header is None and layout.first > 0
    for index in [layout.first - 1] if in_comment else layout.headers:
        line = lines[index]
        if in_comment and not line.lstrip().startswith(("#", "%")):
            break
        if in_comment or header:  # numpy.savetxt writes its header as a comment
            line = line.lstrip("#% ")
        row = _split(line, delimiter)
        if delimiter == _SPACES and len(row) > width:  # names that hold spaces
            spaced = re.split(r"\s{2,}|\t", line.strip())
            row = spaced if len(spaced) == width else re.split(r"\s+(?![(\[])", line.strip())
        if len(row) == width or not (in_comment or delimiter == _SPACES):
            names[index] = row
    return names


def _find_decimal(
    rows: list[Row], numeric: list[int], delimiter: str, given: str | None
) -> tuple[str | None, list[int]]:
    """Return the file's decimal mark, if it shows one, and the columns to judge one by one."""
    if given:
        return given, []
    cells = {c: [cell_at(row, c) for row in rows] for c in numeric}
    marks = _numbers.proven_marks({cell for column in cells.values() for cell in column})
    if len(marks) == 1:
        return marks.pop(), []
    return None, [
        c
        for c, column in cells.items()
        if any(map(_numbers.has_ambiguous_mark, column))
        and (marks or delimiter == ";" or _numbers.may_group_with_points(column))
    ]


def _parse(
    data: bytes, skipped: int, delimiter: str, decimal: str, n_fields: int, numeric: list[int]
) -> pd.DataFrame:
    """Return the rows that are not blank, indexed by their line in the file."""
    fields = range(n_fields)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pd.errors.DtypeWarning)  # text is judged on use
            frame = _read_csv(
                data,
                skipped,
                delimiter,
                decimal=decimal if decimal != delimiter else "\x1e",
                names=fields,
                dtype=dict.fromkeys(set(fields) - set(numeric), object),
                na_values={c: [""] for c in fields} | dict.fromkeys(numeric, _numbers.MISSING),
                **_EXACT_FLOATS,
            )
    except pd.errors.ParserError as error:
        if found := re.search(r"in line (\d+), saw", str(error)):
            raise _ragged(skipped + int(found[1]), "more") from None
        raise ValueError("a quotation mark is never closed; mend the file.") from None

    empty = np.flatnonzero(frame.isna().all(axis=1))
    if empty.size == 0:
        return frame
    # A row that spells out NaN or "" stays, to be counted among those left out.
    filler = b' \t"' + delimiter.encode()
    keep = np.ones(len(frame), bool)
    keep[empty] = [line == b'""' or bool(line.strip(filler)) for line in _lines_at(data, empty)]
    return frame[keep]


def _spellings(
    data: bytes, skipped: int, delimiter: str, frame: pd.DataFrame, numeric: list[int]
) -> dict[int, Callable[[], pd.Series]]:
    """Return what fetches each numeric column as text, which is slow to read and seldom wanted."""
    has_padding = cache(lambda: _PADDED.search(data) is not None)

    def is_plain(c: int) -> bool:
        return frame[c].dtype.kind in "iu" and not has_padding()

    def as_text(columns: list[int]) -> pd.DataFrame:
        # pandas picks columns only if the first row has them all.
        names = delimiter.join(map(str, frame)).encode()
        options = {"usecols": columns, "dtype": object, "na_filter": False}
        return _read_csv(b"%b\n%b" % (names, data), skipped, delimiter, **options)

    @cache
    def labels() -> pd.DataFrame:  # in one pass, since all are asked for if one is
        return as_text([c for c in numeric if has_few_values(frame[c]) and not is_plain(c)])

    def written(c: int) -> pd.Series:
        if is_plain(c):
            return frame[c]
        return (labels() if has_few_values(frame[c]) else as_text([c]))[str(c)]

    return {c: cache(partial(written, c)) for c in numeric}


def _read_csv(data: bytes, skipped: int, delimiter: str, **options: object) -> pd.DataFrame:
    frame = pd.read_csv(
        io.BytesIO(data),
        sep=r"\s+" if delimiter == _SPACES else delimiter,
        index_col=False,
        keep_default_na=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        **options,
    )
    frame.index += skipped + 1
    return frame


def _lines_at(data: bytes, indices: Iterable[int]) -> Iterator[bytes]:
    starts = np.flatnonzero(np.frombuffer(b"\n" + data + b"\n", np.uint8) == ord("\n"))
    return (data[starts[i] : starts[i + 1] - 1] for i in indices)


def _check_widths(
    frame: pd.DataFrame, data: bytes, skipped: int, delimiter: str, width: int
) -> None:
    """Refuse rows whose cells may have slipped into the wrong columns."""
    extra = frame.iloc[:, width:].notna().any(axis=1)
    if extra.any():
        raise _ragged(extra.idxmax(), "more")
    # Between spaces, nothing shows which cell of a short row is the absent one.
    if delimiter == _SPACES and len(suspects := frame.index[frame[width - 1].isna()]):
        for number, line in zip(suspects, _lines_at(data, suspects - skipped - 1), strict=True):
            if len(_split(line.decode(), _SPACES)) < width:
                raise _ragged(number, "fewer")


def _ragged(line: int, comparison: str) -> ValueError:
    return ValueError(
        f"line {line} has {comparison} cells than the table has columns; mend it, or give "
        f"{option('delimiter')}, {option('decimal')} or {option('header')}."
    )
