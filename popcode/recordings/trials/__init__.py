"""Spike counts, trial by trial: their checks, their variability, and what they tell of s."""

from ._trials import Trials, as_trials
from ._variability import NoiseCorrelations, fano_factors, noise_correlations

__all__ = ["NoiseCorrelations", "Trials", "as_trials", "fano_factors", "noise_correlations"]
