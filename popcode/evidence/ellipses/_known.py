"""Where a joint prior is high enough, and well enough known, to predict an area."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...stimulus import JointPrior, Prior

_DRAWS = 50_000
_RAREST = 1e-3  # of the prior's mass, in which a population of real size has hardly a neuron
_LOW = 0.01  # of the median density: the lowest part of a nearly flat prior is not rare
_FEWEST_NEARBY = 10  # samples, for a density to be known to about a third
_COMMON = 0.9  # of the prior's mass, within which a further measurement may be advised
_CANDIDATES = 100


class Levels(NamedTuple):
    """Densities per unit of the coordinates, so per unit of log s on a log axis."""

    floor: float  # the least that predicts an area
    median: float  # among stimuli drawn from the prior
    marginal_medians: tuple[float, ...]
    common_stimuli: Array


def density(prior: JointPrior | Prior, s: Array) -> Array:
    """Return the density per unit of the coordinates."""
    stretch = np.where(np.equal(prior.scale, "log"), s, 1.0)
    return prior.pdf(s) * (stretch.prod(axis=-1) if isinstance(prior, JointPrior) else stretch)


@lru_cache(maxsize=4)
def levels_of(prior: JointPrior) -> Levels:
    s = prior.sample(_DRAWS, rng=0)  # as a rule of quadrature, which no seed of the user's moves
    drawn = density(prior, s)
    rare, common, median = np.quantile(drawn, [_RAREST, 1 - _COMMON, 0.5])
    floor = min(rare, _LOW * median)
    if prior.n_samples is not None:
        floor = max(floor, median * _FEWEST_NEARBY / _samples_nearby(prior.n_samples, 2))
    marginals = [np.median(density(each, s[:, i])) for i, each in enumerate(prior.marginals)]
    return Levels(floor, median, tuple(marginals), s[drawn >= max(common, floor)][:_CANDIDATES])


def is_known(prior: JointPrior, s: Array) -> np.ndarray:
    return density(prior, s) >= levels_of(prior).floor


def sampling_variance(prior: JointPrior, s: Array, of_marginals: bool = False) -> Array:
    """Return about that of the log density, or of the log of the marginals' product."""
    if prior.n_samples is None:
        return np.zeros(len(s))
    levels = levels_of(prior)
    if not of_marginals:
        return levels.median / density(prior, s) / _samples_nearby(prior.n_samples, 2)
    parts = zip(prior.marginals, s.T, levels.marginal_medians, strict=True)
    rarities = [median / density(marginal, x) for marginal, x, median in parts]
    return np.sum(rarities, axis=0) / _samples_nearby(prior.n_samples, 1)


def smoothing_error(prior: JointPrior) -> float:
    """Return about the share by which smoothing samples flattens the log density."""
    return 0.0 if prior.n_samples is None else prior.n_samples ** (-1 / 3)


def _samples_nearby(n_samples: int, n_dimensions: int) -> float:
    """Count those under a kernel of Scott's width, n^(−1/6), at a normal prior's median density."""
    return n_samples ** (1 - n_dimensions / 6)
