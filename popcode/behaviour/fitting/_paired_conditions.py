"""Two condition columns that give one property, such as contrast, for each interval of a choice."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._base.paired_columns import words


def own_levels(condition: Mapping[str, object], pair: tuple[str, str]) -> list[dict[str, object]]:
    """Return the condition of the reference alone, and that of the test alone."""
    others = {name: value for name, value in condition.items() if name not in pair}
    name = "_".join(word for word in words(pair[0]) if word in words(pair[1]))
    if not name or name in others:
        name = "/".join(pair)
    return [{name: condition[column]} | others for column in pair]


def by_interval(trials: pd.DataFrame, pair: tuple[str, str]) -> pd.DataFrame:
    """Return each trial twice, with the level of each interval in turn in place of the pair."""
    name = " or ".join(pair)
    halves = [trials.drop(columns=list(pair)).assign(**{name: trials[column]}) for column in pair]
    return pd.concat(halves, ignore_index=True)


def sums_settle_levels(conditions: list[dict[str, object]], pair: tuple[str, str]) -> bool:
    """Whether each level's noise follows from the total noise of each condition."""
    shown = [[tuple(level.items()) for level in own_levels(each, pair)] for each in conditions]
    levels = {level for both in shown for level in both}
    counts = [[both.count(level) for level in levels] for both in shown]
    return bool(np.linalg.matrix_rank(counts) == len(levels))
