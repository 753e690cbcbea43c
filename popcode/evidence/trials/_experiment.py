"""Checked trials, and the parts of them that are fitted apart."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ...behaviour import TrialsLike, as_trials, numbered_subjects
from ...behaviour.fitting import check_sizes, on_the_axis, resolution_of_trials
from ...stimulus import Prior


class Experiment(NamedTuple):
    trials: pd.DataFrame
    subjects: np.ndarray  # each trial's, numbered from 0
    pooled: bool  # whether the subjects have too few trials to be fitted one by one
    resolution: float  # the step to which estimates were rounded, or 0

    def parts(self) -> list[np.ndarray]:
        """Return the rows of each subject, or of all together if they are pooled."""
        groups = self.subjects * (not self.pooled)
        return [np.flatnonzero(groups == group) for group in range(groups.max() + 1)]


def checked_trials(trials: TrialsLike, prior: Prior) -> Experiment:
    table = on_the_axis(as_trials(trials), prior)
    pooled = False
    try:
        check_sizes(table, by_subject="subject" in table)
    except ValueError:
        check_sizes(table, by_subject=False)
        pooled = True
    return Experiment(table, numbered_subjects(table)[0], pooled, resolution_of_trials(table))
