"""The lines of a text file that are not rows: comments, and headers that appending repeated."""

import re

from .. import _numbers
from ._layout import Row

_NOT_AN_ERROR = "".join(f"(?!{re.escape(error)})" for error in _numbers.SHEET_ERRORS)
_COLOUR = r"#(?:[0-9a-fA-F]{3}[,;\t|]|(?:[0-9a-fA-F]{2}){3,4}[,;\t| ])"


def comment_pattern(lines: list[str]) -> re.Pattern[bytes]:
    """Return the pattern of a line end and a comment, given the top of a file.

    A label may start with # too: a colour in a column of text, or any label if every row has one.
    """
    rows = [line for line in lines if re.search(r"[,;\t| ][-+]?\d", line)]
    unmarked = [line for line in rows if not line.lstrip().startswith(("#", "%"))]
    if any(re.match(r"\s*[-+.\d]", line) for line in lines) and not any(
        re.match(_COLOUR, line) and not re.match(r"#\d+\b", line) for line in rows
    ):
        label = "(?!)"
    else:
        label = _COLOUR if unmarked else r"#[^\s#].*[,;\t| ][-+]?\d"
    return re.compile(rf"\n[ \t]*(?=[#%`]){_NOT_AN_ERROR}(?!{label})(#|%|```).*".encode())


def without_repeated_names(rows: list[Row]) -> list[Row]:
    """Empty each row that repeats, below the first numbers, a row of words from above them."""
    first = next((i for i, row in enumerate(rows) if any(map(_numbers.is_number, row))), len(rows))
    names = {tuple(row) for row in rows[:first] if not all(map(_numbers.is_missing, row))}
    return rows[:first] + [[] if tuple(row) in names else row for row in rows[first:]]


def without_lines(data: bytes, lines: list[str]) -> tuple[bytes, int]:
    """Empty every copy of these lines, and count the copies."""
    total = 0
    for line in (line.encode() for line in lines):
        if line in data:
            data, count = re.subn(rb"(?m)^%b$" % re.escape(line), b"", data)
            total += count
    return data, total
