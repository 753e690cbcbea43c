"""Training data in standard units.

Training is chaotic: a change in the last bit of its input gives another, equally good, solution.
So its input is standardised and rounded, and a change of stimulus units repeats the very same run.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base.types import Array
from ...stimulus import (
    Axis,
    CircularAxis,
    LogAxis,
    Nodes,
    Prior,
    compress,
    density_of,
    training_samples,
)

_POINT_GRID = 2.0**-13
_POINT_BITS = 14
_WEIGHT_BITS = 7
_TAIL_MASS = 1e-7
_DENSITY_CELLS = 2000
_MIN_SD = 2.0**-10  # in standard units: eight steps of the grid
# Cuts that no tidy set of weights can tie with, so that rounding never decides a side.
_IRRATIONAL = np.sqrt(2) - 1
_QUARTILE = 0.6 * _IRRATIONAL
_FENCE = 10  # interquartile ranges
_NO_DIRECTION = 1e-4
_HARMONICS = 8


class Batch(NamedTuple):
    """Weighted stimuli, in the standard units of the encoder (x) and of the decoder (y)."""

    x: Array
    y: Array
    weights: Array


@dataclass(frozen=True)
class Frame:
    """Standard units on an axis: (coordinate − location) / scale."""

    axis: Axis
    location: float
    scale: float

    @classmethod
    def of(cls, axis: Axis, nodes: Nodes) -> "Frame":
        """Return the frame of the mean and SD, which outliers are not allowed to set."""
        x, weights = axis.to_coordinate(nodes.points), nodes.weights
        if isinstance(axis, CircularAxis):
            location = _direction(axis, nodes)
            _, sd = _robust_moments(axis.difference(x, np.asarray(location)), weights)
            return cls(axis, location, axis.period / float(_round_bits(axis.period / sd, 3)))
        return cls(axis, *_robust_moments(x, weights))

    @property
    def frequency(self) -> float:
        """Radians per standard unit on a circle, and 0 on a line."""
        if isinstance(self.axis, CircularAxis):
            return 2 * np.pi / float(_round_bits(self.axis.period / self.scale, 3))
        return 0.0

    def standardise(self, s: Array) -> Array:
        x = self.axis.to_coordinate(s)
        return self.axis.difference(x, np.asarray(self.location)) / self.scale

    def coordinate(self, standard: Array) -> Array:
        return self.axis.wrap(self.location + self.scale * standard)


@dataclass(frozen=True, eq=False)
class TrainingData:
    """Weighted stimuli, with the frames in which the encoder and the decoder see them."""

    nodes: Nodes
    encoder: Frame
    decoder: Frame

    @classmethod
    def of(cls, nodes: Nodes, encoder_axis: Axis, decoder_axis: Axis) -> "TrainingData":
        frames = {axis: Frame.of(axis, nodes) for axis in {encoder_axis, decoder_axis}}
        return cls(nodes, frames[encoder_axis], frames[decoder_axis])

    @cached_property
    def _standard(self) -> Nodes:
        return _sorted(self.decoder.standardise(self.nodes.points), self.nodes.weights)

    @cached_property
    def min_sd(self) -> float:
        """The decoder's least SD. Without one, the distortion of tied values has no minimum.

        Nodes that lie δ apart say nothing finer than δ/√12.
        """
        step = np.diff(self._standard.points).min()
        return float(_round_bits(max(step / np.sqrt(12), _MIN_SD), 4))

    def whole(self) -> Batch:
        """Return every stimulus."""
        return self._batch(self._standard)

    def summary(self, n_cells: int, shift: float = 0.0) -> Batch:
        """Return two stimuli for each cell, with cells that hold less mass toward the tails.

        ``shift`` moves the cells by that fraction of one.
        """
        edges = _quantiles(self._standard, _cell_levels(n_cells, shift))
        return self._batch(compress(self._standard, edges))

    def typical(self, n: int) -> Array:
        """Return ``n`` evenly spaced quantiles, in the encoder's units."""
        y = _quantiles(self._standard, (np.arange(n) + _IRRATIONAL) / n)
        return self._batch(Nodes(y, np.ones(n))).x

    def _batch(self, standard: Nodes) -> Batch:
        x = y = standard.points
        if self.encoder != self.decoder:
            x = self.encoder.standardise(self.decoder.axis.to_stimulus(self.decoder.coordinate(y)))
        weights = _round_bits(standard.weights, _WEIGHT_BITS)
        return Batch(_round_points(x), _round_points(y), weights / weights.sum())


def sample_nodes(prior: Prior, decoder_axis: Axis) -> Nodes | None:
    """Return the stimuli that the prior's samples stand for, or None if it has no samples."""
    nodes = training_samples(prior)
    if nodes is None or not isinstance(decoder_axis, LogAxis) or nodes.points[0] > 0:
        return nodes
    # The step of a positive sample can reach past zero, where a log-normal has no density.
    assert prior.samples is not None
    moved = np.where(nodes.points > 0, nodes.points, prior.samples.points[0])
    points, which = np.unique(moved, return_inverse=True)
    return Nodes(points, np.bincount(which, nodes.weights).astype(float))


def density_nodes(prior: Prior) -> Nodes:
    """Return a fine rule tied to the prior's quantiles, which do not depend on its units."""
    axis, levels = prior.axis, _cell_levels(_DENSITY_CELLS, _IRRATIONAL)
    if not isinstance(axis, CircularAxis):
        # An endless tail is cut, as its skew would depend on where the prior's own table stops.
        tails = np.array([prior.ppf(_TAIL_MASS), prior.isf(_TAIL_MASS)])
        low, high = np.where(np.isinf(prior.support), tails, prior.support)
        edges = np.append(prior.ppf(levels), [low, high])
        s, weights = density_of(prior).gauss_rule(edges)
        kept = (low <= s) & (s <= high)
        return compress(Nodes(s[kept], weights[kept] / weights[kept].sum()), edges)
    # Count from opposite the prior's own direction, so that the rule turns with the prior.
    centre = np.asarray(_direction(axis, prior.quadrature()))
    cut = axis.wrap(centre + axis.period / 2)
    edges = prior.ppf((prior.cdf(cut) + levels) % 1)
    s, weights = density_of(prior).gauss_rule(np.append(edges, cut))
    offsets, weights = compress(
        _sorted(axis.difference(s, centre), weights), axis.difference(edges, centre)
    )
    return _sorted(axis.wrap(centre + offsets), weights)


def _direction(axis: CircularAxis, nodes: Nodes) -> float:
    """Return the circular mean or, if the nodes balance, a peak of their lowest harmonic."""
    angles = (nodes.points - axis.origin) * axis.radians_per_unit
    for order in range(1, _HARMONICS + 1):
        moment = nodes.weights @ np.exp(1j * order * angles)
        if abs(moment) > _NO_DIRECTION:
            phase = np.angle(moment * np.exp(-1j * _IRRATIONAL)) + _IRRATIONAL
            return float(axis.origin + phase / order / axis.radians_per_unit)
    return axis.origin + axis.period / 2


def _sorted(points: Array, weights: Array) -> Nodes:
    order = np.argsort(points, kind="stable")
    return Nodes(points[order], weights[order])


def _cell_levels(n_cells: int, shift: float) -> Array:
    return special.betainc(3, 3, (np.arange(n_cells) + (shift + _IRRATIONAL) % 1) / n_cells)


def _quantiles(nodes: Nodes, levels: Array) -> Array:
    return nodes.points[np.searchsorted(np.cumsum(nodes.weights)[:-1], levels)]


def _robust_moments(x: Array, weights: Array) -> tuple[float, float]:
    """Return the mean and SD, with values far outside the quartiles drawn in."""
    low, high = _quantiles(_sorted(x, weights), np.array([_QUARTILE, 1 - _QUARTILE]))
    if low < high:
        x = np.clip(x, low - _FENCE * (high - low), high + _FENCE * (high - low))
    mean = weights @ x
    return float(mean), float(np.sqrt(weights @ (x - mean) ** 2))


def _round_points(points: Array) -> Array:
    return np.round(_round_bits(points, _POINT_BITS) / _POINT_GRID) * _POINT_GRID


def _round_bits(values: Array | float, bits: int) -> Array:
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.floor(np.ldexp(mantissa, bits) + _IRRATIONAL), exponent - bits)
