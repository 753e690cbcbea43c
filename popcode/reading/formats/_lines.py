"""The lines of a text file that are not rows: comments, and headers that appending repeated."""

import re
from collections.abc import Callable, Iterable, Iterator

from .. import _numbers
from ._layout import Row

_NOT_AN_ERROR = "".join(f"(?!{re.escape(error)})" for error in _numbers.SHEET_ERRORS)
_END = r"[,;\t| ]"
_LONG_COLOUR = rf"(?:[0-9a-fA-F]{{2}}){{3,4}}{_END}"
_SHORT_COLOUR = r"[0-9a-fA-F]{3}[,;\t|]"
_WORD = r"(?!(.)\1\1)[a-zA-Z]{3}\W"  # abe may be a person, unlike f00 and fff


def comment_pattern(lines: list[str]) -> re.Pattern[bytes]:
    """Return the pattern of a line end and a comment, given the top of a file.

    A label may start with # too: a colour, or any label if every row has one.
    """
    rows = [line for line in lines if re.search(rf"{_END}[-+]?\d", line)]
    unmarked = [line for line in rows if not line.lstrip().startswith(("#", "%"))]
    colours = [row[1:] for row in rows if re.match(f"#({_LONG_COLOUR}|{_SHORT_COLOUR})", row)]
    has_numbers = any(re.match(r"\s*[-+.\d]", line) for line in lines)
    if has_numbers and all(re.match(rf"\d+\b|{_WORD}", colour) for colour in colours):
        labels = []
    elif not unmarked:
        labels = [rf"[^\s#].*{_END}[-+]?\d"]
    else:
        labels = [_LONG_COLOUR]
        if not all(re.match(_WORD, colour) for colour in colours):
            labels.append(_SHORT_COLOUR)
        # Where other labels have the same form without a #, it comments a row out.
        labels = [form for form in labels if not _is_usual(form, unmarked)]
    spared = "".join(f"(?!#{label})" for label in labels)
    return re.compile(rf"\n[ \t]*(?=[#%`]){_NOT_AN_ERROR}{spared}(#|%|```).*".encode())


def _is_usual(form: str, rows: list[str]) -> bool:
    return 2 * sum(bool(re.match(form, row)) for row in rows) > len(rows)


def without_repeated_names(rows: list[Row]) -> list[Row]:
    """Empty each row of words that has come before."""
    seen, kept = set(), []
    for row in rows:
        kept.append([] if tuple(row) in seen else row)
        if not any(map(_numbers.is_number, row)) and not all(map(_numbers.is_missing, row)):
            seen.add(tuple(row))
    return kept


def repeated_titles(
    repeats: Iterable[int], row_at: Callable[[int], Row], header: int, first: int
) -> list[int]:
    """Return the rows that stand above each repeat of the header as its titles stand above it.

    A title may differ, as a file's name or a date does, but has its numbers in the same cells.
    """

    def upward(start: int, stop: int) -> Iterator[int]:
        return (i for i in range(start - 1, stop, -1) if any(row_at(i)))

    titles, found = [row_at(i) for i in upward(header, -1)], []
    for repeat in repeats if titles else ():
        for title, i in zip(titles, upward(repeat, first), strict=False):
            if row_at(i) != title and not _form(row_at(i)) == _form(title) != _form(row_at(first)):
                break
            found.append(i)
    return found


def _form(row: Row) -> dict[int, bool]:
    return {c: _numbers.is_number(cell) for c, cell in enumerate(row) if cell}


def without_lines(data: bytes, lines: list[str]) -> tuple[bytes, int]:
    """Empty every copy of these lines, and count the copies."""
    total = 0
    for line in (line.encode() for line in lines):
        if line in data:
            data, count = re.subn(rb"(?m)^%b$" % re.escape(line), b"", data)
            total += count
    return data, total
