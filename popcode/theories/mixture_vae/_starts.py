"""Mixtures to start a descent from: fresh ones, and changes to one that has converged."""

import numpy as np

from ..._base.arrays import chunks
from ..._base.types import Array
from ._descent import coarsened, scaled_derivatives
from ._objective import Mixture, Objective
from ._training import quantiles

_MOST_BUMPS = 30
_BOX_PER_SD = np.sqrt(2 * np.pi)  # the width of a box as tall as a Gaussian


def quantile_start(objective: Objective, size: int) -> Mixture:
    """Return categories of equal mass, which is the optimum when there are many."""
    return _from_borders(objective, quantiles(objective.nodes, np.arange(1, size) / size))


def random_start(objective: Objective, size: int, rng: np.random.Generator) -> Mixture:
    """Return the categories nearest to stimuli drawn at random."""
    return _nearest_to(objective, quantiles(objective.nodes, rng.random(size)))


def k_means_start(objective: Objective, size: int, rng: np.random.Generator) -> Mixture:
    from sklearn.cluster import kmeans_plusplus

    points, weights = objective.nodes
    if points.size <= size:
        return _nearest_to(objective, np.resize(points, size))
    seed = int(rng.integers(2**32))
    seeds, _ = kmeans_plusplus(points[:, None], size, sample_weight=weights, random_state=seed)
    centres = np.sort(seeds[:, 0])
    for _ in range(300):  # Lloyd's steps; KMeans would warn about the clusters an outlier empties
        labels = np.searchsorted((centres[1:] + centres[:-1]) / 2, points)
        mass = np.bincount(labels, weights, size)
        total = np.bincount(labels, weights * points, size)
        previous, centres = centres, np.divide(total, mass, out=centres.copy(), where=mass > 0)
        if np.array_equal(previous, centres):
            break
    return _nearest_to(objective, centres)


def without(mixture: Mixture, index: int) -> Mixture:
    return Mixture(*np.delete(mixture, index, axis=1))


def with_added(mixture: Mixture, component: Array) -> Mixture:
    return Mixture(*np.column_stack([mixture, component]))


def split(mixture: Mixture, index: int, *, nested: bool = False) -> Mixture:
    """Return the mixture with one component made two, side by side or one within the other."""
    table = np.array(mixture)
    q, mean, sd = table[:, index]
    if nested:
        table[:, index], other = (0.7 * q, mean, 0.7 * sd), (0.3 * q, mean, 1.6 * sd)
    else:
        table[:, index], other = ((q / 2, mean + side * sd, 0.7 * sd) for side in (-0.7, 0.7))
    return with_added(Mixture(*table), np.array(other))


def removal_costs(objective: Objective, mixture: Mixture) -> Array:
    """Return the cost of losing each component once the rest adjust, to second order."""
    local = coarsened(objective, mixture)
    _, hessian, scale = scaled_derivatives(local, local.encode(mixture))
    curvatures, directions = np.linalg.eigh(hessian)
    slack = (directions[0::3] ** 2 / (np.abs(curvatures) + 1e-4)).sum(axis=1) * scale[0::3] ** 2
    return objective.beta / (2 * slack)


def bumps(objective: Objective, mixture: Mixture, least_nodes: int) -> list[Array]:
    """Return new components (q, μ, σ) for the runs of nodes that are served worst, best first.

    A box of width h over a run of mass m, where the tuning curves sum to f, lowers the objective
    by β m (log ρ − 1 + 1/ρ) if ρ = m h^(−1/β) / f exceeds 1. Runs double in length.
    """
    points, weights = objective.nodes
    log_f = np.empty_like(points)
    for part in chunks(points.size, mixture.weights.size):
        chords = objective.axis.chord_squared(points[part] - mixture.means[:, None])
        drive = objective.drive(mixture, chords / mixture.sds[:, None] ** 2)
        top = drive.max(axis=0)
        log_f[part] = top + np.log(np.exp(np.maximum(drive - top, -50)).sum(axis=0))

    found = [np.empty((4, 0))]
    sums, length = np.stack([weights, weights * log_f]), 1  # over the run that starts at each node
    while length <= points.size // 2:
        if length >= least_nodes:
            stride = max(1, length // 4)
            mass, mass_log_f = sums[:, ::stride]
            low, high = points[: sums.shape[1] : stride], points[length - 1 :: stride]
            width = np.maximum((high - low) * (1 + 1 / length), _BOX_PER_SD * objective.min_sd)
            log_rho = np.log(mass) - np.log(width) / objective.beta - mass_log_f / mass
            log_rho = np.maximum(log_rho, 0)
            q = -mass * np.expm1(-log_rho)
            found.append(np.stack([mass * log_rho - q, q, (low + high) / 2, width / _BOX_PER_SD]))
        sums, length = sums[:, length:] + sums[:, :-length], 2 * length

    candidates = np.concatenate(found, axis=1)
    candidates = candidates[:, candidates[0] > 0]
    chosen: list[Array] = []
    while candidates.size and len(chosen) < _MOST_BUMPS:
        gains, _, means, sds = candidates
        _, mean, sd = best = candidates[1:, np.argmax(gains)]
        chosen.append(best)
        elsewhere = np.abs(means - mean) > np.maximum(sds, sd)
        candidates = candidates[:, elsewhere | (sds > 3 * sd) | (sd > 3 * sds)]
    return chosen


def _nearest_to(objective: Objective, centres: Array) -> Mixture:
    centres = np.sort(centres)
    return _from_borders(objective, (centres[1:] + centres[:-1]) / 2)


def _from_borders(objective: Objective, borders: Array) -> Mixture:
    """Return the M-step of an encoder that switches category at each border."""
    points, size = objective.nodes.points, borders.size + 1
    members = np.searchsorted(borders, points) == np.arange(size)[:, None]
    lowest = points[np.minimum(np.append(0, np.searchsorted(points, borders)), points.size - 1)]
    near = Mixture(np.ones(size), lowest, np.full(size, objective.min_sd))
    return objective.refit(members.astype(float), near)
