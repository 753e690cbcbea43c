"""The posterior of several psychometric curves that share a lapse rate, summed on grids.

Given the lapse rate the curves are independent, so each needs only a grid of its own over its
midpoint and log SD. The grids close in on the posterior until they resolve it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._base.arrays import chunks
from ..._base.types import Array
from ._curve import rising

MOST_LAPSES = 0.5
_NODES, _LAPSE_NODES = 36, 14
_TAIL = 1e-5  # the mass that a grid may leave out at each end
_CROWDED = 1e-3  # the mass in an end cell that shows a grid to be too narrow
_MOST_ROUNDS = 30


class Counts(NamedTuple):
    """The choices at one reference."""

    x: Array  # distinct, ascending differences of test from reference
    chosen: Array
    shown: Array
    is_centred: bool = False  # whether the midpoint is known to be 0


@dataclass
class Marginal:
    """Equal cells between two ends, which move within the limits of the prior."""

    limits: tuple[float, float]
    size: int = _NODES

    def __post_init__(self) -> None:
        self.edges = np.linspace(*self.limits, self.size + 1)
        self.mass = np.full(self.size, 1 / self.size)

    @property
    def nodes(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    def quantiles(self, levels: Array) -> Array:
        return np.interp(levels, np.append(0, np.cumsum(self.mass)), self.edges)

    def follow(self, mass: Array) -> bool:
        """Take the posterior's mass in each cell, and return whether the ends had to move."""
        self.mass = mass
        start, end = self.edges[[0, -1]]
        step, width = (end - start) / self.size, end - start
        low, high = self.quantiles(np.array([_TAIL, 1 - _TAIL])) + np.array([-step, step])
        cut_below = mass[0] > _CROWDED and start > self.limits[0]
        cut_above = mass[-1] > _CROWDED and end < self.limits[1]
        low, high = np.clip([low - width * cut_below, high + width * cut_above], *self.limits)
        if moves := cut_below or cut_above or high - low < 0.6 * width:
            self.edges = np.linspace(low, high, self.size + 1)
        return bool(moves)


class Posterior(NamedTuple):
    midpoints: list[Marginal]
    log_sds: list[Marginal]
    root_lapse: Marginal
    settled: bool


def posterior(curves: list[Counts], period: float | None, lapse: float | None) -> Posterior:
    """Return the marginal posteriors. ``lapse`` fixes the lapse rate.

    The priors are flat in the midpoint and the log SD, and Beta(½, 10) in the lapse rate.
    """
    midpoints = [
        Marginal((0, 0), 1) if curve.is_centred else Marginal(_midpoint_limits(curve.x, period))
        for curve in curves
    ]
    spans = [np.union1d(curve.x, 0) if curve.is_centred else curve.x for curve in curves]
    log_sds = [Marginal(_log_sd_limits(x, period)) for x in spans]
    if lapse is None:
        root_lapse = Marginal((0, np.sqrt(MOST_LAPSES)), _LAPSE_NODES)
    else:
        root_lapse = Marginal((np.sqrt(lapse), np.sqrt(lapse)), 1)

    for _ in range(_MOST_ROUNDS):
        lapses = root_lapse.nodes**2
        log_weights, given_lapse = 9 * np.log1p(-lapses), []
        for curve, midpoint, log_sd in zip(curves, midpoints, log_sds, strict=True):
            logs = log_likelihood(curve, lapses, midpoint.nodes, np.exp(log_sd.nodes), period)
            peaks = logs.max(axis=(1, 2))
            mass = np.exp(logs - peaks[:, None, None])
            totals = mass.sum(axis=(1, 2))
            log_weights += peaks + np.log(totals)
            given_lapse += [(midpoint, mass.sum(2).T / totals), (log_sd, mass.sum(1).T / totals)]
        weights = np.exp(log_weights - log_weights.max())
        weights /= weights.sum()
        moved = [grid.follow(mass @ weights) for grid, mass in given_lapse]
        if not any([*moved, root_lapse.follow(weights)]):
            return Posterior(midpoints, log_sds, root_lapse, True)
    return Posterior(midpoints, log_sds, root_lapse, False)


def log_likelihood(
    curve: Counts, lapses: Array, midpoints: Array, sds: Array, period: float | None
) -> Array:
    """Return the log-likelihood on a grid, as ``[lapse, midpoint, sd]``."""
    total = np.zeros((lapses.size, midpoints.size, sds.size))
    lapses = np.maximum(lapses, 1e-12)[:, None, None, None]  # keeps the logarithms finite
    for part in chunks(curve.x.size, total.size):
        x, chosen, shown = (each[part] for each in (curve.x, curve.chosen, curve.shown))
        p = lapses / 2 + (1 - lapses) * rising(x - midpoints[:, None, None], sds[:, None], period)
        total += np.log(p) @ chosen + np.log(1 - p) @ (shown - chosen)
    return total


def _midpoint_limits(x: Array, period: float | None) -> tuple[float, float]:
    margin, furthest = np.ptp(x) / 2, np.inf if period is None else period / 2
    return max(x[0] - margin, -furthest), min(x[-1] + margin, furthest)


def _log_sd_limits(x: Array, period: float | None) -> tuple[float, float]:
    least = max(np.diff(x).min() / 8, np.ptp(x) / 2000)
    return np.log(least), np.log(min(4 * np.ptp(x), np.inf if period is None else period / 2))
