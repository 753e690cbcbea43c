"""The assumptions of the density-and-gain theory, and its solution for a prior."""

import math
import warnings
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.arrays import read_only
from ..._base.types import Array
from ..._base.warnings import ConvergenceWarning
from ...decoders import bayesian_population_vector
from ...measures import fisher_threshold
from ...population import CorrelatedNoise, Poisson, Population
from ...population.internal import Readout, require_valid_covariance
from ...stimulus import PiecewiseDensity, Prior, approximate, density_of
from .._theory import PowerLaws, Resource, Theory
from ._lattice import WarpedLattice
from ._prototypes import BUMPS, Prototype
from ._tables import Powers, Solution, refuse_sigmoid_on_circle, solution

MAX_NEURONS = 1_000_000
_OVERSPENT = 1.5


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


@dataclass(frozen=True)
class DensityGain(Theory[DensityGainPopulation]):
    """Neurons and spikes shared out to maximise a function of Fisher information.

    Identical curves on a uniform lattice are warped by a density d(s) and scaled by a gain g(s),
    so that I(s) ≈ d² g I_conv. See `popcode.theories.density_gain.exponents` for the solutions.

    Parameters
    ----------
    n_neurons
        N = ∫ d.
    total_rate
        R, the mean spike count of the whole population.
    objective
        ``"infomax"`` (E log I), ``"discrimax"`` (−E 1/I), or the exponent α < 1/3 of E I^α / α.
    shape
        ``"unimodal"``, or ``"sigmoid"`` for the integral of the prototype.
    width
        The prototype's SD, in steps of the lattice.
    baseline
        A spontaneous rate, as a fraction of each neuron's peak. It is outside the budget.
    prototype
        ``"gaussian"``, ``"logistic"`` or ``"cosine"`` (a raised cosine, zero beyond its reach).
    noise
        A `CorrelatedNoise` in place of independent Poisson counts.

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> pc.DensityGain(n_neurons=4, total_rate=10).fit(scipy.stats.norm()).preferred.round(2)
    array([-1.15, -0.32,  0.32,  1.15])
    """

    n_neurons: int = 12
    total_rate: float = 10.0
    objective: str | float = "infomax"
    shape: str = "unimodal"
    width: float = 0.55
    baseline: float = 0.0
    _: KW_ONLY
    prototype: str = "gaussian"
    noise: CorrelatedNoise | None = None

    citation: ClassVar[str] = (
        "Ganguli D, Simoncelli EP (2014). Efficient sensory encoding and Bayesian inference with "
        "heterogeneous neural populations. Neural Computation 26(10):2103–2134."
    )

    def __post_init__(self) -> None:
        checks.count("n_neurons", self.n_neurons, maximum=MAX_NEURONS)
        checks.positive("total_rate", self.total_rate)
        checks.positive("width", self.width)
        checks.non_negative("baseline", self.baseline)
        checks.choice("prototype", self.prototype, BUMPS)
        solution(self.objective, self.shape)
        if not isinstance(self.noise, CorrelatedNoise | None):
            raise ValueError(f"noise={self.noise!r} is not usable; give CorrelatedNoise(a, b).")

    def resource(self, information: float) -> Resource:
        # Where Fisher information rules, information = ½ log(N² R / 2πe σ²).
        guess = (
            2 * np.pi * math.e * (self.width * np.exp(min(information, 50)) / self.n_neurons) ** 2
        )
        return Resource("total_rate", least=1e-4, most=1e5, guess=float(guess))

    def family(self) -> list["DensityGain"]:
        return self._at_each(n_neurons=(8, 16, 32, 64), total_rate=(20, 200))

    def _power_laws(self) -> PowerLaws | None:
        if self.shape != "unimodal":  # sigmoids follow the prior's tail too
            return None
        table = solution(self.objective, self.shape)
        return PowerLaws(table.fisher.prior, table.density.prior, width=-table.density.prior)

    def solve(
        self, prior: Prior, rng: np.random.Generator, progress: bool
    ) -> DensityGainPopulation:
        refuse_sigmoid_on_circle(self.shape, prior.period)
        n, table = self.n_neurons, solution(self.objective, self.shape)
        if self.noise is not None:
            require_valid_covariance(self.noise, n, ring=prior.period is not None)
        warp, log_integral = self._warp(prior, table.density)

        # The budgets fix the constants. For unimodal curves, p g has the powers of d.
        is_sigmoid = self.shape == "sigmoid"
        log_density_factor = float(np.log(n) - log_integral)
        log_gain_factor = float(
            np.log(self.total_rate) - (np.log(n) if is_sigmoid else log_integral)
        )

        preferred = warp.ppf((np.arange(n) + 0.5) / n)
        log_gains = log_gain_factor + table.gain.log_at(prior, preferred)
        checks.refuse_where(
            log_gains > np.log(1e9 * self.total_rate),
            "preferred",
            preferred,
            "would need a gain without bound",
            "use another number of neurons, or a prior without gaps and poles",
        )
        ring = n if prior.period else None
        prototype = Prototype(self.prototype, self.width, is_sigmoid, self.baseline, ring)
        curves = WarpedLattice(prior.axis, warp, log_gains, prototype)
        self._warn_if_overspent(prior, curves)
        return DensityGainPopulation(
            prior, curves, self.noise or Poisson(), self, log_density_factor, log_gain_factor
        )

    def _warn_if_overspent(self, prior: Prior, curves: WarpedLattice) -> None:
        """The budget binds g(s); neurons keep to it only if g changes little within a curve."""
        if self.n_neurons > 500 or np.ptp(curves.log_gains) == 0:
            return
        points, weights = prior.quadrature(curves.points(4))
        evoked = replace(curves, prototype=replace(curves.prototype, baseline=0.0))
        spent = weights @ np.exp(evoked.drive(points)).sum(axis=1)
        if spent > _OVERSPENT * self.total_rate:
            warnings.warn(
                f"These {self.n_neurons} neurons fire {spent:.3g} spikes, not total_rate="
                f"{self.total_rate:.3g}: the optimal gain changes too fast for so few. "
                "Use more neurons, or give the prior bounds.",
                ConvergenceWarning,
                stacklevel=4,
            )

    def _warp(self, prior: Prior, powers: Powers) -> tuple[PiecewiseDensity, float]:
        """Return the normalised density of neurons, and the log of its powers' integral."""
        if powers == Powers(1.0):
            return density_of(prior), 0.0
        log_scale = powers.log_at(prior, prior.ppf(np.linspace(0.001, 0.999, 999))).max()

        def unnormalised(s: Array) -> Array:
            return np.exp(powers.log_at(prior, s) - log_scale) * prior.axis.slope(s)

        distribution = density_of(prior)
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                warp, mass = approximate(unnormalised, distribution.edges, prior.support)
            converges = distribution.beyond_the_cut(unnormalised) < 1e-6 * mass
        except ValueError:
            converges = False
        if not converges:
            raise ValueError(
                f"objective={self.objective!r} needs the integral of p^{powers.prior:.3g}, which "
                f"diverges at a tail or a pole of {prior.name}; give the prior bounds."
            )
        return warp, float(log_scale + np.log(mass))
