"""Whether the test is chosen more often as it rises above the reference."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

CLEAR_RISE = 3.0  # standard errors


def near_trials(trials: pd.DataFrame) -> pd.DataFrame:
    """Add the differences, and drop the largest: on a circle they are small, of the other sign."""
    difference = trials["test"] - trials["reference"]
    span = np.ptp(trials[["reference", "test"]].to_numpy())
    return trials.assign(difference=difference)[difference.abs() <= 0.51 * span]


def rise(x: ArrayLike, y: ArrayLike) -> float:
    """Return the correlation of y with the ranks of x, in standard errors."""
    _, which, counts = np.unique(x, return_inverse=True, return_counts=True)
    values = np.asarray(y, float)
    if counts.size < 2 or np.ptp(values) == 0:
        return 0.0
    ranks = (np.cumsum(counts) - counts / 2)[which]
    return float(np.corrcoef(ranks, values)[0, 1] * np.sqrt(ranks.size))


def falling_subjects(near: pd.DataFrame) -> list[object]:
    """Return the subjects who choose the test clearly less often as it rises."""
    difference, choice = near["difference"].to_numpy(), near["choice"].to_numpy()
    rows = near.groupby("subject", sort=False).indices if "subject" in near else {}
    return [who for who, own in rows.items() if rise(difference[own], choice[own]) < -CLEAR_RISE]
