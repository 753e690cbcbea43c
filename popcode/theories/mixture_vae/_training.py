"""The stimuli that a mixture is trained on, in units that do not depend on the user's."""

from dataclasses import dataclass, replace

import numpy as np

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis, Nodes, Prior, require_variance, training_samples
from ._objective import Mixture, Objective

_RADIANS = CircularAxis(2 * np.pi)
_ROOT_2PI = np.sqrt(2 * np.pi)
_MOST_CELLS = 2**15
_WIDEST_RANGE = 1e60  # in units of the least SD; the Hessian holds its fourth power


@dataclass(frozen=True)
class Training:
    """An objective in the standard coordinate (x − centre) / scale."""

    objective: Objective
    centre: float
    scale: float

    @classmethod
    def of(
        cls, stimuli: Nodes, axis: Axis, beta: float, share: float, min_sd: float | None
    ) -> "Training":
        """Standardise the stimuli. ``share`` is the least mass that a component need resolve."""
        x, weights = axis.to_coordinate(stimuli.points), stimuli.weights
        standard_axis = Axis()
        if isinstance(axis, CircularAxis):
            # Cut the circle where stimuli are sparsest, so that the fit turns with the prior.
            twice = Nodes(np.append(x, x + axis.period), np.tile(weights, 2))
            spans = _spans(twice, share)[: x.size]
            sparsest = np.argmax(spans >= (1 - 1e-6) * spans.max())
            first = np.searchsorted(twice.points, x[sparsest] + spans[sparsest] / 2.01) % x.size
            x, weights = (values[first : first + x.size] for values in twice)
            centre, scale, standard_axis = x[0], 1 / axis.radians_per_unit, _RADIANS
        else:
            low, centre, high = quantiles(Nodes(x, weights), np.array([0.25, 0.5, 0.75]))
            scale = high - low
        nodes = Nodes((x - centre) / scale, weights)
        floor = _least_sd(nodes, share) if min_sd is None else min_sd / scale
        if not np.ptp(nodes.points) < _WIDEST_RANGE * floor:
            raise ValueError(
                f"The stimuli run from {stimuli.points[0]:g} to {stimuli.points[-1]:g}, over "
                f"{_WIDEST_RANGE:g} times the least SD; use scale='log', bounds or a larger min_sd."
            )
        return cls(Objective(nodes, standard_axis, beta, floor), float(centre), float(scale))

    def to_standard(self, mixture: Mixture) -> Mixture:
        weights, means, sds = mixture
        return self.objective.allowed(weights, (means - self.centre) / self.scale, sds / self.scale)

    def from_standard(self, mixture: Mixture) -> Mixture:
        weights, means, sds = mixture
        return Mixture(weights, self.centre + self.scale * means, self.scale * sds)


def training_stimuli(prior: Prior, n_neurons: int, beta: float) -> Nodes:
    """Return what the prior's samples stand for, or else a quadrature rule that suits the code."""
    if (samples := training_samples(prior)) is not None:
        return samples
    require_variance(prior, "A mixture's distortion")
    n_cells = int(min(64 * max(n_neurons, 32) * max(1, 0.2 / beta), _MOST_CELLS))
    # Half of the cells follow the mass and half are even, so that none spans a gap between modes.
    levels = np.linspace(1 / 64, 63 / 64, 257)
    x = prior.axis.to_coordinate(prior.ppf(levels))
    progress = levels + (x - x[0]) / (x[-1] - x[0])
    body = np.interp(np.linspace(progress[0], progress[-1], n_cells), progress, x)
    tail = levels[0] * np.exp(-np.sinh(np.linspace(0, 4, n_cells // 8)[1:]))
    edges = [prior.ppf(tail), prior.axis.to_stimulus(body), prior.isf(tail)]
    return prior.quadrature(np.unique(np.concatenate(edges)))


def rounded(objective: Objective) -> Objective:
    """Return the objective with its inputs rounded, to a small fraction of the least SD.

    A search among local minima can turn on the last bit of a number. Rounding hands it the same
    bits whatever the units of the stimulus, and bounds its work however many samples there are.
    """
    points, weights = objective.nodes
    min_sd = float(_leading_bits(np.array(objective.min_sd), 8))
    step = 2.0 ** (np.floor(np.log2(min_sd)) - 3)
    # The offset keeps round numbers, which data are full of, clear of the points where we round up.
    points = step * np.floor(points / step + 0.5 + 1e-3 / np.pi)
    starts = np.flatnonzero(np.diff(points, prepend=-np.inf))
    weights = _leading_bits(np.add.reduceat(weights, starts), 10)
    return replace(objective, nodes=Nodes(points[starts], weights / weights.sum()), min_sd=min_sd)


def quantiles(nodes: Nodes, levels: Array) -> Array:
    """Return quantiles that vary continuously with the nodes."""
    return np.interp(levels, _levels(nodes), nodes.points)


def _levels(nodes: Nodes) -> Array:
    return np.cumsum(nodes.weights) - nodes.weights / 2


def _spans(nodes: Nodes, share: float) -> Array:
    """Return how far above each node the given share of the mass reaches."""
    levels = _levels(nodes)
    return np.interp(levels + share, levels, nodes.points, right=np.inf) - nodes.points


def _least_sd(nodes: Nodes, share: float) -> float:
    """Return the SD of a Gaussian as tall as a box over the finest detail that the data support.

    That is the narrowest interval holding ``share`` of the mass or, if ties make it wider, the
    data's resolution: the mean gap where the distinct values lie closest.
    """
    points = nodes.points
    gaps = max(points.size // 10, min(points.size // 2, 4))
    resolution = (points[gaps:] - points[:-gaps]).min() / gaps
    return float(max(_spans(nodes, share).min(), resolution) / _ROOT_2PI)


def _leading_bits(values: Array, bits: int) -> Array:
    mantissa, exponent = np.frexp(values)
    return np.ldexp(np.floor(mantissa * 2**bits + 0.5 + 1e-3 / np.pi), exponent - bits)
