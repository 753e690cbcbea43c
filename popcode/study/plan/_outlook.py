"""What planning found, which the report and the figure read."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from ...stimulus import Prior
from ._design import Design


class Outlook(NamedTuple):
    prior: Prior
    bounds: tuple[float, float]
    design: Design
    power: pd.DataFrame
    even: Design
    even_power: pd.DataFrame
    grow: str
    needed: pd.DataFrame  # see `sizes_needed`
    most_tried: int
    curves: pd.DataFrame  # each theory's log threshold, less a constant, by stimulus
    settings: Mapping[str, object]


def of_wrong_theories(table: pd.DataFrame) -> pd.Series:
    """Return the entries off the diagonal, by truth and theory."""
    pairs = [(truth, name) for truth in table.index for name in table if name != truth]
    return pd.Series({pair: table.loc[pair] for pair in pairs})


def overall(power: pd.DataFrame) -> float:
    """Return how often a wrong theory is rejected, on average over all pairs."""
    return float(of_wrong_theories(power).mean())


def overall_error(*powers: pd.DataFrame) -> float:
    """Return the most that the standard error of any one's `overall` can be."""
    return float(max(each.attrs["stderr"] / len(each) ** 0.5 for each in powers))


def is_clearly_better(power: pd.DataFrame, other: pd.DataFrame) -> bool:
    return overall(power) - overall(other) > 2 * overall_error(power, other)
