"""The distribution of an observer's estimates, at one level of sensory noise.

Sums over the measurement m run on an even grid. A plain sum would make the estimate discrete, so
the noise is split in two. Its greater part weighs the grid's nodes. The rest, a normal a little
narrower than the grid's step, passes through the estimator around each node. The estimate is then a
smooth mixture of normals, one for each node, with an error of the fourth order in the step.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis
from ._code import Code, unwrapped_stimuli
from ._noise import bell, blocks, distance_of, window
from ._readout import Loss, read_out
from ._slopes import Slopes, joined

_BLUR = 0.75**2  # the variance of the noise's lesser part, in squared steps
_FEWEST_STEPS = 22  # around a circle, for each step to an SD
_EXTRA_CELLS = 8  # for each cell to an SD: so many follow the prior, and so many the coordinate
_TAIL_NATS = 10  # and so many to each fall by this much in the log of a tail's mass
_POSTERIOR_MARGIN = 2.5  # SDs by which the posterior's sums reach further than the measurement's
_SLACK = 1.5  # the factor by which a grid may be coarser than was asked


class SummingGrid(NamedTuple):
    """The step between measurements, and the cells over which posteriors are summed."""

    step: float
    s: Array  # each cell's centre of mass
    widths: Array
    log_masses: Array


def grid_for(code: Code, sd: float, fineness: float) -> SummingGrid:
    """Return a grid with ``fineness`` steps, and at least as many cells, to an SD of the noise."""
    scale, prior = code.scale, code.scale.prior
    positions = np.clip(code.positions[:, 0], 0, 1)
    spread = scale.mass_below + (scale.edges - scale.edges[0]) / scale.length
    if not prior.period:  # a measurement past an end squeezes the posterior against it
        spread = spread + np.arccos(1 - 2 * positions) / np.pi
    # Where a tail was cut, its cells share out the logarithm of the mass that lies beyond them.
    for sign, beyond in ((1, scale.mass_below), (-1, 1 - scale.mass_below)):
        if beyond.min() > 1e-9:
            spread = spread + sign * np.log(beyond) / _TAIL_NATS
    count = fineness * (positions / sd + _EXTRA_CELLS * spread)
    marks = np.linspace(count[0], count[-1], int(count[-1] - count[0]) + 2)
    edges = unwrapped_stimuli(prior, np.interp(marks, count, scale.edges))
    widths = np.diff(edges)
    below, to_middle = prior.cdf(edges), prior.cdf(edges[:-1] + widths / 2)
    masses = np.maximum(np.diff(below), 1e-300)
    lower_half = np.where(masses > 1e-14, (to_middle - below[:-1]) / masses, 0.5)
    centres = edges[:-1] + widths * (5 - 4 * lower_half) / 6  # by Simpson's rule
    return SummingGrid(_step(sd, fineness, bool(prior.period)), centres, widths, np.log(masses))


def _step(sd: float, fineness: float, circular: bool) -> float:
    return 1 / np.ceil(fineness * max(1 / sd, _FEWEST_STEPS)) if circular else sd / fineness


def suits(grid: SummingGrid, code: Code, sd: float, fineness: float) -> bool:
    """Whether a grid made for another code and noise is fine enough, and not wastefully so."""
    prior = code.scale.prior
    coarseness = grid.step / _step(sd, fineness, bool(prior.period))
    positions = np.interp(prior.axis.to_coordinate(grid.s), code.scale.edges, code.positions[:, 0])
    return 0.5 < coarseness < _SLACK and np.diff(positions).max() < _SLACK * sd / fineness


class Mixture(NamedTuple):
    """The normal at each node. The columns of the derivatives are the channel's slopes, joined."""

    means: Array
    variances: Array
    mean_slopes: Array
    variance_slopes: Array


@dataclass(frozen=True, eq=False)
class Channel:
    """The estimate at each node, as a coordinate, and its derivatives."""

    axis: Axis
    step: float
    reach: float  # how far from F(s) a measurement can fall
    variance: float  # of the noise's greater part
    variance_slope: float  # its derivative by that of the whole
    least_variance: float  # of a node's normal
    nodes: Array
    estimates: Array
    slopes: Slopes

    @property
    def circular(self) -> bool:
        return isinstance(self.axis, CircularAxis)

    @cached_property
    def mixture(self) -> Mixture:
        slopes = joined(self.slopes)
        before, after = self._rises(self.estimates, self.axis.difference)
        slopes_before, slopes_after = self._rises(slopes, np.subtract)
        return Mixture(
            self.estimates + _BLUR / 2 * (after - before),
            _BLUR / 2 * (before**2 + after**2) + self.least_variance,
            slopes + _BLUR / 2 * (slopes_after - slopes_before),
            _BLUR * (before[:, None] * slopes_before + after[:, None] * slopes_after),
        )

    def _rises(self, table: Array, minus: Callable[[Array, Array], Array]) -> tuple[Array, Array]:
        """Return the change of each row from the one before it, and to the one after it."""
        padded = np.concatenate([table[-1:], table, table[:1]])
        rises = minus(padded[1:], padded[:-1])
        if not self.circular:
            rises[[0, -1]] = rises[[1, -2]]
        return rises[:-1], rises[1:]

    def mapped(self, shifts: Array, by_estimate: Array, by_setting: Slopes) -> "Channel":
        """Pass the estimates through a response map, given its shifts and their derivatives."""
        slopes = {name: (1 + by_estimate[:, None]) * each for name, each in self.slopes.items()}
        return replace(self, estimates=self.estimates + shifts, slopes=slopes | by_setting)

    def nodes_near(self, u: Array) -> np.ndarray:
        return window(self.nodes, u.min() - self.reach, u.max() + self.reach, self.circular)

    def count_near(self, u: Array) -> float:
        return min((u.max() - u.min() + 2 * self.reach) / self.step, self.nodes.size)

    def weights(self, u: Array, near: np.ndarray) -> "Weights":
        logs, slopes = bell(u, self.nodes[near], self.variance, self.circular)
        weights = np.exp(logs)
        weights *= 1 / weights.sum(axis=1, keepdims=True)
        return Weights(weights, logs, slopes, -self.variance_slope / self.variance)


class Weights(NamedTuple):
    """The probability of each node (columns) given each position along the code (rows)."""

    values: Array
    logs: Array
    slopes: Array
    log_to_variance: float

    def add_slopes(
        self, slopes: Slopes, rows: slice, terms: Array, totals: Array, positions: Array
    ) -> None:
        """Add to these rows what the weights contribute to the derivatives of ``totals``.

        Those are the sums of ``terms``, which are the weights times constants.
        """
        by_log = np.vecdot(terms, self.logs) - totals * np.vecdot(self.values, self.logs)
        slopes["noise"][rows, 0] += self.log_to_variance * by_log
        slopes["shape"][rows] += np.vecdot(terms, self.slopes)[:, None] * positions[:, 1:]


def build_channel(code: Code, sd: float, loss: Loss, grid: SummingGrid, n_sds: float) -> Channel:
    """Tabulate the estimate for measurements up to ``n_sds`` from any stimulus."""
    axis, circular = code.scale.prior.axis, bool(code.scale.prior.period)
    reach = distance_of(n_sds, sd, circular)
    if circular:
        nodes: Array = np.arange(0.0, round(1 / grid.step)) * grid.step
    else:
        half = np.ceil((0.5 + reach) / grid.step)
        nodes = 0.5 + np.arange(-half, half + 1) * grid.step
    s, slopes = _estimates(code, sd, loss, grid, nodes, n_sds + _POSTERIOR_MARGIN)
    slopes = {name: each * axis.slope(s)[:, None] for name, each in slopes.items()}

    # Blurring a broad von Mises adds less than the blur's variance to its 1/κ.
    breadth = 4 * np.pi**2 * circular
    blur = _BLUR * grid.step**2 / (1 + breadth * sd**2)
    slope = 1 + blur * breadth / (1 + breadth * sd**2)
    least, x = (1e-9 * code.scale.length) ** 2, axis.to_coordinate(s)
    return Channel(axis, grid.step, reach, sd**2 - blur, slope, least, nodes, x, slopes)


def _estimates(
    code: Code, sd: float, loss: Loss, grid: SummingGrid, m: Array, n_sds: float
) -> tuple[Array, Slopes]:
    """Return the estimated stimulus for each measurement, with its derivatives."""
    scale, axis = code.scale, code.scale.prior.axis
    circular, x = bool(scale.prior.period), axis.to_coordinate(grid.s)
    positions, tilts = code.at(x), scale.interpolate(code.tilts, x)
    u, log_masses = positions[:, 0], grid.log_masses + tilts[:, 0]
    reach, inside = distance_of(n_sds, sd, circular), np.clip(m, 0, 1)
    ends = unwrapped_stimuli(scale.prior, scale.edges[[0, -1]])

    def cells_for(rows: slice) -> np.ndarray:
        return window(u, inside[rows.start] - reach, inside[rows.stop - 1] + reach, circular)

    def size(rows: slice) -> float:
        n_rows = rows.stop - rows.start
        return n_rows * cells_for(rows).size if n_rows * grid.step > reach else 0

    estimates, by_noise, by_loss = np.empty((3, m.size))
    by_shape = np.empty((m.size, positions.shape[1] - 1))
    for rows in blocks(m.size, size):
        cells = cells_for(rows)
        logs, slopes = bell(m[rows], u[cells], sd**2, circular)
        weights = logs + log_masses[cells]
        weights = np.exp(weights - weights.max(axis=1, keepdims=True))
        weights /= weights.sum(axis=1, keepdims=True)
        estimates[rows], influence, by_loss[rows] = read_out(
            weights, grid.s[cells], grid.widths[cells], loss, axis, ends
        )
        by_shape[rows] = influence @ tilts[cells, 1:] - (influence * slopes) @ positions[cells, 1:]
        by_noise[rows] = -np.vecdot(influence, logs) / sd**2
    return estimates, {"shape": by_shape, "noise": by_noise[:, None], "loss": by_loss[:, None]}
