"""Numbers as people write them: either decimal mark, grouped thousands, typographic signs."""

import re
import unicodedata
from collections.abc import Iterable

_MISSING_WORDS = ("", "nan", "-nan", "na", "n/a", "n.a.", "<na>", "null", "none", "-", "--", ".")
SHEET_ERRORS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!")
MISSING = frozenset(
    {*_MISSING_WORDS, *map(str.upper, _MISSING_WORDS), "NaN", "None", "?", *SHEET_ERRORS}
)

_TYPOGRAPHY = str.maketrans("−–—’", "---'")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")


def _grammar(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(\d+|[1-9]\d{{0,2}}(?P<gap>[{thousands} '])\d{{3}}((?P=gap)\d{{3}})*)"
    digits = rf"({whole}([{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?({digits}(e[+-]?\d+|d[+-]\d+)?|inf|infinity)", re.ASCII | re.I)


_GRAMMAR = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_WITH_UNIT = re.compile(r"[<>~≈≤≥$€£(]? ?[+-]?\d[\d.,]*(e[+-]?\d+)? ?[^\d]*", re.I)
_BIN = re.compile(
    r"(?=\(.*\]|\[.*\))[(\[](-?\d[\d.]*(?:e[+-]?\d+)?), ?(-?\d[\d.]*(?:e[+-]?\d+)?)[)\]]"
)


def tidy(cell: str) -> str:
    """Strip a cell, and write full-width digits, odd spaces and dashes as plain ones."""
    if not cell.isascii():
        # Superscripts are spared, or 10² would become 102.
        plain = (
            c if c.isdigit() > c.isdecimal() else unicodedata.normalize("NFKC", c) for c in cell
        )
        cell = "".join(plain).translate(_TYPOGRAPHY).replace("\u200b", "").replace("\ufeff", "")
    return cell.strip()


def is_missing(cell: str) -> bool:
    return cell in MISSING or cell.upper() in MISSING


def fits(cell: str, decimal: str) -> bool:
    return _GRAMMAR[decimal].fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    return fits(cell, ".") or fits(cell, ",")


def is_quantity(cell: str) -> bool:
    """Say whether a cell is a number, perhaps with a unit or a qualifier: '250 Hz', '<0.5'."""
    return is_number(cell) or bool(_WITH_UNIT.fullmatch(cell) or _BIN.fullmatch(cell))


def middle_of_bin(cell: str) -> float | None:
    """Return the middle of a bin such as (0, 10], which is how pandas and R write them."""
    edges = _BIN.fullmatch(cell)
    return (float(edges[1]) + float(edges[2])) / 2 if edges else None


def to_float(cell: str, decimal: str) -> float:
    """Return the value of a cell that `fits` the decimal mark."""
    for mark in (" ", "'", "," if decimal == "." else "."):
        cell = cell.replace(mark, "")
    return float(cell.replace(",", ".").translate(_FORTRAN_EXPONENT))


def proven_marks(cells: Iterable[str]) -> set[str]:
    """Return each decimal mark that some cell cannot be read without."""
    marks = set()
    for cell in cells:
        if (point := fits(cell, ".")) != fits(cell, ","):
            marks.add("." if point else ",")
    return marks


def has_ambiguous_mark(cell: str) -> bool:
    """Say whether a cell such as 1,234 has one value under each decimal mark."""
    return ("," in cell or "." in cell) and fits(cell, ".") and fits(cell, ",")


def may_group_with_points(cells: list[str]) -> bool:
    """Spot a column such as 500, 1.000, 1.250: no one format for decimals writes all three."""
    return any(cell.isdecimal() for cell in cells) and any(
        has_ambiguous_mark(cell) and cell.endswith("0") for cell in cells
    )
