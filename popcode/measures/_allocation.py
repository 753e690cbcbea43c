"""How a population spends its neurons and spikes, and how that follows the prior."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._base.types import Array
from ..population import Population
from ..population.internal import (
    has_peak,
    prior_nodes,
    reports_progress,
    require_one_dimension,
    total_rates,
)
from ..stimulus import Prior

_FLAT = 1e-3  # an SD of the log density below which no exponent can be read
_ROUNDING = 1e-12  # of a stimulus: closer neurons prefer the same one


class PowerLaw(NamedTuple):
    """values ≈ factor · density^exponent. All three are NaN where no law can be fitted."""

    exponent: float
    r2: float
    factor: float


def power_law(density: ArrayLike, values: ArrayLike) -> PowerLaw:
    """Regress log values on log density, over the points where both are positive and finite.

    It takes three such points, and a density that varies among them.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        x, y = np.log(np.asarray(density, dtype=float)), np.log(np.asarray(values, dtype=float))
    usable = np.isfinite(x) & np.isfinite(y)
    x, y = x[usable], y[usable]
    if x.size < 3 or x.std() < _FLAT:
        return PowerLaw(np.nan, np.nan, np.nan)
    exponent = np.mean((x - x.mean()) * (y - y.mean())) / x.var()
    r2 = exponent**2 * x.var() / y.var() if y.std() > 1e-9 else 1.0
    return PowerLaw(float(exponent), float(r2), float(np.exp(y.mean() - exponent * x.mean())))


@reports_progress
def mean_spikes(pop: Population, *, progress: bool = True) -> float:
    """Return the population's total spike count, or summed response, averaged over the prior."""
    return float(prior_nodes(pop).weights @ total_rates(pop))


class Intervals(NamedTuple):
    """Stretches of the stimulus axis. On a circle, an end may lie past the period."""

    starts: Array
    ends: Array

    def lengths(self, prior: Prior) -> Array:
        """Return their lengths in the axis's coordinate."""
        return prior.axis.to_coordinate(self.ends) - prior.axis.to_coordinate(self.starts)

    def mean_density(self, prior: Prior) -> Array:
        """Return the prior's mean density over each, per unit of the coordinate."""
        mass = prior.cdf(self.ends) - prior.cdf(self.starts)
        with np.errstate(divide="ignore", invalid="ignore"):
            return (mass % 1 if prior.period else mass) / self.lengths(prior)


def _neuron_gaps(pop: Population) -> tuple[Intervals, int]:
    """Return stretches between preferred stimuli, and how many steps of the lattice each spans.

    In a large population a stretch spans several neurons, as single gaps would be mostly noise.
    """
    require_one_dimension(pop, "The spacing of neurons")
    preferred, period = np.sort(pop.preferred[has_peak(pop)]), pop.prior.period
    span = max(1, preferred.size // 12)
    if period:
        preferred = np.append(preferred, preferred[:span] + period)
    gaps = Intervals(preferred[:-span], preferred[span:])
    apart = gaps.ends - gaps.starts > _ROUNDING * np.abs(gaps.ends)
    return Intervals(gaps.starts[apart], gaps.ends[apart]), span


def neuron_density(pop: Population) -> tuple[Array, Array]:
    """Return the middles of stretches between neurons, and their neurons per stimulus unit."""
    gaps, span = _neuron_gaps(pop)
    middles = pop.axis.to_stimulus(
        pop.axis.to_coordinate(gaps.starts) + gaps.lengths(pop.prior) / 2
    )
    return middles, span / (gaps.ends - gaps.starts)


def density_law(pop: Population) -> PowerLaw:
    """Fit the density of preferred stimuli as a power of the prior, in the axis's coordinate."""
    gaps, span = _neuron_gaps(pop)
    middles, _ = neuron_density(pop)
    heights = pop.prior.pdf(middles) / pop.axis.slope(middles)
    # A gap that reaches past a bound would make a flat prior seem to vary.
    density = (
        gaps.mean_density(pop.prior)
        if np.isfinite(power_law(heights, heights).exponent)
        else heights
    )
    return power_law(density, span / gaps.lengths(pop.prior))


def width_law(pop: Population) -> PowerLaw:
    """Fit the tuning width as a power of the prior at the preferred stimulus, likewise."""
    require_one_dimension(pop, "A power law of widths")
    slope = pop.axis.slope(pop.preferred)
    # A neuron on a bound of a log axis can be a rounding outside it.
    inside = np.clip(pop.preferred, *pop.prior.support)
    s = np.where(np.isclose(inside, pop.preferred, rtol=1e-12, atol=0), inside, pop.preferred)
    return power_law(pop.prior.pdf(s) / slope, np.where(has_peak(pop), pop.widths * slope, np.nan))


def threshold_law(prior: Prior, s: Array, thresholds: Array) -> PowerLaw:
    """Fit thresholds as a power of the prior's mean density between s and s + Δ, likewise."""
    exists = np.isfinite(thresholds)
    steps = Intervals(s[exists], s[exists] + thresholds[exists])
    return power_law(steps.mean_density(prior), steps.lengths(prior))
