"""A joint density from samples: Gaussian kernels, summed on a grid.

They are reflected at its walls, and wrapped around a circle.
"""

import warnings
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from ..._base import checks
from ..._base.arrays import along_axes
from ..._base.digits import within_bounds
from ..._base.types import Array
from ..._base.warnings import DataWarning
from .._axis import CircularAxis
from .._sources import joined_at_seam
from .._turns import onto_one_turn, warn_of_angle_unit
from ._axis import JointAxis
from ._columns import Column, column_steps, scattered
from ._density import GridDensity, mesh_points

_BINS = {1: 2048, 2: 256, 3: 48}
_BANDWIDTHS = 2.0 ** (-np.arange(5) / 2)  # times Scott's, which is too wide for several modes


def estimate_density(
    samples: Array, weights: ArrayLike | None, box: Array, axis: JointAxis
) -> GridDensity:
    """The kernel has the samples' covariance, scaled to maximise the leave-one-out likelihood."""
    n, k = samples.shape
    if k not in _BINS:
        raise ValueError(
            f"The samples have shape {samples.shape}, and a joint density is estimated in at most "
            "3 dimensions; give one row per sample, or use JointPrior.from_marginals."
        )
    weights = _as_counts(weights, n)
    for i, circle in axis.circles.items():
        warn_of_angle_unit(f"column {i} of the samples", samples[:, i], circle)
    ranges = np.column_stack([samples.min(axis=0), samples.max(axis=0)])
    wrapped = map(onto_one_turn, samples.T, axis.axes)
    samples = np.column_stack([within_bounds(x, *box[i]) for i, x in enumerate(wrapped)])
    outside = (samples < box[:, 0]) | (samples > box[:, 1])
    remedy = "widen the bounds or remove such samples"
    checks.refuse_where(outside, "samples", samples, "is outside the bounds", remedy)
    samples, weights = samples[weights > 0], weights[weights > 0]
    if len(samples) <= k or not np.ptp(samples, axis=0).all():
        raise ValueError(
            f"The {len(samples)} samples do not spread over {k} dimensions; give more, and let "
            "every column vary."
        )
    steps = [
        column_steps(samples[:, i], weights, ranges[i], one) for i, one in enumerate(axis.axes)
    ]
    reaches = [samples[:, i] if each is None else each.edges for i, each in enumerate(steps)]
    ends = np.where(np.isfinite(box.T), box.T, np.transpose([(x.min(), x.max()) for x in reaches]))
    low, high = axis.to_coordinate(axis.check(ends, "bounds"))
    n_bins = _BINS[k]
    columns = [Column(*each, n_bins) for each in zip(axis.axes, low, high, steps, strict=True)]
    for i, circle in axis.circles.items():
        columns[i] = Column.around(circle, steps[i], n_bins)
    in_bins = np.column_stack([column.places(samples[:, i]) for i, column in enumerate(columns)])
    covariance = _covariance(_cut_opposite_the_mean(in_bins, weights, columns), weights)

    # A rounded column is counted in its own steps, which are then shared out among the bins.
    cells = [column.cells for column in columns]
    in_cells, _ = np.histogramdd(np.clip(in_bins, 0, n_bins), cells, weights=weights)
    counts = along_axes([column.in_bins for column in columns], in_cells)
    _warn_if_crowded(counts, columns)

    # A sample can be left out only if it is in one place, so shared counts cannot choose a kernel.
    trial = scattered(in_cells, columns) if any(steps) else counts
    scott = weights.sum() ** (-1 / (k + 4))
    kernels = [(factor * scott) ** 2 * covariance for factor in _BANDWIDTHS]
    best = max(kernels, key=lambda kernel: _smooth(trial, kernel, columns)[1])
    smooth, _ = _smooth(counts, best, columns)

    places = np.concatenate([[0], np.arange(n_bins) + 0.5, [n_bins]]) / n_bins
    points = axis.to_stimulus(low + places[:, None] * (high - low))
    points[[0, -1]] = ends
    per_stimulus = reduce(np.multiply.outer, axis.slope(points).T)
    grid, heights = list(points.T), np.pad(smooth, 1, "edge") * per_stimulus
    for i, circle in axis.circles.items():
        middles = columns[i].low + places[1:-1] * circle.period
        grid[i], joined = joined_at_seam(middles, heights.swapaxes(0, i)[1:-1], circle)
        heights = joined.swapaxes(0, i)
    return GridDensity.normalised(grid, heights)


def _as_counts(weights: ArrayLike | None, n: int) -> Array:
    """Whole numbers count repeats. Any other weights are scaled to Kish's effective size."""
    if weights is None:
        return np.ones(n)
    weights = checks.finite_array("weights", weights).ravel()
    if weights.size != n:
        raise ValueError(f"There are {weights.size} weights for {n} samples; give one each.")
    checks.refuse_where(weights < 0, "weights", weights, "is negative", "give 0 or more")
    if np.array_equal(weights, np.round(weights)):
        return weights
    weights = weights / weights.max()
    return weights * weights.sum() / (weights @ weights)


def _cut_opposite_the_mean(places: Array, weights: Array, columns: list[Column]) -> Array:
    """Unroll each circle about its mean, so that the spread does not depend on the origin."""
    unrolled = places.copy()
    for i, column in enumerate(columns):
        if column.wraps:
            circle = CircularAxis(column.n_bins)
            unrolled[:, i] = circle.difference(places[:, i], circle.mean(places[:, i], weights))
    return unrolled


def _covariance(points: Array, weights: Array) -> Array:
    covariance = np.atleast_2d(np.cov(points.T, aweights=weights, bias=True))
    sds = np.sqrt(np.diag(covariance))
    if np.linalg.eigvalsh(covariance / np.outer(sds, sds))[0] < 1e-9:
        raise ValueError(
            "One column of the samples is a linear function of the others, so they have no joint "
            "density; leave it out."
        )
    return covariance


def _warn_if_crowded(counts: Array, columns: list[Column]) -> None:
    for i, column in enumerate(columns):
        marginal = np.moveaxis(counts, i, 0).reshape(len(counts), -1).sum(axis=1)
        if marginal.max() > marginal.sum() / 4:
            remedy = "use a log scale or remove outliers"
            if column.wraps:
                remedy = "measure it from its peak, and give it no period"
            warnings.warn(
                f"{marginal.max() / marginal.sum():.0%} of column {i} falls in 1/{len(counts)} of "
                f"its range, where the density has no detail; {remedy}.",
                DataWarning,
                stacklevel=4,
            )


def _smooth(counts: Array, covariance: Array, columns: list[Column]) -> tuple[Array, float]:
    """Return the smoothed counts, and the log likelihood of each sample under the others."""
    n_bins = len(counts)
    covariance = covariance + np.eye(counts.ndim) / 4  # no narrower than the grid can hold
    reach = np.minimum(np.ceil(5 * np.sqrt(np.diag(covariance))), n_bins).astype(int)
    offsets = mesh_points([np.arange(-r, r + 1.0) for r in reach])
    kernel = np.exp(-0.5 * ((offsets @ np.linalg.inv(covariance)) * offsets).sum(axis=-1))
    kernel /= kernel.sum()

    spilled = np.maximum(signal.fftconvolve(counts, kernel), 0.0)
    smooth = np.zeros_like(counts)
    homes = [
        np.pad(np.arange(n_bins), r, "wrap" if column.wraps else "symmetric")
        for r, column in zip(reach, columns, strict=True)
    ]
    np.add.at(smooth, np.ix_(*homes), spilled)
    # One sample's worth of uniform density keeps a lone outlier from setting the bandwidth.
    others = np.maximum(smooth - kernel.max() * np.minimum(counts, 1), 0.0) + 1 / counts.size
    return smooth, float(np.vdot(counts, np.log(others)))
