"""What one noisy reading of the coordinate tells about a stimulus drawn from any prior.

The reading is y = x + noise, where the noise has the shape of the axis's bell: Gaussian on a line
or a log axis, von Mises on a circle. Its ``variance`` is the square of that bell's SD.
Input noise just adds to it on a line. On a circle the two differ in shape, so ``wrapped_noise``,
the SD of the input noise, is given apart.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import interpolate, ndimage

from ...._base.types import Array
from ....stimulus import CircularAxis, LogAxis, Nodes, Prior, compress
from ._ring import blurred_bell

_BULK_CELLS = 512
_END_GRADING = 2.0 ** -np.arange(4, 20, 1 / 8)  # cells shrink toward a bound, in bulk lengths
_REACH_SDS = 8
_WIDEST_RESOLVING_GAP = 0.6  # in SDs of the noise; nodes this close sum a bell to rounding error
_LEVEL_STEP = np.log(2) / 1.5  # in log variance, between the entries of the table
_SPLINE_DEGREE = 5


class Losses(NamedTuple):
    mse: Array  # of the posterior mean, in stimulus units
    information: Array  # nats


class Channel:
    """The error and information of a reading, at any noise variance.

    Both are smooth in the log of the variance. They are integrated at a ladder of variances, as
    far as it is asked for, and interpolated between its rungs.
    """

    def __init__(self, prior: Prior, wrapped_noise: float) -> None:
        self._wrapped_noise = wrapped_noise
        self._axis = axis = prior.axis
        self._period = prior.period
        low, high = axis.to_coordinate(np.array(prior.bulk))
        self._length = high - low
        ends = axis.to_coordinate(np.array(prior.support))[:, None]
        graded = ends + self._length * _END_GRADING * np.array([[1], [-1]])
        cuts = np.append(np.linspace(low, high, _BULK_CELLS + 1), graded[np.isfinite(graded)])
        s, weights = prior.quadrature(np.union1d(prior.quadrature().points, axis.to_stimulus(cuts)))
        density = prior.pdf(s) / axis.slope(s)
        s, weights, density = (values[density > 0] for values in (s, weights, density))

        self._nodes = Nodes(axis.to_coordinate(s), weights)
        self._gaps = ndimage.maximum_filter1d(weights / density, size=9)
        self._surprise = -np.log(density)
        self._stretch = axis.slope(s) ** -2.0
        self._rungs: dict[int, tuple[float, float]] = {}

    def __call__(self, variance: Array) -> Losses:
        position = np.log(variance / self._length**2) / _LEVEL_STEP
        lowest, highest = int(np.floor(position.min())) - 3, int(np.ceil(position.max())) + 3
        if lowest not in self._rungs or highest not in self._rungs:
            self._extend([lowest, highest, *self._rungs])
        values = self._spline(position)
        return Losses(np.exp(values[..., 0]), np.maximum(values[..., 1], 0))

    def _extend(self, to_cover: list[int]) -> None:
        levels = range(min(to_cover), max(to_cover) + 1)
        for level in set(levels) - set(self._rungs):
            mse, information = self._integrate(self._length * np.exp(level * _LEVEL_STEP / 2))
            self._rungs[level] = np.log(mse), information
        table = [self._rungs[level] for level in levels]
        self._spline = interpolate.make_interp_spline(levels, table, k=_SPLINE_DEGREE)

    def _integrate(self, bell_sd: float) -> tuple[float, float]:
        """Return the MSE and the information at one noise level."""
        x, weights = self._nodes
        variance = bell_sd**2 + self._wrapped_noise**2
        # Where input noise swamps the bell, the grids hold still, so their error does not jitter.
        sd = np.sqrt(variance) if bell_sd > self._wrapped_noise / 4 else self._wrapped_noise
        # The nodes are sparse only where the density is smooth. Where they are too sparse for the
        # noise, the prior is flat on its scale and the posterior is the noise's own bell.
        flat = self._gaps > _WIDEST_RESOLVING_GAP * sd
        mse = variance * (weights[flat] @ self._stretch[flat])
        noise_entropy = np.log(2 * np.pi * math.e * variance) / 2
        information = weights[flat] @ (self._surprise[flat] - noise_entropy)
        if flat.all():
            return mse, information

        near = np.ones_like(flat)
        if self._period is None:
            first, last = x[~flat][[0, -1]]
            near = (x > first - 2 * _REACH_SDS * sd) & (x < last + 2 * _REACH_SDS * sd)
        resolved = self._thin(Nodes(x[~flat], weights[~flat]), sd)
        points = np.append(resolved.points, x[flat & near])
        masses = np.append(resolved.weights, weights[flat & near])
        order = np.argsort(points)
        errors, gains = self._given_stimulus(Nodes(points[order], masses[order]), sd, bell_sd)
        counted = np.where(order < resolved.points.size, masses[order], 0)
        return mse + counted @ errors, information + counted @ gains

    def _thin(self, nodes: Nodes, sd: float) -> Nodes:
        """Keep two nodes in each cell over which the noise and the error both vary little."""
        cell = min(sd, self._length / 64)
        if isinstance(self._axis, LogAxis):
            cell = min(cell, 1 / 8)
        origin = nodes.points[np.argmax(nodes.weights)]
        cells = np.floor((nodes.points - origin) / cell)
        return compress(nodes, nodes.points[1:][np.diff(cells) > 0])

    def _given_stimulus(self, nodes: Nodes, sd: float, bell_sd: float) -> tuple[Array, Array]:
        """Return each node's expected squared error, and its expected log posterior ratio."""
        axis, (x, weights) = self._axis, nodes
        reading, offsets = self._readings(x, sd)
        if isinstance(axis, CircularAxis) and self._wrapped_noise:
            likelihood = blurred_bell(axis, offsets, bell_sd, self._wrapped_noise)
        else:
            likelihood = np.exp(-axis.chord_squared(offsets) / (2 * bell_sd**2))
        likelihood /= likelihood.sum(axis=1, keepdims=True)

        def marginal(values: Array) -> np.ndarray:
            return np.bincount(reading.ravel(), (values[:, None] * likelihood).ravel())

        s = axis.to_stimulus(x)
        evidence = np.maximum(marginal(weights), np.finfo(float).tiny)
        moments = np.column_stack([marginal(weights * part) for part in axis.embed(s).T])
        estimates = axis.project(moments / evidence[:, None])
        errors = axis.squared_error(estimates[reading], s[:, None])
        gains = np.log(likelihood / evidence[reading])
        return np.sum(likelihood * errors, axis=1), np.sum(likelihood * gains, axis=1)

    def _readings(self, x: Array, sd: float) -> tuple[np.ndarray, Array]:
        """Return the points of an even grid of readings near each node, and their offsets from it.

        Gaps that the noise cannot cross are closed up, which keeps the grid short.
        """
        steps_per_sd = 2 if self._period is None else 4
        window = np.arange(-_REACH_SDS * steps_per_sd, _REACH_SDS * steps_per_sd + 1)
        gaps = np.diff(x, prepend=x[-1] - self._period if self._period else -np.inf)
        closed = np.cumsum(np.minimum(gaps, 3 * _REACH_SDS * sd))
        n_steps = max(int(np.ceil(closed[-1] * steps_per_sd / sd)), window.size)
        step = closed[-1] / n_steps
        index = np.round(closed / step).astype(int)[:, None] + window
        return index % n_steps if self._period else index, index * step - closed[:, None]
