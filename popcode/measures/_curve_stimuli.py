"""The stimuli at which a measure is tabulated along a prior."""

import numpy as np

from .._base.types import Array
from ..stimulus import Prior, density_of

INTERIOR = (0.05, 0.95)  # of the prior's mass: thresholds beyond it mostly show the edges


def curve_stimuli(prior: Prior, n_points: int = 201) -> Array:
    """Return stimuli whose steps are even in the mean of the prior's mass and of the coordinate."""
    axis = prior.axis
    low, high = axis.to_coordinate(np.array(prior.bulk))
    candidates = np.append(density_of(prior).landmarks(2000), prior.bulk)
    s = np.unique(np.clip(candidates, *prior.bulk))
    blend = prior.cdf(s) + (axis.to_coordinate(s) - low) / (high - low)
    steps = (np.arange(n_points) + 0.5) / n_points
    return np.interp(blend[0] + steps * (blend[-1] - blend[0]), blend, s)
