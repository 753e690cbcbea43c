"""What every kind of simulated experiment provides."""

from abc import ABC, abstractmethod
from typing import ClassVar, TypeAlias, cast

import numpy as np
import pandas as pd

from ...._base.types import Array
from ....behaviour.model import checked_stimuli
from ....evidence import OWN_RULE, Family
from ....population import Population
from ....stimulus import Prior, same_stimuli
from .._design import Design, rows_of, stimuli_of

Truth: TypeAlias = Family | Population  # of a family, each member is one code


class Experiment(ABC):
    """A design, run on subjects who have one truth. Whatever all runs share is made here, once."""

    argument: ClassVar[str]  # of `compare`, which takes the data
    usual_runs: ClassVar[int]  # for each truth: fewer where a verdict is slow
    grows_by: ClassVar[str]  # what most often limits its power: "repeats" or "subjects"
    needs_fits: ClassVar[bool] = False  # whether its verdict fits even a theory with a closed form

    def __init__(self, prior: Prior, design: Design, truth: Truth) -> None:
        s = checked_stimuli("stimuli", stimuli_of(design), prior)
        if np.unique(same_stimuli(s, prior.axis)).size < s.size and design._rows is None:
            raise ValueError(
                f"Two of the stimuli are one, on a circle with period={prior.period}; list each "
                "once, as np.linspace does with endpoint=False."
            )
        self.prior, self.design, self.rows = prior, design, rows_of(design)
        is_one = isinstance(truth, Population) or truth.laws is not None
        self.n_codes = 1 if is_one else len(cast(Family, truth).thresholds[OWN_RULE].logs)

    @abstractmethod
    def table(self, rng: np.random.Generator, code: int = 0) -> pd.DataFrame:
        """Run the experiment on one of the truth's codes, and return what its file would hold."""

    def as_evidence(self, table: pd.DataFrame) -> pd.DataFrame | Population:
        """Return a table in the form that `compare` takes."""
        return table

    def for_verdict(self, table: pd.DataFrame) -> object:
        """Return a table in whichever form a verdict checks fastest."""
        return self.as_evidence(table)

    @abstractmethod
    def predictions(self, s: Array) -> Array:
        """Return what each member of the truth would show, at stimuli that might be chosen."""

    def accounts(self, s: Array) -> Array:
        """Return all the predictions that a verdict allows the theory, if it is not the truth."""
        return self.predictions(s)

    def shape(self, s: Array) -> Array:
        """Return the typical log threshold per unit of the coordinate, less any constant."""
        return typical(self.predictions(s))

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


def typical(logs: Array) -> Array:
    """Average rows that each have a level of their own, as far as they have values."""
    known = np.ma.masked_invalid(logs)
    return np.ma.mean(known - known.mean(axis=1, keepdims=True), axis=0).filled(np.nan)


def without(free: Array, rows: Array) -> Array:
    """Return the part of each row that no sum of the ``free`` columns explains."""
    return rows - (free @ np.linalg.lstsq(free, rows.T)[0]).T
