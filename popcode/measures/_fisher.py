"""Fisher information, and the mutual information that it predicts."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import chunks
from .._base.types import Array, Seed
from ..population import Population
from ..population.internal import (
    curves_near,
    for_each_stimulus,
    has_bands,
    inner_bar,
    prior_nodes,
    reports_progress,
    rows_at_once,
    total_rates,
)

_NEGLIGIBLE_MASS = 1e-9
_FAINT = 1e-10  # spikes; below this, even the quiet neurons may matter to a logarithm
_FLAT = 1e-3  # d′ per unit of the prior's mass: likewise, if the neurons that fire say so little


@reports_progress
def fisher_information(
    pop: Population, s: ArrayLike, *, rng: Seed = 0, progress: bool = True
) -> Array:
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


@reports_progress
def fisher_approximation(
    pop: Population, *, base: float | None = None, rng: Seed = 0, progress: bool = True
) -> float:
    """Return H(s) + ½ E log(I(s) / 2πe), in nats or the given base.

    Mutual information tends to this as counts grow (Brunel & Nadal 1998; Yarrow, Challis & Seriès
    2012). At low counts it is neither an upper nor a lower bound. It is ``-inf`` if the Fisher
    information is 0, or underflows, over part of the prior.
    """
    unit = nats_per_unit(base)
    points, weights = prior_nodes(pop)
    k = points[0].size
    fisher = _by_bands(pop, points) if has_bands(pop) else fisher_information(pop, points, rng=rng)
    _, log_determinants = np.linalg.slogdet(fisher.reshape(-1, k, k) / (2 * np.pi * math.e))
    blind = np.isneginf(log_determinants)
    if weights[blind].sum() > _NEGLIGIBLE_MASS:
        return -np.inf
    return float(pop.prior.entropy() + weights[~blind] @ log_determinants[~blind] / 2) / unit


def _by_bands(pop: Population, points: Array) -> Array:
    """Return the Fisher information at the prior's nodes, from the neurons that each drives."""
    fisher, unused = np.empty((len(points), *2 * pop.axis.event_shape)), np.random.default_rng(0)
    with inner_bar(len(points), "Fisher information", unit="stimuli") as bar:
        for part in chunks(len(points), 1, rows_at_once(pop)):
            fisher[part] = pop.response.fisher(curves_near(pop, points[part]), points[part], unused)
            bar.update(part.stop - part.start)
    k = points[0].size
    precision = np.sqrt(np.abs(np.linalg.det(fisher.reshape(-1, k, k))))
    faint = (total_rates(pop) < _FAINT) | (precision < _FLAT * pop.prior.pdf(points))
    if faint.any():
        fisher[faint] = fisher_information(pop, points[faint])
    return fisher


def nats_per_unit(base: float | None) -> float:
    if base is None:
        return 1.0
    if checks.number("base", base) <= 1:
        raise ValueError(f"base={base} is not above 1; give 2 for bits, or leave it out for nats.")
    return float(np.log(base))
