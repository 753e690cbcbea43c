"""The infomax code for a stimulus with several dimensions (Yerxa et al. 2020)."""

import warnings
from dataclasses import KW_ONLY, dataclass, replace
from typing import ClassVar

import numpy as np
from scipy import stats

from ..._base import checks
from ..._base.types import Array
from ..._base.warnings import ConvergenceWarning, DataWarning
from ...population import Poisson
from ...stimulus import JointPrior, Prior
from .._theory import Resource, Theory
from ._curves import WarpedBells
from ._lattice import around_cylinder, lattice_space, make_lattice
from ._population import MultidimensionalPopulation
from ._transport import Transport, solve_transport
from ._warps import Frame, ProductWarp, TransportWarp

MAX_NEURONS = 1_000_000
DEFAULT_RESOLUTION = {2: 200, 3: 32}
MAX_RESOLUTION = {2: 1000, 3: 64}

_WORST_RESIDUAL = 0.05
_WORST_FOLDED = 1e-3
_MOST_MASS_OUTSIDE = 0.05


@dataclass(frozen=True)
class Multidimensional(Theory[MultidimensionalPopulation]):
    """Poisson neurons on a lattice, warped so that their density follows a joint prior.

    Information is greatest for a constant gain and a density N·p(s) (Eqs 38 and 39). The curves

        h_n(s) = R·V · Normal(T(s); u_n, σ²I),   σ = width · V^(1/k),

    sit at lattice points u_n that each own a volume V, so that they sum to about R. The warp
    T(x) = x + ∇v(x) solves det(I + Hess v) = p/u (Eq. 49), for x in the prior's box rescaled to
    [0, 1]^k. In one dimension T is the CDF, and this is the infomax code of `DensityGain`.

    If one dimension is circular the box is a cylinder. Around it v is periodic, the lattice's rows
    are rings, and the curves are von Mises.

    Parameters
    ----------
    n_neurons
        N, met exactly.
    total_rate
        R, the mean spike count of the whole population away from the lattice's edge.
    lattice : {"hexagonal", "square"}
    domain : {"box", "disc"}
        The prior's whole box, or, in two dimensions, the disc inscribed in it.
    code : {"joint", "separable", "uniform"}
        The optimal code; the best one that warps each axis on its own, by its marginal CDF; or
        the lattice left evenly spread.
    width
        The SD of a tuning curve, in lattice steps.
    resolution
        The solver's cells a side: by default 200 in two dimensions and 32 in three.

    References
    ----------
    Yerxa, Kee, DeWeese & Cooper (2020). Efficient sensory coding of multidimensional stimuli.
    PLoS Computational Biology 16(9), e1008146.

    Examples
    --------
    >>> import popcode as pc
    >>> pop = pc.Multidimensional(50, total_rate=10, resolution=64).fit(pc.priors.hourglass())
    >>> pop.preferred.shape, pop.tuning([[0, 0], [0.1, 0.3]]).shape, pop.residual < 0.005
    ((50, 2), (2, 50), True)
    """

    n_neurons: int = 100
    total_rate: float = 10.0
    lattice: str = "hexagonal"
    domain: str = "box"
    _: KW_ONLY
    code: str = "joint"
    width: float = 0.55
    resolution: int | None = None

    citation: ClassVar[str] = (
        "Yerxa TE, Kee E, DeWeese MR, Cooper EA (2020). Efficient sensory coding of "
        "multidimensional stimuli. PLoS Computational Biology 16(9):e1008146."
    )
    takes_joint_priors: ClassVar[bool] = True

    def __post_init__(self) -> None:
        checks.count("n_neurons", self.n_neurons, maximum=MAX_NEURONS)
        checks.positive("total_rate", self.total_rate)
        checks.choice("lattice", self.lattice, ["hexagonal", "square"])
        checks.choice("domain", self.domain, ["box", "disc"])
        checks.choice("code", self.code, ["joint", "separable", "uniform"])
        checks.positive("width", self.width)
        if self.resolution is not None:
            checks.count("resolution", self.resolution, 8, MAX_RESOLUTION[2])
        if self.domain == "disc" and self.code != "joint":
            raise ValueError(f"code={self.code!r} warps a box, not a disc; use domain='box'.")

    def solve(
        self, prior: JointPrior | Prior, rng: np.random.Generator, progress: bool
    ) -> MultidimensionalPopulation:
        marginals = prior.marginals if isinstance(prior, JointPrior) else (prior,)
        if isinstance(prior, Prior) and prior.period:
            raise ValueError(f"The prior {prior.name} is circular; use DensityGain for it.")
        if self.domain == "disc" and len(marginals) != 2:
            raise ValueError(
                f"A disc has 2 dimensions and the prior has {len(marginals)}; use domain='box'."
            )
        if self.domain == "disc" and any(marginal.period for marginal in marginals):
            raise ValueError(
                f"The prior {prior.name} has a circular dimension, and a disc has none; "
                "use domain='box', which then is a cylinder."
            )
        if self.code == "uniform":
            return self._populate(prior, ProductWarp(_uniform_over(marginals)))
        if isinstance(prior, Prior) or self.code == "separable":
            return self._populate(prior, ProductWarp(marginals))
        if prior.separable and self.domain == "box":
            return self._populate(prior, ProductWarp(marginals))

        frame = Frame.around(marginals, "The joint code")
        transport = self._transport(prior, frame, progress)
        warp = TransportWarp(frame, transport.potential)
        return self._populate(prior, warp, *self._judge(transport))

    def resource(self, information: float) -> Resource:
        guess = float(np.clip(np.exp(information) / self.n_neurons, 1.0, 1e3))
        return Resource("total_rate", 1e-3, 1e5, guess)

    def _populate(
        self,
        prior: JointPrior | Prior,
        warp: ProductWarp | TransportWarp,
        residual: float = 0.0,
        folded: float = 0.0,
        converged: bool = True,
    ) -> MultidimensionalPopulation:
        (k,) = prior.axis.event_shape or (1,)
        centres, volume = make_lattice(self.n_neurons, k, self.lattice, self.domain)
        sd = self.width * volume ** (1 / k)
        peak = self.total_rate / (2 * np.pi * self.width**2) ** (k / 2)
        for circle in lattice_space(prior.axis).circles.values():  # its bell has another area
            peak *= np.sqrt(2 * np.pi) * sd / np.exp(circle.log_bell_area(sd))
        centres = around_cylinder(centres, prior.axis)
        curves = WarpedBells(prior.axis, warp, centres, float(sd), float(peak))
        return MultidimensionalPopulation(
            prior, curves, Poisson(), self, residual, folded, converged
        )

    def _transport(self, prior: JointPrior, frame: Frame, progress: bool) -> Transport:
        k = prior.n_dimensions
        if k not in DEFAULT_RESOLUTION:
            raise ValueError(
                f"The prior has {k} dimensions that depend on one another, and the joint code is "
                "solved in at most 3; use code='separable'."
            )
        resolution = self.resolution or DEFAULT_RESOLUTION[k]
        checks.count("resolution", resolution, maximum=MAX_RESOLUTION[k])

        def density(x: Array) -> Array:
            s = frame.to_stimulus(x)
            return prior.pdf(s) / frame.slope(s).prod(axis=-1)

        return solve_transport(density, k, self.domain, resolution, progress, prior.axis.circles)

    def _judge(self, transport: Transport) -> tuple[float, float, bool]:
        """Return the residual, the folded share and whether to trust the warp; warn if not."""
        residual = transport.residual
        if self.domain == "box":  # mass that fell between the probes is misplaced too
            residual = min(residual + abs(1 - transport.mass), 1.0)
        elif transport.mass == 0:
            raise ValueError("The prior has no mass inside the disc; use domain='box'.")
        elif transport.mass < 1 - _MOST_MASS_OUTSIDE:
            warnings.warn(
                f"{1 - transport.mass:.0%} of the prior lies outside the disc, where stimuli are "
                "coded as the nearest point of the rim; use domain='box' to code them all.",
                DataWarning,
                stacklevel=4,
            )
        converged = (
            transport.converged
            and residual <= _WORST_RESIDUAL
            and transport.folded <= _WORST_FOLDED
        )
        if not converged:
            warnings.warn(
                f"The warp has not converged: it misplaces {residual:.1%} of the neurons and folds "
                f"over {transport.folded:.2%} of the domain. Raise resolution, narrow the prior's "
                "bounds or use a log scale.",
                ConvergenceWarning,
                stacklevel=4,
            )
        return residual, transport.folded, converged


def resized(pop: MultidimensionalPopulation, n_neurons: int) -> MultidimensionalPopulation:
    """Return the same code with another number of neurons, without solving for the warp again."""
    theory, solution = replace(pop.theory, n_neurons=n_neurons), (pop.residual, pop.folded)
    return theory._populate(pop.prior, pop.curves.warp, *solution, pop.converged)  # noqa: SLF001


def _uniform_over(marginals: tuple[Prior, ...]) -> tuple[Prior, ...]:
    """Return priors that are flat in each coordinate, over the same support."""
    ends = Frame.around(marginals, "The uniform code").support
    return tuple(
        Prior.from_scipy(stats.loguniform(low, high), scale="log")
        if marginal.scale == "log"
        else replace(Prior.from_density([low, high], [1, 1]), axis=marginal.axis)
        for marginal, (low, high) in zip(marginals, ends, strict=True)
    )
