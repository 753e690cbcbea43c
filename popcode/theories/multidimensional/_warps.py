"""Maps from stimuli into the unit box. Every argument is a matrix with one point in each row.

Around a cylinder the box wraps too, and the potential is periodic.
"""

import warnings
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial import KDTree

from ..._base.arrays import freeze_arrays
from ..._base.types import Array
from ..._base.warnings import ConvergenceWarning
from ...stimulus import JointAxis, Prior
from ._lattice import lattice_space
from ._potentials import RADIUS, DiscPotential, Potential

_ROUNDING = 1e-9  # how far outside the domain a point still counts as on its edge
_INVERSE_TOLERANCE = 1e-11
_RIM_TOLERANCE = 1e-3  # between its nodes the rim maps onto itself only this well, at worst
_STARTING_POINTS = 40_000


@dataclass(frozen=True, eq=False)
class Frame:
    """Rescales each coordinate to [0, 1], so that no map depends on the stimulus units."""

    axis: JointAxis
    support: Array  # (k, 2), in stimulus units

    def __post_init__(self) -> None:
        freeze_arrays(self)

    @classmethod
    def around(cls, marginals: tuple[Prior, ...], purpose: str) -> "Frame":
        axis = JointAxis(tuple(marginal.axis for marginal in marginals))
        frame = cls(axis, np.array([marginal.support for marginal in marginals]))
        if not np.isfinite(frame.ends).all():
            raise ValueError(
                f"{purpose} needs a bounded prior, and this one covers {frame.support.tolist()}; "
                "give it finite bounds, above 0 on a log scale."
            )
        return frame

    @cached_property
    def ends(self) -> Array:
        return self.axis.to_coordinate(self.support.T)

    @cached_property
    def space(self) -> JointAxis:
        return lattice_space(self.axis)

    def to_unit(self, s: Array) -> Array:
        low, high = self.ends
        return self.space.wrap((self.axis.to_coordinate(s) - low) / (high - low))

    def to_stimulus(self, x: Array) -> Array:
        low, high = self.ends
        return np.clip(self.axis.to_stimulus(low + x * (high - low)), *self.support.T)

    def slope(self, s: Array) -> Array:
        """Return the diagonal of dx/ds."""
        low, high = self.ends
        return self.axis.slope(s) / (high - low)


@dataclass(frozen=True, eq=False)
class ProductWarp:
    """u_i = P_i(s_i): each dimension through the CDF of its own prior.

    A circle is then turned until its mean displacement is 0, which makes the potential periodic.
    """

    marginals: tuple[Prior, ...]

    @cached_property
    def _space(self) -> JointAxis:
        return lattice_space(JointAxis(tuple(prior.axis for prior in self.marginals)))

    @cached_property
    def _turns(self) -> Array:
        turns = np.zeros(len(self.marginals))
        for i in self._space.circles:
            (s, weights), (low, high) = self.marginals[i].quadrature(), self.marginals[i].support
            turns[i] = (weights @ s - low) / (high - low) - 0.5
        return turns

    def forward(self, s: Array) -> Array:
        below = np.column_stack([prior.cdf(s[:, i]) for i, prior in enumerate(self.marginals)])
        return self._space.wrap(below + self._turns)

    def jacobian(self, s: Array) -> Array:
        slopes = np.column_stack([prior.pdf(s[:, i]) for i, prior in enumerate(self.marginals)])
        return slopes[:, None] * np.eye(len(self.marginals))

    def inverse(self, u: Array) -> Array:
        below = self._space.wrap(u - self._turns)
        return np.column_stack([prior.ppf(below[:, i]) for i, prior in enumerate(self.marginals)])

    def potential_at(self, s: Array) -> Array:
        """v = Σ ∫ (P_i − x_i) dx_i."""
        frame = Frame.around(self.marginals, "The encoding potential")
        even = np.linspace(0, 1, 2049)[:, None].repeat(len(self.marginals), axis=1)
        knots = np.vstack([even, frame.to_unit(self.inverse(even))])
        displacements = self._space.difference(self.forward(frame.to_stimulus(knots)), knots)
        total = np.zeros(len(s))
        for i, x in enumerate(np.clip(frame.to_unit(s), 0, 1).T):
            points, first = np.unique(knots[:, i], return_index=True)
            integral = PchipInterpolator(points, displacements[first, i]).antiderivative()
            total += integral(x) - integral(0.5)
        return total


@dataclass(frozen=True, eq=False)
class TransportWarp:
    """u = x + ∇v(x). A stimulus outside the domain is coded as the nearest point of its edge."""

    frame: Frame
    potential: Potential

    def forward(self, s: Array) -> Array:
        image = self._image(self._confine(self.frame.to_unit(s)))
        return np.clip(self.frame.space.wrap(image), 0, 1)

    def jacobian(self, s: Array) -> Array:
        x = self.frame.to_unit(s)
        jacobian = self._unit_jacobian(self._confine(x))
        if self._on_disc:
            offsets = np.clip(x, 0, 1) - RADIUS
            radii = np.hypot(*offsets.T)
            beyond = radii > RADIUS + _ROUNDING
            radii = radii[beyond, None, None]
            normals = offsets[beyond, :, None] / radii
            jacobian[beyond] @= (np.eye(2) - normals * normals.mT) * RADIUS / radii
        within_box = np.abs(x - 0.5) <= 0.5 + _ROUNDING
        return jacobian * (self.frame.slope(s) * within_box)[:, None]

    def potential_at(self, s: Array) -> Array:
        x = self._confine(self.frame.to_unit(s))
        return self.potential.value(x) - self.potential.value(np.full((1, x.shape[1]), 0.5))

    def inverse(self, u: Array) -> Array:
        """Minimise the convex function ½|x|² + v(x) − u·x by damped Newton steps.

        A cylinder is unrolled for this, so x may leave the unit box by going round it.
        """
        starts, images = self._starts
        x = starts[images.query(u)[1]]
        lengths, active = np.ones((len(u), 1)), np.arange(len(u))
        for _ in range(200):
            here, target = x[active], u[active]
            miss = self._image(here) - target
            step = np.linalg.solve(self._unit_jacobian(here), miss[..., None])[..., 0]
            trial = self._confine(here - lengths[active] * step)
            better = self._objective(trial, target) <= self._objective(here, target) + 1e-15
            x[active[better]] = trial[better]
            lengths[active] = np.minimum(lengths[active] * np.where(better, 2, 0.25)[:, None], 1)
            active = active[np.abs(miss).max(axis=1) > _INVERSE_TOLERANCE]
            if not active.size:
                break
        worst = np.abs(self._image(x) - u).max(initial=0.0)
        if worst > (_RIM_TOLERANCE if self._on_disc else 1e-6):
            warnings.warn(
                f"The warp was inverted only to within {worst:.1g} of the unit box; "
                "fit again with a higher resolution.",
                ConvergenceWarning,
                stacklevel=3,
            )
        return self.frame.to_stimulus(x)

    @property
    def _on_disc(self) -> bool:
        return isinstance(self.potential, DiscPotential)

    @cached_property
    def _starts(self) -> tuple[Array, KDTree]:
        k = len(self.frame.support)
        n = round(_STARTING_POINTS ** (1 / k))
        x = self._confine((np.indices((n,) * k).reshape(k, -1).T + 0.5) / n)
        images = self._image(x)
        wrapped = self.frame.space.wrap(images)
        return x + np.round(wrapped - images), KDTree(wrapped)

    def _confine(self, x: Array) -> Array:
        is_circular = [i in self.frame.space.circles for i in range(x.shape[1])]
        x = np.where(is_circular, x, np.clip(x, 0, 1))
        if not self._on_disc:
            return x
        radii = np.hypot(*(x - RADIUS).T)[:, None]
        return RADIUS + (x - RADIUS) * RADIUS / np.maximum(radii, RADIUS)

    def _image(self, x: Array) -> Array:
        return x + self.potential.gradient(self.frame.space.wrap(x))

    def _unit_jacobian(self, x: Array) -> Array:
        return np.eye(x.shape[1]) + self.potential.hessian(self.frame.space.wrap(x))

    def _objective(self, x: Array, u: Array) -> Array:
        return (x * (x / 2 - u)).sum(axis=1) + self.potential.value(self.frame.space.wrap(x))
