"""Arrays of neuron × stimulus × repeat, with NaN for the repeats that were not run."""

import numpy as np

from .types import Array

# The ratio of variances that is clearly less than 1, in a small array and in a large one.
_CLEARLY_LESS = (0.7, 0.9)
_STANDARD_ERRORS = 4
_SPREAD_OF_REPEATS = 0.25  # imaged V1 cells have 0.4 to 0.7, and their repeats 0.1 to 0.25


def unstacked(s: Array, responses: Array) -> tuple[Array, Array]:
    """Return each trial's stimulus and responses[trial, neuron], one round after another."""
    if np.unique(s).size < s.size:
        raise ValueError(
            f"The responses have shape {responses.shape} and their stimuli repeat, so one axis "
            "may be time; sum over that, or give neuron × stimulus × repeat."
        )
    by_trial = responses.T.reshape(-1, len(responses))
    run = ~np.isnan(by_trial).all(axis=1)
    return np.tile(s, responses.shape[2])[run], by_trial[run]


def ends_in_repeats(responses: Array) -> bool:
    """Say whether the last axis may hold repeats, which differ less than neurons do."""
    _, n_stimuli, n_last = responses.shape
    # With slow drift, repeats differ more than stimuli; so ask only where those could be swapped.
    rivals = [0, 1] if n_stimuli == n_last else [0]
    n_values = max(np.sum(~np.isnan(responses)), 1)
    ratio = np.clip(1 - _STANDARD_ERRORS * np.sqrt(2 / n_values), *_CLEARLY_LESS)
    limit = ratio * _variance_along(responses, 2)
    if any(_variance_along(responses, axis) < limit for axis in rivals):
        return False
    # Shared noise makes repeats differ too, but hardly in their scale.
    first, last = _spread_of_scales(responses), _spread_of_scales(responses.T)
    return not last > max(_SPREAD_OF_REPEATS + np.sqrt(n_last / n_values), first)


def _spread_of_scales(values: Array) -> float:
    """Return the coefficient of variation of the standard deviations of the fuller slices."""
    sizes = np.sum(~np.isnan(values), axis=(1, 2))
    scales = np.nanstd(values[sizes > sizes.max() / 2], axis=(1, 2))
    return scales.std() / scales.mean() if scales.any() else 0.0


def _variance_along(values: Array, axis: int) -> float:
    n = np.sum(~np.isnan(values), axis, keepdims=True)
    squares = np.nansum((values - np.nansum(values, axis, keepdims=True) / np.maximum(n, 1)) ** 2)
    freedom = np.maximum(n - 1, 0).sum()
    return squares / freedom if freedom else np.nan
