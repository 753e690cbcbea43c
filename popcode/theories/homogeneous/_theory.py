"""The homogeneous code as a theory that can be fitted to a prior."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ..._base import checks
from ..._base.types import Array
from ...population import Bells, InputNoise, Poisson
from ...stimulus import LogAxis, Prior
from .._theory import PowerLaws, Resource, Theory
from . import _lattice
from ._population import HomogeneousPopulation
from .endless._width import CONSTRAINTS, OBJECTIVES, count_per_amplitude, optimal_width

_LARGEST_LOG = 700  # beyond it, exp overflows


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
