"""What every kind of simulated experiment provides."""

from abc import ABC, abstractmethod
from typing import ClassVar, TypeAlias

import numpy as np
import pandas as pd

from ...._base.types import Array
from ....behaviour.model import checked_stimuli
from ....evidence import Family
from ....population import Population
from ....stimulus import Prior, same_stimuli
from .._design import Design, rows_of, stimuli_of

Truth: TypeAlias = Family | Population  # of a family, each run draws one member


class Experiment(ABC):
    """A design, run on subjects who have one truth. Whatever all runs share is made here, once."""

    argument: ClassVar[str]  # of `compare`, which takes the data
    usual_runs: ClassVar[int]  # for each truth: fewer where a verdict is slow
    grows_by: ClassVar[str]  # what most often limits its power: "repeats" or "subjects"

    def __init__(self, prior: Prior, design: Design, truth: Truth) -> None:
        s = checked_stimuli("stimuli", stimuli_of(design), prior)
        if np.unique(same_stimuli(s, prior.axis)).size < s.size and design._rows is None:
            raise ValueError(
                f"Two of the stimuli are one, on a circle with period={prior.period}; list each "
                "once, as np.linspace does with endpoint=False."
            )
        self.prior, self.design, self.rows = prior, design, rows_of(design)

    @abstractmethod
    def table(self, rng: np.random.Generator) -> pd.DataFrame:
        """Run the experiment once, and return what its file would hold."""

    def data(self, rng: np.random.Generator) -> pd.DataFrame | Population:
        """Run it once, and return what `compare` takes."""
        return self.table(rng)

    @abstractmethod
    def predictions(self, s: Array) -> Array:
        """Return what each member of the truth would show, at stimuli that might be chosen."""

    @abstractmethod
    def in_errors(self, predictions: Array, true: Array, s: Array) -> Array:
        """Turn rows of predictions into points whose distances are in standard errors.

        That is for an experiment at ``s`` whose truth is ``true``, and less whatever the verdict
        leaves free. It is an approximation, which only guides the choice of stimuli.
        """

    def _levels(self, rng: np.random.Generator) -> Array:
        """Draw the factor by which each subject differs from the typical one."""
        return rng.lognormal(0, self.design.spread, self.design.subjects)

    def _subjects(self) -> pd.Series:
        """Name each row's subject, so that no copy of the table passes for measurements."""
        return "simulated " + (self.rows["subject"] + 1).astype(str)


def without(free: Array, rows: Array) -> Array:
    """Return the part of each row that no sum of the ``free`` columns explains."""
    return rows - (free @ np.linalg.lstsq(free, rows.T)[0]).T
