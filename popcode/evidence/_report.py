"""A verdict as a headline and as a table, whatever the kind of evidence."""

from collections.abc import Callable, Iterable, Sequence

import numpy as np
import pandas as pd

from .._base.wording import rounded, with_unit
from ..report import MISSING, TextTable, text_table, with_interval
from ..stimulus import Prior
from ._family import CONSTANT
from ._rule import DECISIVE

SHAPE_ONLY = (
    "Every score has one free scale factor, so it tests the shape of a prediction and not its "
    "size. The prior is taken as known: another prior can give another verdict."
)


def listed(names: Iterable[str]) -> str:
    *others, last = ["a constant" if name == CONSTANT else name for name in names]
    return f"{', '.join(others)} and {last}" if others else last


def near(stimulus: float, prior: Prior) -> str:
    """Round a stimulus, but not out of the prior, nor by more than 1 % of its range."""
    coordinate = prior.axis.to_coordinate
    leeway = 0.01 * (prior.period or np.ptp(coordinate(np.array(prior.bulk))))
    for digits in range(2, 11):
        both = np.array([stimulus, float(f"{stimulus:.{digits}g}")])
        if np.ptp(coordinate(both)) <= leeway and prior.pdf(both).all():
            break
    return with_unit(rounded(stimulus, digits), prior.label)


def headline(table: pd.DataFrame, evidence: str, close_calls: Sequence[str] = ()) -> str:
    """Say which theories are rejected, and which are left. ``evidence`` is a plural noun."""
    rejected = table.index[table["rejected"]]
    left = table[~table["rejected"]].sort_values("score", ascending=False, kind="stable").index
    if close_calls:
        against = f"reject {listed(rejected)}, and " if rejected.size else ""
        first = f"The {evidence} {against}nearly reject {listed(close_calls)}."
        if (left := left.drop(close_calls)).size > 1:
            return f"{first} They cannot tell {listed(left)} apart."
        return f"{first} They favour {left[0]}." if left.size else first
    if left.empty:
        return f"The {evidence} reject {'every theory' if len(table) > 1 else rejected[0]}."
    if len(table) == 1:
        return f"The {evidence} do not reject {left[0]}, the only theory that was judged."
    if rejected.empty:
        return f"The {evidence} reject no theory: they cannot tell {listed(left)} apart."
    if len(left) == 1:
        return f"The {evidence} favour {left[0]}, and reject {listed(rejected)}."
    return f"The {evidence} reject {listed(rejected)}. They cannot tell {listed(left)} apart."


def kept_though_behind(table: pd.DataFrame, close_calls: Sequence[str] = ()) -> list[str]:
    """Explain a verdict that the table of scores seems to contradict."""
    behind = table.index[~table["rejected"] & (table["high"] < table["low"].max())]
    if (behind := behind.drop(close_calls, errors="ignore")).empty:
        return []
    return [
        f"Despite a clearly lower score, the verdict keeps {listed(behind)}: it gives a theory "
        "the benefit of every doubt, and the score does not."
    ]


def verdict_in_words(
    table: pd.DataFrame | None, caption: str, write: Callable[[float], str] | None = None
) -> list[TextTable]:
    if table is None:
        return []
    columns = {
        "verdict": table["rejected"].map({True: "rejected", False: "kept"}),
        "score": with_interval(table[["score", "low", "high"]], write),
        "best setting": table["best_setting"].replace("", MISSING),
    }
    return [text_table("", columns, caption, ends_in_words=True)]


def r2_caption(score: str, proviso: str = "") -> str:
    return (
        f"The score is {score}; 1 is perfect, and a constant scores 0. Brackets hold its 95 % "
        f"interval. A theory is rejected if a rival makes the data {DECISIVE} times as probable as "
        f"its best setting does{proviso}."
    )
