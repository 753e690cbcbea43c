"""Populations made from recorded neurons."""

from ._curves import SplineCurves
from ._folding import Folding
from ._from_table import from_table, from_trials
from ._noise import Measurements
from ._recording import (
    FULL_COVERAGE,
    Recording,
    is_well_recorded,
    measurements_of,
    noise_of,
    peaks_of,
    sessions_of,
)
from ._table import RatesLike
from .trials import (
    GAUSSIAN,
    POISSON,
    BySession,
    Trials,
    cross_validate,
    held_out_scores,
    linear_fisher_information,
    noise_sds,
)
