"""Populations made from recorded neurons."""

from ._curves import SplineCurves
from ._from_table import from_table
from ._recording import Recording
from ._table import RatesLike
from .trials import NoiseCorrelations, Trials, as_trials, fano_factors, noise_correlations

__all__ = [
    "NoiseCorrelations",
    "RatesLike",
    "Recording",
    "SplineCurves",
    "Trials",
    "as_trials",
    "fano_factors",
    "from_table",
    "noise_correlations",
]
