"""How often each value of a one-dimensional stimulus occurs."""

import os
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.digits import onto_ends
from .._base.labels import by_stimulus
from .._base.types import Array, Seed
from . import _scipy, _sources
from ._axis import Axis, CircularAxis
from ._nodes import Nodes, compress
from ._piecewise import PiecewiseDensity
from ._samples import Samples, gather
from ._steps import spread
from .estimation import estimate_density, estimate_for_uneven_steps

Bounds = tuple[float | None, float | None]

_BULK_TAIL = 0.001
_BULK_STRETCH = 0.15  # a bound within this share of the bulk's length is taken into it


@dataclass(frozen=True, eq=False, repr=False)
class Prior:
    """The distribution of a stimulus, and the axis that it lives on.

    Make one with `from_scipy`, `from_samples`, `from_density` or `from_function`. Each takes:

    scale : {"linear", "log"}
        On a log scale the theories work in log s. You still give and get stimulus units.
    period : float, optional
        Makes the stimulus circular: 180 for orientation in degrees.
    origin : float, optional
        Where a circular stimulus starts. The default is the lower bound if bounds are given;
        else −period/2 if any value given is negative; else 0.
    name : str, optional
        What figures and reports call the prior.

    Attributes
    ----------
    label : str or None
        What figures call the stimulus, such as ``"frequency, Hz"``. Set it with
        ``dataclasses.replace(prior, label=...)``.

    Examples
    --------
    >>> import popcode as pc, scipy.stats
    >>> prior = pc.Prior.from_scipy(scipy.stats.expon(scale=20), bounds=(0, 60))
    >>> prior.support, round(prior.mean(), 3)
    ((0.0, 60.0), 16.856)
    """

    axis: Axis
    _table: PiecewiseDensity | None  # None until it is estimated from the data
    _data: Samples | None
    name: str
    label: str | None = None

    @classmethod
    def from_scipy(
        cls,
        dist: _scipy.Distribution,
        bounds: Bounds | None = None,
        *,
        scale: str = "linear",
        period: float | None = None,
        origin: float | None = None,
        name: str | None = None,
    ) -> "Prior":
        """Take a continuous ``scipy.stats`` distribution, frozen or new-style, cut at the bounds.

        With a period the distribution is wrapped around the circle. A von Mises distribution is
        circular without being told.
        """
        if period is None and scale == "linear":
            period = _scipy.von_mises_period(dist)
        axis, limits = _sources.axis_and_bounds(scale, period, origin, bounds)
        if isinstance(axis, CircularAxis):
            table = _scipy.on_circle(dist, axis)
        else:
            table = _scipy.on_line(dist, limits)
        _sources.check_range(axis, table.support[0])
        return cls(axis, table, None, name or _scipy.describe(dist))

    @classmethod
    def from_samples(
        cls,
        x: ArrayLike,
        weights: ArrayLike | None = None,
        bounds: Bounds | None = None,
        *,
        scale: str = "linear",
        period: float | None = None,
        origin: float | None = None,
        name: str | None = None,
    ) -> "Prior":
        """Estimate a density from samples. The learned theories train on the samples themselves.

        Weights that are all whole numbers count repeats; any others are relative. Without bounds,
        the support is the range of the samples. A rounded sample stands for its whole step.
        """
        weights = by_stimulus("weights", weights, x, "the samples", samples=True)
        x = checks.finite_array("samples", x)
        axis, limits = _sources.axis_and_bounds(scale, period, origin, bounds, x)
        if np.isfinite(limits[0]):
            _sources.check_range(axis, limits[0])
        data = gather(x, weights, limits, axis)
        return cls(
            axis,
            estimate_for_uneven_steps(data, axis),
            data,
            name or f"{data.n_given:,} samples",
        )

    @classmethod
    def from_density(
        cls,
        s: ArrayLike,
        p: ArrayLike,
        *,
        scale: str = "linear",
        period: float | None = None,
        origin: float | None = None,
        name: str | None = None,
    ) -> "Prior":
        """Join a table of densities by straight lines. It need not be sorted or normalised.

        ``p`` is a density per unit of ``s`` on every scale, not the count of an uneven bin.
        """
        axis, _ = _sources.axis_and_bounds(scale, period, origin, None, checks.finite_array("s", s))
        return cls(axis, _sources.from_table(s, p, axis), None, name or "tabulated density")

    @classmethod
    def from_function(
        cls,
        f: Callable,
        bounds: Bounds,
        *,
        scale: str = "linear",
        period: float | None = None,
        origin: float | None = None,
        name: str | None = None,
    ) -> "Prior":
        """Normalise a density function, per unit of ``s``, between the bounds.

        The function is first probed at about 4,000 points, so a lone peak narrower than that
        spacing can be missed.
        """
        axis, limits = _sources.axis_and_bounds(scale, period, origin, bounds)
        _sources.check_range(axis, limits[0])
        return cls(axis, _sources.from_function(f, limits), None, name or "density function")

    def __repr__(self) -> str:
        axis = f"period {self.period:g}" if self.period else f"{self.scale} scale"
        return f"<Prior: {self.name}, on [{self.support[0]:g}, {self.support[1]:g}], {axis}>"

    @cached_property
    def _distribution(self) -> PiecewiseDensity:
        if self._table is not None:
            return self._table
        assert self._data is not None
        return estimate_density(self._data, self.axis)

    @cached_property
    def _unrounded(self) -> Nodes | None:
        samples = self.samples
        if samples is None or self._data is None or (steps := self._data.steps(self.axis)) is None:
            return samples
        return spread(samples, steps, self._data.bounds)

    @property
    def scale(self) -> str:
        """``"linear"`` or ``"log"``."""
        return self.axis.scale

    @property
    def period(self) -> float | None:
        """The period of a circular stimulus, or None."""
        return self.axis.period if isinstance(self.axis, CircularAxis) else None

    @property
    def support(self) -> tuple[float, float]:
        """The lowest and highest stimulus; either may be infinite."""
        return self._distribution.support

    @cached_property
    def bulk(self) -> tuple[float, float]:
        """The finite range from the 0.1 % to the 99.9 % quantile, or to a bound near either."""
        if self.period:
            return self.support
        inner = np.array([self.ppf(_BULK_TAIL), self.isf(_BULK_TAIL)])
        x, ends = self.axis.to_coordinate(inner), self.axis.to_coordinate(np.array(self.support))
        low, high = np.where(np.abs(ends - x) < _BULK_STRETCH * (x[1] - x[0]), self.support, inner)
        return float(low), float(high)

    @property
    def samples(self) -> Nodes | None:
        """The distinct samples and their normalised weights, if the prior was made from any."""
        return None if self._data is None else Nodes(self._data.values, self._data.weights)

    @property
    def n_samples(self) -> int | None:
        """How many samples the prior was made from, or None."""
        return None if self._data is None else self._data.n_given

    def pdf(self, s: ArrayLike) -> Array:
        """Return the density per unit of ``s``."""
        return self._distribution.pdf(self._on_axis(s))[()]

    def cdf(self, s: ArrayLike) -> Array:
        """Return the mass below ``s``; on a circle, from the origin up to it."""
        return self._distribution.cdf(self._on_axis(s))[()]

    def sf(self, s: ArrayLike) -> Array:
        """Return 1 − cdf, precise in the upper tail."""
        return self._distribution.sf(self._on_axis(s))[()]

    def ppf(self, q: ArrayLike) -> Array:
        """Return the stimulus with mass ``q`` below it."""
        return self._distribution.ppf(_probabilities(q))[()]

    def isf(self, q: ArrayLike) -> Array:
        """Return the stimulus with mass ``q`` above it."""
        return self._distribution.isf(_probabilities(q))[()]

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw ``n`` stimuli from the density."""
        n = checks.count("n", n, minimum=0, maximum=checks.MAX_ARRAY_SIZE)
        return self._distribution.ppf(np.random.default_rng(rng).random(n))

    def entropy(self) -> float:
        """Return the differential entropy of ``s``, in nats."""
        s, weights = self.quadrature()
        return float(-weights @ np.log(self.pdf(s)))

    def mean(self) -> float:
        """Return the mean, which is the circular one on a circle."""
        self._require_moment(1, "Its mean")
        s, weights = self.quadrature()
        if not self.axis.has_mean(s, weights):
            raise ValueError(
                f"The prior {self.name} is balanced around the circle, so it has no mean, median "
                "or SD; describe it by its pdf or its entropy."
            )
        return float(self.axis.mean(s, weights))

    def median(self) -> float:
        """Return the median; a circle is first cut opposite its mean."""
        if self.period is None:
            return float(self.ppf(0.5))
        return float(self.ppf((self.cdf(self.mean() + self.period / 2) + 0.5) % 1))

    def sd(self) -> float:
        """Return the root mean square distance from the mean, or ``inf`` if it diverges."""
        beyond = self._moment_beyond_the_cut(2)
        if np.isinf(beyond):
            return np.inf
        s, weights = self.quadrature()
        return float(np.sqrt(weights @ self.axis.squared_error(s, np.array(self.mean())) + beyond))

    def quadrature(self, edges: Array | None = None) -> Nodes:
        """Return stimuli and weights for sums over the prior: two per cell if given edges."""
        if edges is None:
            return self._distribution.gauss_rule()
        return compress(self._distribution.gauss_rule(edges), edges)

    def _require_moment(self, order: int, purpose: str) -> None:
        beyond = self._moment_beyond_the_cut(order)
        if beyond > 1e-4 * float(self.isf(0.25) - self.ppf(0.25)) ** order:
            moment = "mean" if order == 1 else "variance"
            raise ValueError(
                f"{purpose} cannot be computed: the {moment} of the prior {self.name} diverges, "
                "or all but does. Give the prior finite bounds."
            )

    def _moment_beyond_the_cut(self, order: int) -> float:
        if np.isfinite(self.support).all():
            return 0.0
        median = self.median()
        return self._distribution.beyond_the_cut(lambda s: abs(s - median) ** order * self.pdf(s))

    def _on_axis(self, s: ArrayLike) -> Array:
        if self.period is None:
            return onto_ends(checks.real_array("s", s), *self.support)
        s = self.axis.check(s)
        return np.where(s == self.support[1], s, self.axis.wrap(s))  # so that the cdf ends at 1


PriorLike: TypeAlias = Prior | _scipy.Distribution | ArrayLike


def as_line_prior(prior: PriorLike) -> Prior:
    """Return a prior of one dimension, given one, a ``scipy.stats`` distribution or samples."""
    if isinstance(prior, Prior):
        return prior
    if isinstance(prior, _scipy.Distribution):
        return Prior.from_scipy(prior)
    is_other = callable(prior) or prior is None or is_dataclass(prior)
    if isinstance(prior, str | os.PathLike) or is_other:
        raise ValueError(
            f"{prior!r} is not a prior; give a Prior (see popcode.priors and popcode.read_prior), "
            "a scipy.stats distribution or an array of samples."
        )
    return Prior.from_samples(prior)


def _probabilities(q: ArrayLike) -> Array:
    q = checks.real_array("q", q)
    checks.refuse_where((q < 0) | (q > 1), "q", q, "is not a probability", "give 0 to 1")
    return q
