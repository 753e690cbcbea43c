"""Columns of numbers, as the text of a table."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from ._contents import TextTable

MISSING = "–"


def text_table(
    title: str, columns: dict[str, pd.Series], caption: str, ends_in_words: bool = False
) -> TextTable:
    frame = pd.DataFrame(columns)
    return TextTable(
        title, ["theory", *columns], [[*row] for row in frame.itertuples()], caption, ends_in_words
    )


def formatted(values: pd.Series, write: Callable[[float], str]) -> pd.Series:
    return values.map(lambda value: MISSING if np.isnan(value) else write(value)).astype(object)


def plus_or_minus(errors: pd.Series, write: Callable[[float], str]) -> pd.Series:
    return errors.map(lambda error: f" ± {write(error)}" if error > 0 else "").astype(object)


def with_interval(columns: pd.DataFrame, write: Callable[[float], str] | None = None) -> pd.Series:
    """Write three columns: a value, by default an R², and the ends of its interval."""
    value, low, high = (formatted(each, write or _r2) for _, each in columns.items())
    return (value + " [" + low + ", " + high + "]").where(value != MISSING, MISSING)


def _r2(value: float) -> str:
    return f"{value:z.2f}" if value > -100 else "< -100"
