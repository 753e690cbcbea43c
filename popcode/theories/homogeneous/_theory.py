"""The homogeneous code as a theory, and the finite population that it fits to a prior."""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, special

from ..._base import checks
from ..._base.arrays import chunks, read_only
from ..._base.types import Array
from ...measures import fisher_threshold
from ...population import Bells, InputNoise, Poisson, Population
from ...population.internal import log_mean_under_noise, stimulus_rows
from ...stimulus import CircularAxis, LogAxis, Prior, require_variance
from .._theory import PowerLaws, Resource, Theory
from . import _lattice
from .endless import _gaussian
from .endless._formulas import posterior
from .endless._width import (
    CONSTRAINTS,
    OBJECTIVES,
    at_tiling_limit,
    count_per_amplitude,
    optimal_width,
)

_LARGEST_LOG = 700  # beyond it, exp overflows
_NOISE_REACH_SDS = 9


@dataclass(frozen=True, eq=False, repr=False)
class HomogeneousPopulation(Population):
    """What `Homogeneous` fits. Its ``spacing`` and ``width`` are in the axis's coordinate.

    ``tuning``, ``widths`` and ``gains`` describe the mean counts, which input noise widens and
    flattens. ``width`` and ``amplitude`` describe the curves before it does.
    """

    curves: Bells
    theory: "Homogeneous"
    spacing: float

    @property
    def width(self) -> float:
        """The SD σt of the tuning curves."""
        return float(self.curves.sds[0])

    @property
    def amplitude(self) -> float:
        """The peak count A."""
        return float(np.exp(self.curves.log_peaks[0]))

    @property
    def total_count(self) -> float:
        """The mean spike count λ of the population, where its curves tile."""
        return self.amplitude * float(count_per_amplitude(self.axis, self.width, self.spacing))

    @property
    def at_tiling_limit(self) -> bool:
        """Whether the width is half the spacing or less, so that narrower would not tile."""
        return bool(at_tiling_limit(width=self.width, spacing=self.spacing))

    @cached_property
    def preferred(self) -> Array:
        return read_only(self.axis.to_stimulus(self.curves.centres))

    @cached_property
    def gains(self) -> Array:
        return read_only(np.full(self.n_neurons, self.tuning(self.preferred[0])[0]))

    @cached_property
    def widths(self) -> Array:
        if self.prior.period and self.theory.input_noise:
            return read_only(np.full(self.n_neurons, self._blurred_ring_width(self.prior.period)))
        variance = np.full(self.n_neurons, self.width**2 + self.theory.input_noise**2)
        return read_only(self.axis.length_within(self.curves.centres, 2 * np.log(2) * variance))

    def covariance(self, s: ArrayLike) -> Array:
        """Return the covariance of the counts, shape ``s.shape + (n_neurons, n_neurons)``.

        With mean counts m and w = σt² + 2σn², on a line it is
        δᵢⱼmᵢ − mᵢmⱼ + A²σt/√w · exp(−(cᵢ − cⱼ)²/4σt² − (x − (cᵢ + cⱼ)/2)²/w).

        Examples
        --------
        >>> import popcode as pc, scipy.stats
        >>> theory = pc.Homogeneous(2, spacing=2, amplitude=10, width=1, input_noise=0.5)
        >>> theory.fit(scipy.stats.norm()).covariance(0).round(2)
        array([[11.97, -5.91],
               [-5.91, 11.97]])
        """
        scaled, roots = self._scaled_covariance(s), np.sqrt(self.tuning(s))
        scaled *= roots[..., :, None]
        scaled *= roots[..., None, :]
        return scaled

    def correlation(self, s: ArrayLike) -> Array:
        """Return the correlation of the counts, shaped like `covariance`."""
        scaled = self._scaled_covariance(s)
        roots = np.sqrt(np.diagonal(scaled, axis1=-2, axis2=-1))
        scaled /= roots[..., :, None]
        scaled /= roots[..., None, :]
        return scaled

    def theory_threshold(self, s: Array, criterion: float) -> Array:
        """Return d′/√I, with the Fisher information of an endless lattice (Eq. 20)."""
        width = np.array(self.width)
        if isinstance(self.axis, CircularAxis):
            # A von Mises spike carries κ·I₁(κ)/I₀(κ), where a Gaussian one carries κ.
            concentration = (width * self.axis.radians_per_unit) ** -2.0
            width = width * np.sqrt(special.i0e(concentration) / special.i1e(concentration))
        fisher = _gaussian.fisher(width, *np.array([self.total_count, self.theory.input_noise]))
        return fisher_threshold(fisher, criterion) / self.axis.slope(s)

    def theory_estimate(self, r: np.ndarray) -> Array:
        """Return the mean of Eq. 19, for the Gaussian with the coordinate's mean and variance.

        A circle has no such Gaussian. There it is the direction of the spikes' centre of mass.
        """
        s, weights = self.prior.quadrature()
        if self.prior.period:
            pull = r @ self.axis.embed(self.preferred)
            pull[~r.any(axis=1)] = weights @ self.axis.embed(s)
            return self.axis.project(pull)
        require_variance(self.prior, "The theory's decoder")
        x = self.axis.to_coordinate(s)
        mean, variance = posterior(
            r,
            self.curves.centres,
            prior_mean=weights @ x,
            prior_sd=np.sqrt(weights @ (x - weights @ x) ** 2),
            width=self.width,
            input_noise=self.theory.input_noise,
        )
        return np.exp(mean + variance / 2) if isinstance(self.axis, LogAxis) else mean

    def _scaled_covariance(self, s: ArrayLike) -> Array:
        """Return the covariance over √(mᵢmⱼ), which stays finite where the means underflow."""
        rows, shape = stimulus_rows(self, s)
        size = self.n_neurons
        checks.array_size("The covariance", len(rows), size, size)
        result = np.tile(np.eye(size), (len(rows), 1, 1))
        if isinstance(self.response, InputNoise):
            shared = self._shared_on_ring if self.prior.period else self._shared_on_line
            for part in chunks(len(rows), size * max(size, 256)):
                log_roots = log_mean_under_noise(self.response, self.curves, rows[part]) / 2
                offsets = self.axis.to_coordinate(rows[part])[:, None] - self.curves.centres
                result[part] += shared(offsets, log_roots)
        return result.reshape(*shape, size, size)

    def _shared_on_line(self, offsets: Array, log_roots: Array) -> Array:
        first, second = offsets[:, :, None], offsets[:, None, :]
        log_scale = log_roots[:, :, None] + log_roots[:, None, :]
        w = self.width**2 + 2 * self.theory.input_noise**2
        exponent = -((first - second) ** 2) / (4 * self.width**2) - (first + second) ** 2 / (4 * w)
        peak = self.amplitude**2 * self.width / np.sqrt(w)
        return peak * np.exp(exponent - log_scale) - np.exp(log_scale)

    def _shared_on_ring(self, offsets: Array, log_roots: Array) -> Array:
        """Sum the covariance of the rates over a grid of the noise."""
        period = np.ptp(self.prior.support)
        sd = min(self.theory.input_noise, 2 * period)  # any wider is as good as uniform
        n_steps = int(_NOISE_REACH_SDS * (2 + 3 * sd / min(self.width, period / 16)))
        u = np.linspace(-_NOISE_REACH_SDS, _NOISE_REACH_SDS, 2 * n_steps + 1)[:, None]
        squares = self.axis.chord_squared(offsets[:, None] + sd * u)
        drive = self.curves.log_peaks - squares / (2 * self.width**2)
        log_root_weights = special.log_softmax(-(u**2) / 2) / 2
        roots = log_roots[:, None]
        deviations = np.exp(log_root_weights + drive - roots) - np.exp(log_root_weights + roots)
        return np.swapaxes(deviations, 1, 2) @ deviations

    def _blurred_ring_width(self, period: float) -> float:
        def above_half(turns: float) -> float:
            return self.tuning(self.preferred[0] + turns * period)[0] - self.gains[0] / 2

        if above_half(0.5) >= 0:
            return period
        return 2 * period * optimize.brentq(above_half, 0, 0.5)


@dataclass(frozen=True)
class Homogeneous(Theory[HomogeneousPopulation]):
    """Identical Gaussian tuning curves, evenly spaced, behind noise that all the neurons share.

    Neuron i fires a Poisson count of mean A·exp(−(x + n − cᵢ)²/2σt²), where x is the stimulus's
    coordinate and n ~ N(0, σn²). Only the width σt adapts to the prior. On a circle the curves are
    von Mises and form a ring. The spacing, width and noise are in the coordinate, which is the
    natural log of the stimulus on a log scale.

    Parameters
    ----------
    n_neurons, spacing
        With ``n_neurons`` alone (12 if neither is given) the preferred stimuli span the prior's
        bulk. With ``spacing`` alone the lattice extends as far as the prior needs, up to 10,000
        neurons. With both, it is centred on the bulk.
    amplitude
        The peak count A, before input noise flattens the curves.
    width
        The SD σt of the curves. None chooses the `optimal_width` for an endless lattice.
    input_noise
        The SD σn of the shared noise.
    objective : {"mse", "information"}
        What the width is chosen for.
    constraint : {"amplitude", "energy"}
        What is fixed: the amplitude, or else ``total_count``, which then sets the amplitude.
    total_count
        The mean spike count λ of the whole population, under the energy constraint.

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> pop = pc.Homogeneous(spacing=1, input_noise=1).fit(scipy.stats.norm(0, 4))
    >>> print(f"{pop.width:.4f}", pop.at_tiling_limit)
    1.2157 False
    """

    citation: ClassVar[str] = (
        "Grabska-Barwińska A, Pillow JW (2014). Optimal prior-dependent neural population codes "
        "under shared input noise. Advances in Neural Information Processing Systems 27:1880–1888."
    )

    n_neurons: int | None = None
    spacing: float | None = None
    amplitude: float = 2.0
    width: float | None = None
    input_noise: float = 0.0
    objective: str = "mse"
    constraint: str = "amplitude"
    total_count: float | None = None

    def __post_init__(self) -> None:
        settings: dict[str, float] = {
            "amplitude": checks.positive("amplitude", self.amplitude),
            "input_noise": checks.non_negative("input_noise", self.input_noise),
        }
        if self.n_neurons is not None:
            limit = _lattice.MAX_NEURONS
            settings["n_neurons"] = checks.count("n_neurons", self.n_neurons, maximum=limit)
        for name in ("spacing", "width", "total_count"):
            if getattr(self, name) is not None:
                settings[name] = checks.positive(name, getattr(self, name))
        for name, value in settings.items():
            object.__setattr__(self, name, value)
        checks.choice("objective", self.objective, OBJECTIVES)
        checks.choice("constraint", self.constraint, CONSTRAINTS)
        if (self.constraint == "energy") == (self.total_count is None):
            raise ValueError(
                f"constraint={self.constraint!r} does not go with total_count={self.total_count}; "
                "give constraint='energy' and a total_count together, or neither."
            )

    def solve(
        self, prior: Prior, rng: np.random.Generator, progress: bool
    ) -> HomogeneousPopulation:
        spacing = _lattice.lattice_spacing(prior, self.n_neurons, self.spacing)
        width = self.width or float(
            optimal_width(
                prior=prior,
                amplitude=self.amplitude,
                spacing=spacing,
                input_noise=self.input_noise,
                objective=self.objective,
                constraint=self.constraint,
            )
        )
        amplitude = self.amplitude
        if self.total_count is not None:
            amplitude = self.total_count / float(count_per_amplitude(prior.axis, width, spacing))
        centres = self._centres(prior, spacing, width)
        curves = Bells(prior.axis, np.log([amplitude]), centres, np.array([width]))
        response = InputNoise(self.input_noise) if self.input_noise else Poisson()
        return HomogeneousPopulation(prior, curves, response, self, spacing)

    def resource(self, information: float) -> Resource:
        # Eq. 10 at the tiling limit, for a Gaussian prior whose bulk the neurons span.
        prior_sd = (self.n_neurons or _lattice.DEFAULT_NEURONS) / 6
        count = float(np.clip(np.expm1(min(2 * information, 50)) / (2 * prior_sd) ** 2, 0.01, 1e3))
        name = "amplitude" if self.total_count is None else "total_count"
        return Resource(name, least=1e-4, most=1e4, guess=count)

    def family(self) -> list["Homogeneous"]:
        spikes = {"amplitude": (2, 20)} if self.total_count is None else {"total_count": (20, 200)}
        return self._at_each(n_neurons=(8, 16, 32, 64), spacing=[None], **spikes)

    def _power_laws(self) -> PowerLaws:
        return PowerLaws(fisher=0.0, density=0.0, width=0.0)

    def _centres(self, prior: Prior, spacing: float, width: float) -> Array:
        tuning_sd = float(np.hypot(width, self.input_noise))
        if prior.period:
            return _lattice.ring(prior, spacing)
        if self.n_neurons is None and self.spacing is not None:
            centres = _lattice.tiling_lattice(prior, spacing, tuning_sd)
        else:
            n_neurons = self.n_neurons or _lattice.DEFAULT_NEURONS
            centres = _lattice.finite_lattice(prior, n_neurons, spacing)
        if isinstance(prior.axis, LogAxis) and np.abs(centres).max() + 2 * tuning_sd > _LARGEST_LOG:
            raise ValueError(
                f"spacing={spacing:g}, width={width:g} and input_noise={self.input_noise:g} reach "
                "past the largest float; on a log scale give them in natural-log units."
            )
        return centres
