"""Responses, trial by trial: their checks, their variability, and what they tell of s."""

from ._cross_validate import cross_validate, held_out_scores
from ._fisher import linear_fisher_information
from ._sessions import BySession, by_session
from ._trials import GAUSSIAN, POISSON, Trials, as_trials, on_axis
from ._variability import NoiseCorrelations, ask_if_rates, noise_correlations, noise_sds
