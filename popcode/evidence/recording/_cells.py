"""The stretches of the stimulus in which a recording is summarised.

They lie between recorded stimuli, so nothing about them depends on where a circle has its zero.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Array
from ...population import Gaussian, Population
from ...recordings import FULL_COVERAGE, Recording
from ...stimulus import Axis, Prior, density_of

_MOST_CELLS = 24  # finer ones would each hold too little signal to weigh
_FINE_STEPS = 600  # for integrals: about 25 to a cell, or more
_FLAT = 1e-3  # an SD of the log density below which no theory differs from another


class Cells(NamedTuple):
    """All in the recording's coordinate. On a circle, the edges go once round from the first."""

    prior: Prior
    axis: Axis
    period: float | None
    edges: Array
    usable: np.ndarray  # the cells that lie within the prior, and were recorded well enough
    coverage: Array  # the share of the neurons recorded in each
    fine: Array  # a grid for integrals, which holds the edges and spans all that was recorded
    recorded: Array  # every neuron's stimuli, merged

    @property
    def middles(self) -> Array:
        return (self.edges[1:] + self.edges[:-1]) / 2

    @property
    def stimuli(self) -> Array:
        """The middle of each step of the fine grid."""
        return self.axis.to_stimulus((self.fine[1:] + self.fine[:-1]) / 2)

    @property
    def log_prior(self) -> Array:
        """At those stimuli, per unit of the prior's coordinate."""
        s = self.stimuli
        density = density_of(self.prior).pdf(self.prior.axis.wrap(s))
        return np.log(
            density / self.prior.axis.slope(s), np.full(s.size, -np.inf), where=density > 0
        )

    @property
    def is_flat(self) -> bool:
        cell = self.holding((self.fine[1:] + self.fine[:-1]) / 2)
        logs = self.log_prior[(cell >= 0) & self.usable[cell]]
        return bool(logs.size and np.isfinite(logs).all() and logs.std() < _FLAT)

    def unwrapped(self, x: Array) -> Array:
        period = self.period
        return self.edges[0] + (x - self.edges[0]) % period if period else x

    def holding(self, x: Array) -> np.ndarray:
        """Return the cell of each coordinate, or −1."""
        cell = np.searchsorted(self.edges, self.unwrapped(x), "right") - 1
        return np.where(cell < self.usable.size, cell, -1)


def cells_of(pop: Population, prior: Prior, s: Array | None = None) -> Cells:
    """Divide the range of ``s``, or else the range in which nearly all neurons were recorded."""
    axis, period = pop.axis, pop.prior.period
    knots, n_cells = _knots(pop, prior)
    distinct = np.unique(knots)
    if period:
        distinct = np.append(distinct, distinct[0] + period)
    slack = 1e-9 * np.ptp(distinct)

    edges = distinct
    if not period:
        ends = axis.to_stimulus(distinct[[0, -1]])
        low, high = axis.to_coordinate(ends if prior.period else np.clip(prior.support, *ends))
        if s is not None:
            low, high = np.clip(axis.to_coordinate(np.array([s.min(), s.max()])), low, high)
        elif isinstance(pop, Recording):
            full = distinct[pop.coverage(axis.to_stimulus(distinct)) >= FULL_COVERAGE]
            low, high = max(low, full.min(initial=np.inf)), min(high, full.max(initial=-np.inf))
        edges = distinct[(distinct >= low - slack) & (distinct <= high + slack)]
    if edges.size > 1:
        inside = knots[(knots >= edges[0]) & (knots <= edges[-1])]
        n_cells = min(_MOST_CELLS, round(n_cells * inside.size / knots.size) - (not period))
        if edges.size > n_cells + 2:
            shares = np.linspace(0, 1, max(n_cells, 1) + 1)[1:-1]
            edges = np.union1d(edges[[0, -1]], np.quantile(inside, shares, method="inverted_cdf"))

    coarse = np.union1d(edges, distinct[np.linspace(0, distinct.size - 1, 200).astype(int)])
    pieces = -(-_FINE_STEPS // (coarse.size - 1))
    places = np.arange((coarse.size - 1) * pieces + 1) / pieces
    fine = np.interp(places, np.arange(coarse.size), coarse)

    middles = axis.to_stimulus((edges[1:] + edges[:-1]) / 2)
    coverage = pop.coverage(middles) if isinstance(pop, Recording) else np.ones(middles.size)
    usable = (prior.pdf(middles) > 0) & (coverage >= FULL_COVERAGE if s is None else coverage > 0)
    if period and s is not None:
        usable &= _on_arc(middles, s, period)
    recorded = distinct if isinstance(pop, Recording) else fine
    return Cells(prior, axis, period, edges, usable, coverage, fine, recorded)


def _knots(pop: Population, prior: Prior) -> tuple[Array, float]:
    """Return every neuron's coordinates, and how many a neuron has on average."""
    if isinstance(pop, Recording):
        knots = pop.curves.knots
        # Start where the neurons respond most, which no choice of zero changes.
        if period := pop.prior.period:
            distinct, which = np.unique(knots, return_inverse=True)
            first = distinct[np.bincount(which, _activity(pop)).argmax()]
            knots = np.where(knots < first, knots + period, knots)
        return knots, knots.size / pop.n_neurons
    low, high = prior.axis.to_coordinate(np.clip(prior.bulk, *pop.prior.support))
    return np.linspace(low, high, _MOST_CELLS + 1)[: -1 if prior.period else None], _MOST_CELLS + 1


def _activity(pop: Recording) -> Array:
    """Return how strongly each knot drives its neuron."""
    if not isinstance(pop.response, Gaussian):
        return np.exp(pop.curves.drives)
    drives, sizes = pop.curves.drives, pop.curves.n_knots
    centres = np.add.reduceat(drives, np.cumsum(sizes) - sizes) / sizes
    return ((drives - np.repeat(centres, sizes)) / np.repeat(pop.response.sd, sizes)) ** 2


def _on_arc(points: Array, s: Array, period: float) -> np.ndarray:
    """Tell which points lie outside the gap, if there is one, that stimuli leave in a circle."""
    s = np.unique(s % period)
    gaps = np.diff(s, append=s[0] + period)
    return gaps[np.searchsorted(s, points % period, "right") - 1] <= 2 * np.median(gaps)
