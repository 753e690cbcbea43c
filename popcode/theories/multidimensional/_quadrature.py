"""Nodes for sums over a joint prior, fine enough for a population's posteriors.

Each axis gets the Gauss rule of its marginal, and each point of their product is weighted by
p(s) / Π p_i(s_i). Cells are even in the normal score z = Φ⁻¹(P_i), which reaches far into the
tails, and are split where the code is precise. A circle is first cut where its density is least.
"""

import math

import numpy as np
from scipy import special
from scipy.spatial import KDTree

from ..._base.arrays import chunks
from ..._base.types import Array
from ...stimulus import JointPrior, Nodes, Prior, density_of, mesh_points
from ._warps import ProductWarp, TransportWarp

MAX_NODES = 4_000_000

_CELL_LENGTH = 2.0  # in posterior SDs; a cell has two nodes along each axis
_FIRST_CELLS = {1: 64, 2: 36, 3: 15, 4: 7}
_FEWEST_CELLS = 3
_MASS_TOLERANCE = 0.005
_NEGLIGIBLE_MASS = 1e-10
_TINY = np.finfo(float).tiny


def joint_nodes(prior: JointPrior, warp: ProductWarp | TransportWarp, posterior_sd: float) -> Nodes:
    """``posterior_sd`` is in the unit box."""
    k = prior.n_dimensions
    n_cells = _FIRST_CELLS.get(k, _FEWEST_CELLS)
    while True:
        reach = min(4.5, n_cells / 2)
        scores = np.linspace(-reach, reach, n_cells + 1)
        points, weights = _product_rule(prior, [scores] * k)
        if abs(weights.sum() - 1) < _MASS_TOLERANCE:  # else the dependence is finer than the cells
            break
        n_cells *= 2

    refined = []
    for lengths in _cell_lengths(prior, warp, points, weights, scores):
        cost = np.append(0, np.cumsum(np.maximum(lengths / (_CELL_LENGTH * posterior_sd), 1)))
        _require_few(2 * cost[-1])
        refined.append(np.interp(np.linspace(0, cost[-1], round(cost[-1]) + 1), cost, scores))
    points, weights = _product_rule(prior, refined)
    order = KDTree(warp.forward(points)).indices  # neighbours together: decoders skip whole blocks
    return Nodes(points[order], weights[order] / weights.sum())


def _cut(marginal: Prior) -> float:
    """Return a circle's rarest stimulus, which stands in for both tails."""
    edges = density_of(marginal).edges
    return float(edges[marginal.pdf(edges).argmin()])


def _stimuli_at(marginal: Prior, quantiles: Array) -> Array:
    if marginal.period:
        quantiles = (quantiles + marginal.cdf(_cut(marginal))) % 1
    return marginal.ppf(quantiles)


def _unrolled(marginal: Prior, s: Array) -> Array:
    """Return stimuli named so that they ascend with their quantiles."""
    return np.where(s < _cut(marginal), s + marginal.period, s) if marginal.period else s


def _product_rule(prior: JointPrior, scores: list[Array]) -> Nodes:
    _require_few(math.prod(2.0 * (z.size + 1) for z in scores))
    pairs = zip(prior.marginals, scores, strict=True)
    rules = [m.quadrature(np.sort(_stimuli_at(m, special.ndtr(z)))) for m, z in pairs]
    points = mesh_points([rule.points for rule in rules]).reshape(-1, len(rules))
    weights = mesh_points([rule.weights for rule in rules]).prod(axis=-1).ravel()
    if not prior.separable:
        densities = [m.pdf(rule.points) for m, rule in zip(prior.marginals, rules, strict=True)]
        product = mesh_points(densities).prod(axis=-1).ravel()
        weights *= np.divide(prior.pdf(points), product, np.zeros_like(product), where=product > 0)
    kept = weights > _NEGLIGIBLE_MASS / weights.size
    return Nodes(points[kept], weights[kept])


def _cell_lengths(
    prior: JointPrior,
    warp: ProductWarp | TransportWarp,
    points: Array,
    weights: Array,
    scores: Array,
) -> list[Array]:
    """Return, for each axis, each cell's length in the unit box, averaged toward the longest."""
    parts = chunks(len(points), prior.n_dimensions**2)
    speeds = np.vstack([np.linalg.norm(warp.jacobian(points[part]), axis=1) for part in parts])
    quantiles, lengths = special.ndtr(scores), []
    for marginal, s, speed in zip(prior.marginals, points.T, speeds.T, strict=True):
        edges = _unrolled(marginal, _stimuli_at(marginal, quantiles))
        cells, size = np.searchsorted(edges, _unrolled(marginal, s)), edges.size + 1
        mass = np.maximum(np.bincount(cells, weights, size), _TINY)
        # Where the density is high, a cell's mass lies within less than its whole width.
        by_mass = np.pad(np.diff(quantiles), 1)[cells] / np.maximum(marginal.pdf(s), _TINY)
        widths = np.minimum(np.pad(np.diff(edges), 1)[cells], by_mass)
        fourth_powers = weights * (speed * widths) ** 4
        typical = (np.bincount(cells, fourth_powers, size) / mass) ** (1 / 4)
        lengths.append(np.minimum(typical[1:-1], 1.0))
    return lengths


def _require_few(n_nodes: float) -> None:
    if n_nodes > MAX_NODES:
        raise ValueError(
            f"A sum over this prior needs {n_nodes:.1e} stimuli or more, past the limit of "
            f"{MAX_NODES:.0e}; use fewer dimensions, neurons or spikes, or the Fisher matrix."
        )
