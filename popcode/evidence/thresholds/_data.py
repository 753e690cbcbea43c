"""Measured thresholds, checked."""

import warnings
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base import checks, columns
from ..._base.labels import by_stimulus
from ..._base.oddities import odd_thresholds, warn_of
from ..._base.types import Array
from ..._base.warnings import DataWarning
from ...behaviour.model import coded_range
from ...reading import thresholds_in
from ...stimulus import Prior, check_coverage, same_stimuli, warn_of_angle_unit
from .._family import FARTHEST_TAIL
from .._means import StimulusMeans, mean_by_stimulus, numbered_observers

# Stimuli, the threshold measured at each and perhaps the observer: as arrays, or as a table.
ThresholdsLike: TypeAlias = Sequence[ArrayLike] | pd.DataFrame

FEWEST_STIMULI = 3  # one sets the scale, and a shape takes two more


class Thresholds(NamedTuple):
    stimuli: Array
    measured: Array
    observers: np.ndarray | None = None  # numbered from 0


def as_thresholds(thresholds: ThresholdsLike, prior: Prior) -> Thresholds:
    """Return the arrays, or the columns of a table, checked."""
    if isinstance(thresholds, pd.DataFrame):
        thresholds = thresholds_in(thresholds)
    try:
        s, measured, *who = thresholds
        (observers,) = who or [None]
    except (TypeError, ValueError):
        raise ValueError(
            "thresholds is not a pair; give (stimuli, measured thresholds), and perhaps the "
            "observers as a third array or as a column named observer."
        ) from None
    require_stimulus_units(s, measured)
    numbered = None if observers is None else numbered_observers(observers, s)
    measured = by_stimulus("thresholds", measured, s, "the stimuli")
    s, measured = prior.axis.check(s, "stimuli"), checks.finite_array("thresholds", measured)
    warn_of_angle_unit("the stimuli", s, prior.axis)
    if s.ndim != 1 or s.shape != measured.shape or not s.size:
        raise ValueError(
            f"There are {s.shape} stimuli and {measured.shape} thresholds; give two rows "
            "of equal length."
        )
    checks.refuse_where(
        measured <= 0, "thresholds", measured, "is not positive", "leave such points out"
    )
    return Thresholds(s, measured, numbered)


def require_stimulus_units(s: object, thresholds: object) -> None:
    """Question a labelled column of thresholds by its name, as `read_thresholds` does."""
    name, s_name = (getattr(each, "name", None) or "" for each in (thresholds, s))
    remedy = "call it 'threshold' if it is in the stimulus's own units"
    if columns.holds_fractions([name], [s_name]):
        raise ValueError(
            f"By its name, {name!r} holds fractions or percentages of the stimulus; multiply the "
            f"fractions by their stimuli, or {remedy}."
        )
    if columns.holds_logarithms([name], [s_name]):
        doubt = f"By its name, {name!r} holds logarithms; convert it, or {remedy}."
        warnings.warn(doubt, DataWarning, stacklevel=4)


def checked_thresholds(thresholds: ThresholdsLike, prior: Prior) -> Thresholds:
    """Return thresholds that are enough to score a shape against."""
    s, measured, observers = as_thresholds(thresholds, prior)
    check_coverage("The thresholds' stimuli", s, prior)
    warn_of(odd_thresholds(measured))
    data = Thresholds(same_stimuli(s, prior.axis), measured, observers)
    design = stimulus_means(within_prior(data, prior))
    if (covered := design.stimuli.size) < FEWEST_STIMULI:
        raise ValueError(
            f"The thresholds were measured at {covered} stimuli within the prior, which runs from "
            f"{prior.support[0]:g} to {prior.support[1]:g}; give 3 or more, in the prior's units."
        )
    if np.ptp(measured) == 0:
        raise ValueError(
            f"Every threshold is {measured[0]:g}, so R² is undefined; give data that vary."
        )
    if np.ptp(design.means) < 1e-12:
        raise ValueError(
            "The mean threshold is the same at every stimulus within the prior, so R² is "
            "undefined; give data that vary."
        )
    return data


def within_prior(data: Thresholds, prior: Prior) -> Thresholds:
    """Leave out the stimuli for which no theory has a prediction."""
    (low, high), s = coded_range(prior, FARTHEST_TAIL), data.stimuli
    inside = (prior.pdf(s) > 0) & (low <= s) & (s <= high)
    return Thresholds(*(None if each is None else each[inside] for each in data))  # type: ignore[arg-type]


def stimulus_means(data: Thresholds) -> StimulusMeans:
    return mean_by_stimulus(data.stimuli, np.log(data.measured), data.observers)
