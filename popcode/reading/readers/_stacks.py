"""Noticing that several curves are stacked in one file, before they are merged into one."""

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._base.wording import listing
from .._table import Column, Table

_SHORTEST_CURVE = 3  # rows


def stacking_columns(table: Table, used: list[Column], curve: np.ndarray, s: Array) -> list[Column]:
    """Return the unused columns that split some curve into several over the same stimuli.

    ``curve`` numbers the curve that each row is taken to belong to. Labels count wherever their
    rows lie. Numbers count only if they tell repeated stimuli apart, or come in unbroken blocks,
    since a column such as the number of trials also takes few values.
    """
    if not table.others(*used):
        return []
    rows = pd.DataFrame({"curve": curve, "s": s})
    repeats = rows.duplicated().sum()
    found = []
    for column in table.others(*used):
        labels, distinct = pd.factorize(column.spellings())
        parts = rows.assign(label=labels)
        spans = parts.groupby(["curve", "label"])["s"].agg(["min", "max", "size"])
        if spans["size"].median() < _SHORTEST_CURVE:
            continue
        in_blocks = np.count_nonzero(np.diff(labels)) == len(distinct) - 1
        if column.numeric and not in_blocks and not (repeats and not parts.duplicated().any()):
            continue
        spans = spans[spans["size"] >= _SHORTEST_CURVE].sort_values(["curve", "min"])
        if (spans["min"] < spans.groupby("curve")["max"].shift()).any():
            found.append(column)
    return found


def describe(columns: list[Column]) -> str:
    """Return, say, "'area' (V1, V2, MT)"."""
    return " and ".join(
        f"{c.name!r} ({listing(list(c.spellings().unique()))})" for c in columns[:3]
    )


def first_repeat(table: Table, column: Column, curve: np.ndarray, s: Array) -> str | None:
    """Say where a stimulus first comes again within one curve, if any does."""
    again = pd.DataFrame({"curve": curve, "s": s}).duplicated().to_numpy()
    if not again.any():
        return None
    row = again.argmax()
    return f"{table.unit} {column.cells.index[row]} repeats {column.name!r} = {s[row]:g}"
