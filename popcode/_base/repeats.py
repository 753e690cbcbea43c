"""Arrays of neuron × stimulus × repeat, with NaN for the repeats that were not run."""

import numpy as np

from .types import Array

# The ratio of variances that is clearly less than 1, in a small array and in a large one.
_CLEARLY_LESS = (0.7, 0.9)
_STANDARD_ERRORS = 4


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
    """Say whether the last axis may hold repeats, which differ less than neurons or stimuli do."""
    variances = [_variance_along(responses, axis) for axis in range(3)]
    error = np.sqrt(2 / max(np.sum(~np.isnan(responses)), 1))
    ratio = np.clip(1 - _STANDARD_ERRORS * error, *_CLEARLY_LESS)
    return not any(other < ratio * variances[-1] for other in variances[:-1])


def _variance_along(values: Array, axis: int) -> float:
    n = np.sum(~np.isnan(values), axis, keepdims=True)
    squares = np.nansum((values - np.nansum(values, axis, keepdims=True) / np.maximum(n, 1)) ** 2)
    freedom = np.maximum(n - 1, 0).sum()
    return squares / freedom if freedom else np.nan
