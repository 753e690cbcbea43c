"""How few and how many trials a fit takes."""

import numpy as np
import pandas as pd

from .._settings import checked_flag
from .._trials import condition_columns, condition_label
from ._paired_conditions import by_interval

FEWEST_TRIALS = 10  # for each level of noise
_MOST_TRIALS = 2_000_000
_MOST_CONDITIONS = 50


def check_sizes(
    trials: pd.DataFrame, by_subject: bool, noise_by: tuple[str, str] | None = None
) -> None:
    if len(trials) > _MOST_TRIALS:
        raise ValueError(
            f"{len(trials):,} trials are past the limit of {_MOST_TRIALS:,}; fit them in parts."
        )
    if checked_flag("by_subject", by_subject) and "subject" not in trials:
        raise ValueError("by_subject=True needs a column named subject; add one, or leave it out.")
    if noise_by:
        trials = by_interval(trials, noise_by)
    conditions = condition_columns(trials)
    names = ["subject", *conditions] if by_subject else conditions
    cells = trials.groupby(names or np.zeros(len(trials)), observed=True)
    if (sizes := cells[trials.columns[0]].transform("size")).min() < FEWEST_TRIALS:
        label = condition_label(trials.loc[[sizes.idxmin()], names].to_dict("index").popitem()[1])
        raise ValueError(
            f"There are only {sizes.min()} trials{f' with {label}' if names else ''}; give at "
            f"least {FEWEST_TRIALS} for each level of noise, and drop any column that is not a "
            "condition."
        )
    if conditions and not by_subject and cells.ngroups > _MOST_CONDITIONS:
        raise ValueError(
            f"{', '.join(conditions)} make {cells.ngroups:,} conditions, past the limit of "
            f"{_MOST_CONDITIONS}; drop the columns that do not change the noise."
        )
