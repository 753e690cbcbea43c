"""Spike counts, trial by trial: their checks, their variability, and what they tell of s."""

from ._cross_validate import cross_validate
from ._fisher import linear_fisher_information
from ._trials import Trials, as_trials
from ._variability import NoiseCorrelations, noise_correlations
