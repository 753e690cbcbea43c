"""The population that a density and a gain define."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import read_only
from ..._base.types import Array
from ...decoders import bayesian_population_vector
from ...measures import fisher_threshold
from ...population import CorrelatedNoise, Population
from ...population.internal import Readout
from ._lattice import WarpedLattice
from ._tables import Solution, solution

if TYPE_CHECKING:
    from ._theory import DensityGain


@dataclass(frozen=True, eq=False, repr=False)
class DensityGainPopulation(Population):
    """What `DensityGain` predicts.

    A sigmoid neuron's ``preferred`` stimulus is its midpoint, and its width is that of its slope on
    the lattice. Widths are measured above the baseline. A curve that meets an end of the lattice
    before it has halved is given twice the half-width of its other side.
    """

    curves: WarpedLattice
    theory: "DensityGain"
    _log_density_factor: float  # the constants that turn the tables' powers into d and g
    _log_gain_factor: float

    def density(self, s: ArrayLike) -> Array:
        """Return d(s), in neurons per stimulus unit."""
        s = self.axis.check(s)
        log_powers = self._solution.density.log_at(self.prior, s)
        return np.exp(self._log_density_factor + log_powers) * self.axis.slope(s)

    def gain(self, s: ArrayLike) -> Array:
        """Return g(s), in spikes. A neuron's peak is g(s_n) times the prototype's."""
        log_powers = self._solution.gain.log_at(self.prior, self.axis.check(s))
        return np.exp(self._log_gain_factor + log_powers)

    def fisher_limit(self, s: ArrayLike) -> Array:
        """Return d² g I_conv, the Fisher information without the lattice's ripple and ends.

        Under correlated noise, I_conv becomes a·I_conv + b·I_corr (Eq. 33).
        """
        s = self.axis.check(s)
        log_factor = 2 * self._log_density_factor + self._log_gain_factor
        per_coordinate = np.exp(log_factor + self._solution.fisher.log_at(self.prior, s))
        return per_coordinate * self.axis.slope(s) ** 2 * self._lattice_fisher

    @cached_property
    def preferred(self) -> Array:
        return read_only(self.curves.points(1))

    @cached_property
    def widths(self) -> Array:
        warp, n = self.curves.warp, self.n_neurons
        centres, half = (np.arange(n) + 0.5) / n, self.curves.prototype.half_width / n
        low, high = centres - half, centres + half
        if period := self.prior.period:
            turns = np.floor(high) - np.floor(low)
            lengths = warp.ppf(high % 1) - warp.ppf(low % 1) + period * turns
            return read_only(np.minimum(lengths, period))
        has_low, has_high = low > 0, high < 1
        below = self.preferred - warp.ppf(np.where(has_low, low, centres))
        above = warp.ppf(np.where(has_high, high, centres)) - self.preferred
        lengths = (below + above) * np.where(has_low & has_high, 1, 2)
        return read_only(np.where(has_low | has_high, lengths, np.diff(self.prior.bulk)))

    @cached_property
    def gains(self) -> Array:
        prototype = self.curves.prototype
        return read_only(np.exp(self.curves.log_gains) * prototype.peak * (1 + prototype.baseline))

    def theory_threshold(self, s: Array, criterion: float) -> Array:
        return fisher_threshold(self.fisher_limit(s), criterion)

    def theory_estimate(self, r: np.ndarray) -> Array:
        return bayesian_population_vector(self, r)

    def _readout(self, refinement: int) -> Readout:
        points = self.curves.points(refinement)
        if isinstance(self.response, CorrelatedNoise):
            return self._readout_at(points)
        return Readout(points, self.curves.poisson_likelihood(refinement))

    @property
    def _solution(self) -> Solution:
        return solution(self.theory.objective, self.theory.shape)

    @cached_property
    def _lattice_fisher(self) -> float:
        prototype, noise = self.curves.prototype, self.response
        if isinstance(noise, CorrelatedNoise):
            return noise.a * prototype.fisher(0) + noise.b * 2 * prototype.fisher(1)
        return prototype.fisher(0)
