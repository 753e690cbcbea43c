"""A code as the map F from the coded range onto 0 to 1, tabulated along the axis's coordinate."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from ..._base import checks
from ..._base.digits import onto_ends
from ..._base.types import Array
from ...stimulus import Prior

_TAIL = 1e-6  # of the prior, left off each endless end
_FAINTEST = -30.0  # the log density that stands for 0, relative to the peak
_NEARBY = 1e-3  # of the coded range: a stimulus this near the prior's mass is not in a gap


def coded_range(prior: Prior, tail: float = _TAIL) -> tuple[float, float]:
    """Return the prior's support, with each endless tail cut."""
    ends = np.array(prior.support)
    inner = [prior.ppf(tail), prior.isf(tail)]
    low, high = np.where(np.isfinite(prior.axis.to_coordinate(ends)), ends, inner)
    return float(low), float(high)


def checked_stimuli(name: str, s: ArrayLike, prior: Prior) -> Array:
    """Return stimuli as floats, refusing any that the prior rules out."""
    s = prior.axis.check(s, name)
    low, high = coded_range(prior)
    s = prior.axis.wrap(s) if prior.period else onto_ends(s, low, high)
    remedy = "give a prior that covers every stimulus, in the same units"
    cause = f"is outside the coded range of the prior {prior.name}, {low:g} to {high:g}"
    checks.refuse_where((s < low) | (s > high), name, s, cause, remedy)
    if np.any(impossible := prior.pdf(s) == 0):
        step = _NEARBY * (high - low)
        impossible &= (prior.pdf(s - step) == 0) & (prior.pdf(s + step) == 0)
        checks.refuse_where(impossible, name, s, f"is where the prior {prior.name} is 0", remedy)
    return s


@dataclass(frozen=True, eq=False)
class Scale:
    """The coded range in fine cells. Edges and centres are coordinates."""

    prior: Prior
    edges: Array
    mass_below: Array  # at the edges
    log_density: Array  # at the centres, per unit of the coordinate, and 0 at the peak

    @classmethod
    def of(cls, prior: Prior, n_cells: int) -> "Scale":
        """Space half of the edges evenly, and the others by the prior's mass."""
        axis = prior.axis
        low, high = axis.to_coordinate(np.array(coded_range(prior)))
        tail = np.geomspace(_TAIL, 0.02, n_cells // 32)
        shares = np.concatenate([tail, np.linspace(0, 1, n_cells // 2)[1:-1], 1 - tail])
        quantiles = np.clip(axis.to_coordinate(prior.ppf(shares)), low, high)
        edges = np.union1d(np.linspace(low, high, n_cells // 2 + 1), quantiles)
        log_density = _log_density(prior, (edges[1:] + edges[:-1]) / 2)
        return cls(prior, edges, prior.cdf(unwrapped_stimuli(prior, edges)), log_density)

    def log_density_of(self, other: Prior) -> Array:
        return _log_density(other, self.centres)

    @property
    def centres(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def has_mass(self) -> np.ndarray:
        """For each cell, whether it lies outside the prior's gaps."""
        return self.log_density > _FAINTEST

    @property
    def length(self) -> float:
        return float(self.edges[-1] - self.edges[0])

    def interpolate(self, table: Array, x: Array) -> Array:
        """Return rows at the coordinates ``x`` from a table with a row for each edge."""
        cell = self.edges[1:-1].searchsorted(x)
        share = (x - self.edges[cell]) / (self.edges[cell + 1] - self.edges[cell])
        below = table.take(cell, axis=0)
        return below + share[:, None] * (table.take(cell + 1, axis=0) - below)


def _log_density(prior: Prior, x: Array) -> Array:
    s = prior.axis.to_stimulus(x)
    density = np.maximum(prior.pdf(s) / prior.axis.slope(s), 1e-300)
    return np.maximum(np.log(density / density.max()), _FAINTEST)


def unwrapped_stimuli(prior: Prior, x: Array) -> Array:
    """Return the stimuli at coordinates, without taking a circle's far end for its origin."""
    return x if prior.period else prior.axis.to_stimulus(x)


class Code(NamedTuple):
    """An encoding, and the prior that it is read out with.

    Both tables have a row for each edge of the scale. Their first column is the value, and the
    others are its derivatives by the parameters of a fit, which are called its shape.
    """

    scale: Scale
    positions: Array  # F
    tilts: Array  # the log of the factor by which the prior departs from the scale's

    @classmethod
    def of(cls, scale: Scale, log_precision: Array, tilts: Array | None = None) -> "Code":
        """Integrate a log precision, with a row for each cell and columns like the tables'."""
        log_precision = log_precision.reshape(len(log_precision), -1)
        shares = special.softmax(log_precision[:, 0] + np.log(np.diff(scale.edges)))
        changes = log_precision - shares @ log_precision
        changes[:, 0] = 1
        positions = np.zeros((scale.edges.size, changes.shape[1]))
        np.cumsum(shares[:, None] * changes, axis=0, out=positions[1:])
        return cls(scale, positions, np.zeros_like(positions) if tilts is None else tilts)

    def at(self, x: Array) -> Array:
        """Return F and its derivatives at coordinates."""
        return self.scale.interpolate(self.positions, x)

    def slope(self, x: Array) -> Array:
        """Return dF/dx."""
        widths = np.diff(self.scale.edges)
        clear = widths > 1e-9 * self.scale.length  # of rounding
        slopes = np.diff(self.positions[:, 0])[clear] / widths[clear]
        return np.interp(x, self.scale.centres[clear], slopes, period=self.scale.prior.period)
