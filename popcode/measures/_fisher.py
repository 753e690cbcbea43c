"""Fisher information, and the mutual information that it predicts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Array, Seed
from ..population import Population
from ..population.internal import for_each_stimulus, prior_nodes

_NEGLIGIBLE_MASS = 1e-9


def fisher_information(pop: Population, s: ArrayLike, *, rng: Seed = 0) -> Array:
    """Return the variance of ∂ log p(r | s) / ∂s, per squared stimulus unit.

    It has the shape of ``s``; for k-D stimuli ``(..., k)`` it is the matrix ``(..., k, k)``. Only
    input noise on a lattice that does not tile needs sampling, and so ``rng``.

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> pop = pc.DensityGain(100, total_rate=10, width=1).fit(scipy.stats.uniform(0, 100))
    >>> pc.fisher_information(pop, [30, 60]).round(4)
    array([10., 10.])
    """
    generator = np.random.default_rng(rng)
    return for_each_stimulus(pop, s, lambda rows: pop.response.fisher(pop.curves, rows, generator))


def fisher_approximation(pop: Population, *, base: float | None = None, rng: Seed = 0) -> float:
    """Return H(s) + ½ E log(I(s) / 2πe), in nats or the given base.

    Mutual information tends to this as counts grow (Brunel & Nadal 1998; Yarrow, Challis & Seriès
    2012). At low counts it is neither an upper nor a lower bound. It is ``-inf`` if the Fisher
    information is 0, or underflows, over part of the prior.
    """
    unit = nats_per_unit(base)
    points, weights = prior_nodes(pop)
    k = points[0].size
    _, log_determinants = np.linalg.slogdet(
        fisher_information(pop, points, rng=rng).reshape(-1, k, k) / (2 * np.pi * math.e)
    )
    blind = np.isneginf(log_determinants)
    if weights[blind].sum() > _NEGLIGIBLE_MASS:
        return -np.inf
    return float(pop.prior.entropy() + weights[~blind] @ log_determinants[~blind] / 2) / unit


def nats_per_unit(base: float | None) -> float:
    if base is None:
        return 1.0
    if _checks.number("base", base) <= 1:
        raise ValueError(f"base={base} is not above 1; give 2 for bits, or leave it out for nats.")
    return float(np.log(base))
