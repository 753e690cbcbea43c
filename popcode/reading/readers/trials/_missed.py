"""Which trials were missed: those marked so, and those that the software scored as wrong."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...._base.columns import says
from ... import _numbers
from ..._options import option
from ..._table import Column, Table
from ._answers import PUNCTUATION, codes_of

_BLANKS = [*(_numbers.MISSING - PUNCTUATION), "[]", "undefined"]
_NAMES_RESPONSE = r"\b(keys?|resp|response|answer|rt)$"
_NAMES_TIME = r"\brt$"
_BY_CHANCE = 0.005


def choice_codes(answer: Column, marks: set[str]) -> pd.Series:
    """Return each choice's code, or "" if it was missed. A dash may be a key, or mark a miss."""
    codes = codes_of(answer)
    if answer.written is not None and codes[codes != ""].nunique() < 2:
        written = answer.written().loc[codes.index].astype(str).str.strip()
        codes = codes.mask(written.isin(PUNCTUATION), written)
    found = set(codes.unique()) - marks
    is_key = len(found) <= 2
    return codes.mask(codes.isin(marks if is_key else marks | PUNCTUATION), "")


def timeouts(table: Table, used: list[Column], is_wrong: np.ndarray, marks: set[str]) -> np.ndarray:
    """Find the trials scored wrong in which some column, such as the key or its time, is empty.

    That column must be empty in no other trial. Unless it is named for a response, its gaps must
    also be too many for chance, and must leave some errors: it may hold a reward.
    """
    by_name, by_count = {}, {}
    for column, empty in _gaps(table, used, table.others(*used), marks):
        if (empty & ~is_wrong).any():
            continue
        is_response = says(_NAMES_RESPONSE, *column.names)
        holds_keys = not column.numeric and column.cells[~empty].nunique() > 1
        if is_response and (empty.sum() < is_wrong.sum() or holds_keys):
            by_name[column.name] = empty
        elif _is_beyond_chance(empty, is_wrong):
            by_count[column.name] = empty
    if not (found := by_name or by_count):
        return np.zeros_like(is_wrong)
    table.warn(
        f"took the trials in which {' or '.join(map(repr, found))} is empty for timeouts, since "
        "all of them were scored wrong."
    )
    return np.logical_or.reduce([*found.values()])


def question_defaults(table: Table, used: list[Column], codes: np.ndarray, marks: set[str]) -> None:
    """Warn if the trials without a key or a time all have one choice, which a program filled in."""
    responses = [c for c in table.others(*used) if says(_NAMES_RESPONSE, *c.names)]
    for column, empty in _gaps(table, used, responses, marks):
        filled = empty & (codes != "")
        if len(found := set(codes[filled])) == 1 and _is_beyond_chance(filled, codes == min(found)):
            table.warn(
                f"the choice is {min(found)!r} in all {filled.sum():,} trials that have no "
                f"{column.name!r}; if they are timeouts, leave them out with {option('where')}."
            )


def _gaps(
    table: Table, used: list[Column], columns: list[Column], marks: set[str]
) -> Iterator[tuple[Column, np.ndarray]]:
    """Yield each column that is empty in some trials but not in all, and those trials."""
    for column in columns:
        if table.size(column) == table.size(used[0]):
            empty = _is_empty(column, marks if says(_NAMES_RESPONSE, *column.names) else {""})
            if empty.any() and not empty.all():
                yield column, empty


def _is_beyond_chance(empty: np.ndarray, among: np.ndarray) -> bool:
    """Say whether gaps that fall only among some trials are too many for chance, yet not all."""
    return bool(empty.sum() < among.sum() and among.mean() ** empty.sum() < _BY_CHANCE)


def _is_empty(column: Column, marks: set[str]) -> np.ndarray:
    empty = column.cells.isna()
    if column.cells.dtype.kind not in "iufb":
        empty |= column.cells.isin(_BLANKS)
    elif says(_NAMES_TIME, *column.names):  # E-Prime writes 0, and others -1
        empty |= column.cells <= 0
    if marks != {""}:
        empty |= codes_of(column).isin(marks)
    return empty.to_numpy()
