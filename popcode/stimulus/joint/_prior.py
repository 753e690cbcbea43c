"""How often each value of a stimulus with several dimensions occurs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from ..._base import checks
from ..._base.digits import onto_ends
from ..._base.labels import by_grid, by_name, by_row, dimensions_of, kind_of_names
from ..._base.types import Array, Seed
from .._prior import Prior, PriorLike, as_line_prior
from . import _sources
from ._axis import JointAxis
from ._density import GridDensity, ProductDensity
from ._estimate import estimate_density
from ._space import ByDimension, by_dimension, checked_labels, joined, make_space

_NORMAL_REACH = 5.0  # SDs; 6e-7 of each marginal lies beyond
_FrozenNormal = type(stats.multivariate_normal())


@dataclass(frozen=True, eq=False, repr=False)
class JointPrior:
    """The distribution of a stimulus with k dimensions. Stimuli have shape ``(..., k)``.

    Make one with `from_density`, `from_function`, `from_samples` or `from_marginals`. They take:

    scale : {"linear", "log"}, or one for each dimension
        On a log scale the theory works in log s. Densities stay per unit of the stimulus.
    labels : sequence of str, optional
        The name of each dimension, for figures and tables.
    name : str, optional
        A label for the prior itself.
    period, origin : an entry for each dimension, optional
        One dimension may be circular, as in `Prior`. The others have None: ``[180, None]``.

    Examples
    --------
    >>> import numpy as np, popcode as pc
    >>> prior = pc.JointPrior.from_function(lambda x, y: x + y, [(0, 1), (0, 1)])
    >>> prior.mean().round(4), prior.separable
    (array([0.5833, 0.5833]), False)
    """

    axis: JointAxis
    _distribution: GridDensity | ProductDensity
    labels: tuple[str, ...]
    name: str
    n_samples: int | None = None

    @classmethod
    def from_density(
        cls,
        grid: Sequence[ArrayLike],
        p: ArrayLike,
        *,
        scale: str | Sequence[str] = "linear",
        labels: Sequence[str] | None = None,
        name: str | None = None,
        period: ByDimension = None,
        origin: ByDimension = None,
    ) -> "JointPrior":
        """Join a table multilinearly: ``p[i, j]`` is the density at ``(x[i], y[j])``.

        ``grid`` is ``[x, y]``, and may be uneven and unsorted. ``p`` need not be normalised. It
        is a density per unit of the stimulus on every scale, not the count of an uneven bin.
        """
        if not hasattr(grid, "__len__") or len(grid) == 0:
            raise ValueError(f"grid={grid!r} has no axes; give one array for each, as in [x, y].")
        p = by_grid("p", p, grid, labels)
        names = [each.name for each in dimensions_of(p)]
        named = all(name not in (None, f"dim_{i}") for i, name in enumerate(names))
        if labels is None and named and len(set(names)) == len(grid):
            labels = list(map(str, names))
        labels = checked_labels(len(grid), labels)
        values = [checks.finite_array(f"grid[{i}]", grid[i]) for i in range(len(grid))]
        axis, _ = make_space(labels, scale, period, origin, values=values)
        table = _sources.from_table(grid, p, axis)
        return cls(axis, table, labels, name or "tabulated density")

    @classmethod
    def from_function(
        cls,
        f: Callable,
        bounds: Sequence[tuple[float, float]],
        *,
        scale: str | Sequence[str] = "linear",
        resolution: int | None = None,
        labels: Sequence[str] | None = None,
        name: str | None = None,
        period: ByDimension = None,
        origin: ByDimension = None,
    ) -> "JointPrior":
        """Normalise ``f(x, y)``, or ``f(s)`` of rows, within one finite pair of bounds per axis.

        The function is tabulated with ``resolution`` cells a side: by default 512 in two
        dimensions and 96 in three. In more it must be a product of one function per dimension.
        The bounds of a circular dimension are one turn.
        """
        labels = checked_labels(len(_sources.checked_box(bounds)), labels)
        box = _sources.checked_box(by_dimension("bounds", bounds, labels))
        axis, box = make_space(labels, scale, period, origin, box)
        density = _sources.from_function(f, box, axis, resolution)
        return cls(axis, density, labels, name or "density function")

    @classmethod
    def from_samples(
        cls,
        x: ArrayLike,
        weights: ArrayLike | None = None,
        bounds: Sequence[tuple[float | None, float | None]] | None = None,
        *,
        scale: str | Sequence[str] = "linear",
        labels: Sequence[str] | None = None,
        name: str | None = None,
        period: ByDimension = None,
        origin: ByDimension = None,
    ) -> "JointPrior":
        """Estimate a density from an ``(n, k)`` array, for k up to 3.

        Weights that are all whole numbers count repeats; any others are relative. Without bounds,
        the support is the range of the samples. A data frame's columns name the dimensions.
        """
        weights = by_row("weights", weights, "the samples", x)
        if len(dimensions := dimensions_of(x)) == 2 and dimensions[1].labels is not None:
            columns = list(map(str, dimensions[1].labels))
            if labels is None:
                labels = columns
            elif sorted(map(str, labels)) == sorted(columns):  # any others rename the columns
                x = by_name("the samples", x, labels, "dimensions")
        x = checks.finite_array("samples", x)
        if x.ndim != 2 or x.size == 0:
            raise ValueError(f"The samples have shape {x.shape}; give one row per sample.")
        n, k = x.shape
        labels = checked_labels(k, labels)
        bounds = by_dimension("bounds", bounds, labels)
        box = _sources.checked_box([(None, None)] * k if bounds is None else bounds)
        if len(box) != k:
            raise ValueError(f"There are {len(box)} bounds for {k} columns; give one pair each.")
        axis, box = make_space(labels, scale, period, origin, box, list(x.T))
        table = estimate_density(axis.check(x, "samples"), weights, box, axis)
        return cls(axis, table, labels, name or f"{n:,} samples", n)

    @classmethod
    def from_marginals(
        cls,
        marginals: Sequence[PriorLike],
        *,
        labels: Sequence[str] | None = None,
        name: str | None = None,
    ) -> "JointPrior":
        """Multiply any number of independent priors, each on its own axis and maybe unbounded."""
        if not isinstance(marginals, Sequence) or not marginals:
            raise ValueError(f"marginals={marginals!r} is not a list of priors; give one per axis.")
        if any(map(is_joint, marginals)):
            raise ValueError("A marginal has several dimensions; give one-dimensional priors.")
        factors = tuple(map(as_line_prior, marginals))
        labels = checked_labels(len(factors), labels)
        axis = joined([factor.axis for factor in factors], labels)
        name = name or " × ".join(factor.name for factor in factors)
        return cls(axis, ProductDensity(factors), labels, name)

    def __repr__(self) -> str:
        box = " × ".join(f"[{low:g}, {high:g}]" for low, high in self.support)
        return f"<JointPrior: {self.name}, on {box}, {self.axis.scale} scale>"

    @property
    def n_dimensions(self) -> int:
        return len(self.labels)

    @property
    def scale(self) -> tuple[str, ...]:
        return tuple(axis.scale for axis in self.axis.axes)

    @property
    def period(self) -> tuple[float | None, ...]:
        """The period of each dimension: None for those that are not circular."""
        circles = self.axis.circles
        return tuple(circles[i].period if i in circles else None for i in range(self.n_dimensions))

    @cached_property
    def marginals(self) -> tuple[Prior, ...]:
        return self._distribution.marginals(self.axis, self.labels)

    @cached_property
    def separable(self) -> bool:
        """Whether the density is the product of its marginals, to within rounding."""
        return self._distribution.is_separable()

    @property
    def support(self) -> tuple[tuple[float, float], ...]:
        """The lowest and highest value of each dimension."""
        return tuple(marginal.support for marginal in self.marginals)

    def pdf(self, s: ArrayLike) -> Array:
        """Return the density per unit volume of ``s``."""
        points = self.axis.wrap(self.axis.check_shape(in_order(self, s)))
        columns = [onto_ends(points[..., i], *ends) for i, ends in enumerate(self.support)]
        return self._distribution.pdf(np.stack(columns, axis=-1))[()]

    def sample(self, n: int, rng: Seed = None) -> Array:
        """Draw ``n`` stimuli, one in each row."""
        n = checks.count("n", n, minimum=0, maximum=checks.MAX_ARRAY_SIZE // self.n_dimensions)
        return self._distribution.sample(n, np.random.default_rng(rng))

    def entropy(self) -> float:
        """Return the differential entropy of ``s``, in nats."""
        return self._distribution.entropy()

    def total_correlation(self) -> float:
        """Return Σ H(s_i) − H(s), in nats: in two dimensions, their mutual information.

        It is the information that a large separable code loses against the joint one.
        """
        if self.separable:
            return 0.0
        return max(sum(marginal.entropy() for marginal in self.marginals) - self.entropy(), 0.0)

    def mean(self) -> Array:
        return np.array([marginal.mean() for marginal in self.marginals])

    def median(self) -> Array:
        """Return the median of each dimension."""
        return np.array([marginal.median() for marginal in self.marginals])

    def sd(self) -> Array:
        """Return the SD of each dimension."""
        return np.array([marginal.sd() for marginal in self.marginals])

    def dimension(self, along: int | str) -> int:
        """Return the index of a dimension, given that, its label or a default label like s1."""
        defaults = [f"s{i + 1}" for i in range(self.n_dimensions)]
        if along in defaults and set(defaults).isdisjoint(self.labels):
            return defaults.index(along)
        if isinstance(along, str):
            return self.labels.index(checks.choice("dimension", along, self.labels))
        return checks.count("along", along, minimum=0, maximum=self.n_dimensions - 1)

    def conditional(self, along: int | str, at: ArrayLike) -> Prior:
        """Return the prior of one dimension, given the values ``at`` of the others in order."""
        i, others = self.dimension(along), held_values(self, along, at)
        prior = self._distribution.along(i, others, self.marginals[i])
        if prior is None:
            raise ValueError(
                f"The prior {self.name} is 0 all along at={at!r}; choose another line."
            )
        held = zip(self.labels[:i] + self.labels[i + 1 :], others, strict=True)
        where = ", ".join(f"{label} = {value:g}" for label, value in held)
        return replace(prior, name=f"{self.name} at {where}")


def in_order(prior: JointPrior, s: ArrayLike, name: str = "s") -> ArrayLike:
    """Return labelled stimuli with their dimensions in the prior's order."""
    return by_name(name, s, prior.labels, "prior's dimensions", kind_of_names(prior.labels))


def held_values(prior: JointPrior, along: int | str, at: ArrayLike) -> Array:
    """Return the values at which every dimension but one is held, in order."""
    i = prior.dimension(along)
    names = prior.labels[:i] + prior.labels[i + 1 :]
    ordered = by_name("at", at, names, "other dimensions", kind_of_names(prior.labels))
    others = np.atleast_1d(checks.finite_array("at", ordered))
    if others.shape != (len(names),):
        raise ValueError(
            f"at={at!r} does not fix the other {len(names)} dimensions; give one value for each."
        )
    return np.delete(prior.axis.wrap(np.insert(others, i, 0.0)), i)


class MultivariateNormal(Protocol):
    """A frozen ``scipy.stats.multivariate_normal``."""

    @property
    def cov(self) -> Array: ...


JointPriorLike: TypeAlias = JointPrior | MultivariateNormal | ArrayLike


def is_joint(prior: object) -> bool:
    """Whether `as_joint_prior` takes this. A single row or column of samples is not joint."""
    if isinstance(prior, JointPrior | _FrozenNormal):
        return True
    shape = getattr(prior, "shape", ())
    if (
        isinstance(prior, list | tuple)
        and prior
        and isinstance(prior[0], list | tuple | np.ndarray)
    ):
        shape = (len(prior), np.size(prior[0]))
    return isinstance(shape, tuple) and len(shape) == 2 and min(shape) > 1


def as_joint_prior(prior: JointPriorLike) -> JointPrior:
    """Take a joint prior, samples, or a multivariate normal, which is cut at 5 SDs."""
    if isinstance(prior, JointPrior):
        return prior
    if isinstance(prior, _FrozenNormal):
        sds = np.sqrt(np.diag(prior.cov))
        bounds = prior.mean[:, None] + _NORMAL_REACH * np.outer(sds, [-1, 1])
        return JointPrior.from_function(prior.pdf, bounds.tolist(), name="multivariate normal")
    return JointPrior.from_samples(prior)  # type: ignore[arg-type]
