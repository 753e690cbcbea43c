"""The population of a warped lattice."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.arrays import read_only
from ..._base.types import Array
from ...measures import fisher_information
from ...population import Population
from ...population.internal import stimulus_rows
from ...stimulus import JointPrior, Nodes, Prior, density_of, held_values, in_order, mesh_points
from ._curves import SlicedCurves, WarpedBells
from ._potentials import RADIUS
from ._quadrature import joint_nodes

if TYPE_CHECKING:
    from ._theory import Multidimensional

_BISECTIONS = 90  # an open tail is tabulated very far out
_TABLE_POINTS = 65_536
_PROBES_PER_TURN = 64


@dataclass(frozen=True, eq=False, repr=False)
class MultidimensionalPopulation(Population):
    """What `Multidimensional` predicts. Stimuli have shape ``(..., k)``.

    Attributes
    ----------
    residual
        The total variation between the density of neurons and the one intended. It is 0 where the
        warp is a product of CDFs, and so needs no solver.
    folded
        The share of the domain where the warp's Jacobian is not positive definite.
    converged
        Whether the solver met its tolerance, and the two figures above are small.
    """

    prior: Any  # a JointPrior, or a Prior of one dimension
    curves: WarpedBells
    theory: "Multidimensional"
    residual: float = 0.0
    folded: float = 0.0
    converged: bool = True

    def warp(self, s: ArrayLike) -> Array:
        """Map stimuli into the unit box, where the neurons are evenly spread."""
        rows, shape = self._matrix(s)
        return self._as_stimuli(self.curves.warp.forward(rows), shape)

    def unwarp(self, u: ArrayLike) -> Array:
        """Return the stimuli that `warp` sends to the points ``u``."""
        if self.axis.event_shape:
            u = self.prior.axis.check_shape(in_order(self.prior, u, "u"), "u")
        u, k = checks.finite_array("u", u), self._n_dimensions
        checks.refuse_where((u < 0) | (u > 1), "u", u, "is outside the unit box", "give 0 to 1")
        if self.theory.domain == "disc":
            radii = np.linalg.norm(u - RADIUS, axis=-1)
            outside = radii > RADIUS + 1e-3  # the image of the rim strays a little
            checks.refuse_where(outside, "|u − ½|", radii, "is outside the disc", "give up to ½")
        return self.curves.warp.inverse(u.reshape(-1, k)).reshape(u.shape)[()]

    def potential(self, s: ArrayLike) -> Array:
        """Return the encoding potential v, which is 0 at the middle of the prior's box.

        With each coordinate rescaled to x in [0, 1], the warp is x + ∇v(x) (Eq. 47).
        """
        rows, shape = self._matrix(s)
        return self.curves.warp.potential_at(rows).reshape(shape)[()]

    def density(self, s: ArrayLike) -> Array:
        """Return the neurons per unit volume of ``s``: N times the warp's Jacobian (Eq. 38)."""
        rows, shape = self._matrix(s)
        volume = np.pi * RADIUS**2 if self.theory.domain == "disc" else 1.0
        determinants = np.linalg.det(self.curves.warp.jacobian(rows))
        return (self.n_neurons / volume * determinants).reshape(shape)[()]

    def with_total_rate(self, total_rate: float) -> "MultidimensionalPopulation":
        """Return the same code with another spike budget, without solving for the warp again."""
        theory = replace(self.theory, total_rate=total_rate)
        peak = self.curves.peak * total_rate / self.theory.total_rate
        return replace(self, theory=theory, curves=replace(self.curves, peak=peak))

    def slice(self, along: int | str, at: ArrayLike) -> Population:
        """Return the population that an experiment on one dimension would see (Fig. 4).

        Parameters
        ----------
        along
            The index or label of the dimension that varies.
        at
            The value that each other dimension is held at.

        Returns
        -------
        Population
            Every neuron, with the conditional prior. Its ``gains``, ``widths`` and ``preferred``
            are the apparent ones, so a neuron far from the line has a gain near 0.

        Examples
        --------
        >>> import popcode as pc
        >>> pop = pc.Multidimensional(100, 10, "square").fit(pc.priors.isotropic())
        >>> (pop.slice(along=0, at=0.0).gains > 0.2 * pop.gains).sum().item()  # two rows of ten
        20
        """
        if self._n_dimensions == 1:
            raise ValueError("This population has one dimension already; use it as it is.")
        prior, i = self.prior.conditional(along, at), self.prior.dimension(along)
        others = held_values(self.prior, along, at)
        curves = SlicedCurves(prior.axis, self.curves, i, others, self._spans[i])
        return Population(prior, curves, self.response)

    def recovered_prior(
        self, *, resolution: int | None = None, progress: bool = True
    ) -> JointPrior | Prior:
        """Return the prior that the measured Fisher matrix implies: p ∝ √det F (Eq. 34).

        It is tabulated with ``resolution`` cells a side: by default 255 in two dimensions.
        """
        k = self._n_dimensions
        if resolution is None:
            resolution = max(round(_TABLE_POINTS ** (1 / k)) - 1, 2)
        n_points = checks.count("resolution", resolution, minimum=2) + 1
        checks.array_size("The Fisher matrices", n_points**k, k, k)
        grid = [
            (np.geomspace if marginal.scale == "log" else np.linspace)(low, high, n_points)
            for marginal, (low, high) in zip(self._marginals, self._spans, strict=True)
        ]
        fisher = fisher_information(self, mesh_points(grid), progress=progress)
        signs, logs = np.linalg.slogdet(fisher.reshape(*(n_points,) * k, k, k))
        p = np.where(signs > 0, np.exp((logs - logs.max()) / 2), 0.0)
        options = {"scale": self.prior.scale, "name": f"{self.prior.name}, recovered"}
        if not self.axis.event_shape:
            return Prior.from_density(grid[0], p, **options)
        period = self.prior.period
        origin = [line[0] if turn else None for line, turn in zip(grid, period, strict=True)]
        options |= {"labels": self.prior.labels, "period": period, "origin": origin}
        return JointPrior.from_density(grid, p, **options)

    @cached_property
    def preferred(self) -> Array:
        """Each neuron's preferred stimulus, shape ``(n_neurons, k)``."""
        return read_only(self.unwarp(self._as_stimuli(self.curves.centres, (self.n_neurons,))))

    @cached_property
    def gains(self) -> Array:
        """The peak of each tuning curve, in spikes. All are equal (Eq. 39)."""
        return read_only(np.full(self.n_neurons, self.curves.peak))

    @cached_property
    def widths(self) -> Array:
        """The full width at half maximum along each axis through the peak, ``(n_neurons, k)``.

        As in `DensityGain`, a curve that falls to half on one side only has twice that side's
        width, and one that falls on neither has the length of the prior's bulk.
        """
        columns = []
        for i, marginal in enumerate(self._marginals):
            if marginal.period:
                ends = self._valleys(i, marginal.period) - [[marginal.period], [0]]
            else:
                ends = density_of(marginal).edges[[0, -1]]
            below, above = (self._half_widths(i, end) for end in ends)
            widths = (below + above) * np.where((below > 0) & (above > 0), 1, 2)
            columns.append(np.where(widths > 0, widths, np.diff(marginal.bulk)))
        return read_only(self._as_stimuli(np.column_stack(columns), (self.n_neurons,)))

    def _valleys(self, i: int, period: float) -> Array:
        """Return about where each curve is lowest, going once round from its peak."""
        steps = period * np.arange(1, _PROBES_PER_TURN) / _PROBES_PER_TURN
        along = np.eye(self._n_dimensions)[i]
        lowest, valleys = np.full(self.n_neurons, np.inf), self.preferred[:, i]
        for step in steps:
            s = self.preferred + step * along
            drive = self.curves.own_drive(s)
            lowest, valleys = np.minimum(drive, lowest), np.where(drive < lowest, s[:, i], valleys)
        return valleys

    def _half_widths(self, i: int, end: Array) -> Array:
        """Return how far toward ``end`` of axis ``i`` each curve falls to half, or 0 if never."""

        def above_half(s: Array) -> np.ndarray:
            return self.curves.own_drive(s) > -np.log(2)

        peaks = self.preferred.reshape(self.n_neurons, -1)
        inner, outer = peaks, peaks.copy()
        outer[:, i] = end
        never = above_half(outer)
        for _ in range(_BISECTIONS):
            middle = (inner + outer) / 2
            within = above_half(middle)[:, None]
            inner, outer = np.where(within, middle, inner), np.where(within, outer, middle)
        return np.where(never, 0.0, np.abs(outer - peaks)[:, i])

    @cached_property
    def _nodes(self) -> Nodes:
        if not self.axis.event_shape:
            return super()._nodes
        # Narrow curves place the stimulus better near a peak than the mean spike count suggests.
        spikes = max(self.theory.total_rate, self.curves.peak, 1.0)
        return joint_nodes(self.prior, self.curves.warp, self.curves.sd / np.sqrt(spikes))

    @property
    def _marginals(self) -> tuple[Prior, ...]:
        return self.prior.marginals if self.axis.event_shape else (self.prior,)

    @property
    def _n_dimensions(self) -> int:
        return len(self._marginals)

    @cached_property
    def _spans(self) -> Array:
        """Each dimension's support; on an open side, its bulk and every neuron's peak."""
        spans = []
        for marginal, centres in zip(self._marginals, self.curves.centres.T, strict=True):
            support = np.array(marginal.support)
            bounded = np.isfinite(marginal.axis.to_coordinate(support))
            ends = np.append(marginal.bulk, marginal.ppf([centres.min(), centres.max()]))
            spans.append(np.where(bounded, support, [ends.min(), ends.max()]))
        return read_only(spans)

    def _matrix(self, s: ArrayLike) -> tuple[Array, tuple[int, ...]]:
        rows, shape = stimulus_rows(self, s)
        return rows.reshape(-1, self._n_dimensions), shape

    def _as_stimuli(self, matrix: Array, shape: tuple[int, ...]) -> Array:
        return matrix.reshape(shape + self.axis.event_shape)[()]
