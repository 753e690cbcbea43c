"""Which trials were missed: those marked so, and those that the software scored as wrong."""

import numpy as np
import pandas as pd

from ...._base.columns import says
from ... import _numbers
from ..._table import Column, Table
from ._answers import PUNCTUATION, codes_of

_BLANKS = [*(_numbers.MISSING - PUNCTUATION), "[]", "undefined"]
_NAMES_RESPONSE = r"\b(keys?|resp|response|answer|rt)$"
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
    by_name, by_count, share = {}, {}, is_wrong.mean()
    for column in table.others(*used):
        if table.size(column) != table.size(used[0]):
            continue
        is_response = says(_NAMES_RESPONSE, *column.names)
        empty = _is_empty(column, marks if is_response else {""})
        if not empty.any() or empty.all() or (empty & ~is_wrong).any():
            continue
        leaves_errors = empty.sum() < is_wrong.sum()
        if is_response and (leaves_errors or not column.numeric):
            by_name[column.name] = empty
        elif leaves_errors and share ** empty.sum() < _BY_CHANCE:
            by_count[column.name] = empty
    if not (found := by_name or by_count):
        return np.zeros_like(is_wrong)
    table.warn(
        f"took the trials in which {' or '.join(map(repr, found))} is empty for timeouts, since "
        "all of them were scored wrong."
    )
    return np.logical_or.reduce([*found.values()])


def _is_empty(column: Column, marks: set[str]) -> np.ndarray:
    empty = column.cells.isna()
    if column.cells.dtype.kind not in "iufb":
        empty |= column.cells.isin(_BLANKS)
    if marks != {""}:
        empty |= codes_of(column).isin(marks)
    return empty.to_numpy()
