"""Populations made from recorded neurons."""

from ._curves import SplineCurves
from ._from_table import from_table
from ._recording import Recording
from ._table import RatesLike
from .trials import (
    NoiseCorrelations,
    Trials,
    as_trials,
    cross_validate,
    fano_factors,
    linear_fisher_information,
    noise_correlations,
)

__all__ = [
    "NoiseCorrelations",
    "RatesLike",
    "Recording",
    "SplineCurves",
    "Trials",
    "as_trials",
    "cross_validate",
    "fano_factors",
    "from_table",
    "linear_fisher_information",
    "noise_correlations",
]
