"""Sums over the posterior, in memory that does not grow with trials × stimuli.

Stimuli are taken a block at a time. A block is skipped for a response when a bound on its
likelihood shows that it holds no mass, which makes large, precise populations affordable.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.arrays import chunks
from .._base.types import Array
from ..population import Gaussian, Population
from ..population.internal import (
    IMPOSSIBLE,
    LOG_ZERO,
    Likelihood,
    LinearLikelihood,
    LinearResponseModel,
    has_bands,
    inner_bar,
    prior_nodes,
    resolving_grid,
)
from ..stimulus import Nodes
from ._bands import NEGLIGIBLE, banded_blocks, distinct_spikes

_BLOCK = 192
_UNBOUNDED_BLOCK = 2048
_BLOCKS_PER_PRODUCT = 32
_SCOUT_STRIDE = 32
_GRID_DOUBT = 10.0  # in d′, of a distance along the code that is read from its grid
_MOST_WEIGHTS = 2**22  # points × neurons in a block
_FEWEST_ROWS = 128  # in a matrix product, or reading the weights takes most of its time


class PosteriorSums(NamedTuple):
    log_evidence: Array  # log p(r), less the response model's base
    divergence: Array  # KL(posterior ‖ prior)
    expectations: Array  # of each column of the features


def posterior_sums(
    pop: Population,
    r: np.ndarray,
    features: Array | None = None,
    *,
    nodes: Nodes | None = None,
    allow_impossible: bool = False,
) -> PosteriorSums:
    """Integrate over the nodes for each row of responses. ``features`` has a row per node."""
    points, weights = nodes or prior_nodes(pop)
    log_weights = np.log(weights)
    features = np.empty((len(points), 0)) if features is None else features
    n_rows, originals, blocks = _scored(pop, r, points, log_weights)

    peak = np.full(n_rows, 2 * LOG_ZERO)
    sums = np.zeros((n_rows, 2 + features.shape[1]))
    negentropy = np.zeros(n_rows)  # Σ u log u, for the unnormalised posterior u
    for rows, block, log_joint in blocks:
        summands = np.column_stack(
            [np.ones(log_joint.shape[1]), log_weights[block], features[block]]
        )
        new_peak = np.maximum(peak[rows], log_joint.max(axis=1))
        log_joint -= new_peak[:, None]
        np.maximum(log_joint, LOG_ZERO, out=log_joint)
        mass = np.exp(log_joint)
        shift = peak[rows] - new_peak
        rescale = np.exp(shift)
        negentropy[rows] = rescale * (negentropy[rows] + shift * sums[rows, 0])
        negentropy[rows] += np.einsum("ij,ij->i", mass, log_joint)
        sums[rows] = rescale[:, None] * sums[rows] + mass @ summands
        peak[rows] = new_peak

    peak, sums, negentropy = peak[originals], sums[originals], negentropy[originals]
    if not allow_impossible:
        refuse_impossible(peak)
    total = np.maximum(sums[:, 0], 1.0)  # the peak itself gives 1
    divergence = (negentropy - sums[:, 1]) / total - np.log(total)
    return PosteriorSums(peak + np.log(total), divergence, sums[:, 2:] / total[:, None])


def best_points(pop: Population, r: np.ndarray, points: Array, bonus: Array) -> np.ndarray:
    """Return, for each response, the index of the point with most log-likelihood plus bonus."""
    n_rows, originals, blocks = _scored(pop, r, points, bonus)
    peak, best = np.full(n_rows, -np.inf), np.zeros(n_rows, int)
    for rows, block, scores in blocks:
        top = scores.max(axis=1)
        best[rows] = np.where(top > peak[rows], block.start + scores.argmax(axis=1), best[rows])
        peak[rows] = np.maximum(peak[rows], top)
    refuse_impossible(peak[originals])
    return best[originals]


def refuse_impossible(peak: Array, first_row: int = 0) -> None:
    impossible = np.flatnonzero(peak < IMPOSSIBLE)
    if impossible.size:
        raise ValueError(
            f"Response {first_row + impossible[0]} has probability 0 at every stimulus considered; "
            "check that it comes from this population, or give the neurons a baseline rate."
        )


def _scored(
    pop: Population, r: np.ndarray, points: Array, bonus: Array
) -> tuple[int, np.ndarray | slice, Iterator[tuple[np.ndarray, slice, Array]]]:
    """Return the number of distinct rows, the row of each response, and those rows' `_blocks`."""
    if not has_bands(pop):
        return len(r), slice(None), _blocks(pop, r, points, bonus)
    spikes, rows = distinct_spikes(r)
    return (
        spikes.shape[0],
        rows,
        banded_blocks(pop, spikes, not rows.all(), points, bonus),
    )


def _blocks(
    pop: Population, r: np.ndarray, points: Array, bonus: Array
) -> Iterator[tuple[np.ndarray, slice, Array]]:
    """Yield rows of responses, a block of points, and their log-likelihood plus the bonus."""
    with inner_bar(len(points), "Decoding", unit="stimuli") as bar:
        for block, live in _live_rows(pop, r, points, bonus):
            if live.size:
                likelihood = pop.response.likelihood(pop.curves, points[block])
                width = block.stop - block.start + pop.n_neurons
                numbers = min(max(2**17, _FEWEST_ROWS * width), _MOST_WEIGHTS)
                for part in chunks(live.size, width, numbers):
                    scores = likelihood(r[live[part]])
                    scores += bonus[block]
                    yield live[part], block, scores
                    done = block.start + (block.stop - block.start) * part.stop // live.size
                    bar.update(done - bar.n)


def _live_rows(
    pop: Population, r: np.ndarray, points: Array, bonus: Array
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield each block of points, with the rows of the responses that may have mass in it."""
    most = max(_MOST_WEIGHTS // pop.n_neurons, 1)
    is_linear = isinstance(pop.response, LinearResponseModel)
    is_gaussian = type(pop.response) is Gaussian and points.ndim == 1
    if not (is_linear or is_gaussian) or len(points) <= _BLOCK:
        for block in chunks(len(points), 1, min(_UNBOUNDED_BLOCK, most)):
            yield block, np.arange(len(r))
        return

    floor = np.full(len(r), -np.inf)
    scouts = slice(None, None, _SCOUT_STRIDE)
    for rows, _, scores in _blocks(pop, r, points[scouts], bonus[scouts]):
        floor[rows] = np.maximum(floor[rows], scores.max(axis=1) - NEGLIGIBLE)

    blocks = [*chunks(len(points), 1, min(_BLOCK, most))]
    for group in chunks(len(blocks), 1, min(_BLOCKS_PER_PRODUCT, most)):
        ceiling = (_linear_ceiling if is_linear else _gaussian_ceiling)(pop, points, blocks[group])
        bonuses = np.array([bonus[block].max() for block in blocks[group]])
        live = np.empty((bonuses.size, len(r)), bool)
        for part in chunks(len(r), pop.n_neurons + bonuses.size):
            live[:, part] = (ceiling(r[part]) + bonuses >= floor[part, None]).T
        yield from zip(blocks[group], map(np.flatnonzero, live), strict=True)


def _linear_ceiling(pop: Population, points: Array, blocks: list[slice]) -> Likelihood:
    """Bound each block's log-likelihood by its greatest weights and its least offset."""
    # Along a line, the grid is so fine that a few of a block's points show its curves' extremes.
    stride = _SCOUT_STRIDE // 2 if points.ndim == 1 else 1
    weights, offsets = [], []
    for block in blocks:
        probes = np.append(np.arange(block.start, block.stop, stride), block.stop - 1)
        linear = pop.response.likelihood(pop.curves, points[probes])
        assert isinstance(linear, LinearLikelihood)
        weights.append(linear.weights.max(axis=0))
        offsets.append(linear.offsets.min())
    return LinearLikelihood(np.array(weights), np.array(offsets))


def _gaussian_ceiling(pop: Population, points: Array, blocks: list[slice]) -> Likelihood:
    """Bound −d′²/2: no mean is farther from its block's middle than it is along the code."""
    edges, distances = resolving_grid(pop)
    ends = np.interp([[points[b].min(), points[b].max()] for b in blocks], edges, distances)
    radii = np.diff(ends)[:, 0] / 2 + _GRID_DOUBT
    middles = pop.response.likelihood(pop.curves, np.interp(ends.mean(axis=1), distances, edges))
    return lambda r: -(np.maximum(np.sqrt(np.abs(2 * middles(r))) - radii, 0) ** 2) / 2
