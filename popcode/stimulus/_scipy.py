"""Densities from ``scipy.stats`` distributions, frozen or new-style."""

import warnings
from collections.abc import Callable
from typing import NamedTuple, Protocol, TypeGuard, runtime_checkable

import numpy as np
from scipy import stats

from .._base.digits import stands_for
from .._base.types import Array
from .._base.units import refuse_units
from ._approximate import approximate, starting_breakpoints
from ._axis import CircularAxis
from ._piecewise import PiecewiseDensity
from ._turns import same_period, warn_of_angle_unit

_LEVELS = np.concatenate([2.0 ** -np.arange(50, 5, -2), np.arange(1, 17) / 32])
_MAX_TURNS = 500  # mass further out than this is spread evenly around the circle


@runtime_checkable
class Distribution(Protocol):
    """A continuous ``scipy.stats`` distribution, frozen or new-style."""

    def cdf(self, x: Array, /) -> Array: ...
    def support(self) -> tuple[float, float]: ...


class _Frozen(Distribution, Protocol):
    """One of the older style, which holds its family and its parameters."""

    dist: stats.rv_continuous
    args: tuple[float, ...]
    kwds: dict[str, float]


class _Methods(NamedTuple):
    """The two styles' methods, under one set of names."""

    pdf: Callable
    cdf: Callable
    sf: Callable
    ppf: Callable
    isf: Callable

    def mass(self, a: Array, b: Array) -> Array:
        below = self.cdf(b)
        return np.where(below < 0.5, below - self.cdf(a), self.sf(a) - self.sf(b))


def _is_frozen(dist: object) -> TypeGuard[_Frozen]:
    return hasattr(dist, "dist")


def describe(dist: Distribution) -> str:
    if not _is_frozen(dist):
        return " ".join(str(getattr(dist, "name", None) or dist).split())
    arguments = [*map(str, dist.args), *(f"{key}={value}" for key, value in dist.kwds.items())]
    return f"{dist.dist.name}({', '.join(arguments)})"


def von_mises_period(dist: Distribution) -> float | None:
    """Return the period of a von Mises distribution, or None for any other."""
    if not _is_frozen(dist) or getattr(dist.dist, "name", None) != "vonmises":
        return None
    _methods(dist)
    scale = float(_von_mises_parameters(dist)["scale"])
    usual = (period for period in (180.0, 360.0) if stands_for(scale, period / (2 * np.pi)))
    return next(usual, 2 * np.pi * scale)


def on_line(dist: Distribution, bounds: tuple[float, float]) -> PiecewiseDensity:
    methods = _methods(dist)
    own_low, own_high = map(float, dist.support())
    support = max(bounds[0], own_low), min(bounds[1], own_high)
    expected = float(methods.mass(*map(np.array, support)))
    if not (support[0] < support[1] and expected > 0):
        raise ValueError(f"{describe(dist)} has no mass within bounds={bounds}; widen them.")

    lower, centre, upper = methods.ppf(np.array([0.25, 0.5, 0.75]))
    hints = np.concatenate([_quantiles(methods.ppf), _quantiles(methods.isf)])
    breakpoints = starting_breakpoints(methods.pdf, support, hints, centre, upper - lower)
    density, mass = approximate(methods.pdf, breakpoints, support, methods.mass)
    if abs(mass / expected - 1) > 1e-5:
        raise ValueError(
            f"The pdf of {describe(dist)} integrates to {mass:.6g} where its cdf gives "
            f"{expected:.6g}; give bounds that leave out any pole, or use its samples."
        )
    return density


def on_circle(dist: Distribution, axis: CircularAxis) -> PiecewiseDensity:
    own_period = von_mises_period(dist)
    if own_period is None or not _is_frozen(dist):
        line = on_line(dist, (-np.inf, np.inf))
        typical = line.ppf(np.linspace(0.02, 0.98, 49))
        if axis.period <= 2 * np.pi or np.ptp(typical) <= 2 * np.pi:  # or too wide to be radians
            warn_of_angle_unit(describe(dist), typical, axis)
        function, hints = _wrapped(line, axis)
    elif same_period(own_period, axis.period):
        # Its pdf repeats already; its cdf and support do not, so neither is used.
        parameters = _von_mises_parameters(dist) | {"scale": 1 / axis.radians_per_unit}
        sd = parameters["scale"] / np.sqrt(max(parameters["kappa"], 1.0))
        function = _methods(dist.dist(**parameters)).pdf
        hints = parameters["loc"] + sd * np.arange(-24, 25)
        if axis.period <= 2 * np.pi:  # in degrees, the scale shows that degrees are meant
            warn_of_angle_unit(describe(dist), parameters["loc"] + sd * np.array([-2, 2]), axis)
    else:
        raise ValueError(
            f"{describe(dist)} repeats every {own_period:g}, not every period={axis.period:g}; "
            f"give it scale={axis.period / (2 * np.pi):.9g}, the period over 2π."
        )
    support = axis.origin, axis.origin + axis.period
    hints = np.append(axis.wrap(hints), np.linspace(*support, 17))
    breakpoints = starting_breakpoints(function, support, hints, axis.origin, axis.period)
    return approximate(function, breakpoints, support).density


def _wrapped(line: PiecewiseDensity, axis: CircularAxis) -> tuple[Callable, Array]:
    """Return the sum of a density's images around the circle, and where it has features."""
    middle = (float(line.ppf(np.array(0.5))) - axis.origin) // axis.period
    first, last = np.floor((line.edges[[0, -1]] - axis.origin) / axis.period)
    turns = np.arange(max(first, middle - _MAX_TURNS), min(last, middle + _MAX_TURNS) + 1)
    start, stop = axis.origin + axis.period * np.array([turns[0], turns[-1] + 1])
    remainder = (line.cdf(np.array(start)) + line.sf(np.array(stop))) / axis.period

    def function(s: Array) -> Array:
        images = s[:, None] + axis.period * turns
        # The upper end is left out, or a support of one period would meet itself there.
        return np.sum(line.pdf(images) * (images < line.support[1]), axis=1) + remainder

    hints = np.append(line.landmarks(32), line.support)
    return function, hints[(hints >= start) & (hints <= stop)]


def _von_mises_parameters(dist: _Frozen) -> dict[str, float]:
    positional = dict(zip(("kappa", "loc", "scale"), dist.args, strict=False))
    return {"loc": 0.0, "scale": 1.0} | positional | dist.kwds


def _quantiles(inverse: Callable) -> Array:
    """Return the quantiles that scipy can find: its generic search gives up in far tails."""
    try:
        return inverse(_LEVELS)
    except (RuntimeError, ValueError):
        return inverse(_LEVELS[_LEVELS > 1e-4])


def _methods(dist: object) -> _Methods:
    if not isinstance(dist, Distribution):
        raise ValueError(
            f"A {type(dist).__name__} is not a one-dimensional scipy.stats distribution; "
            "give one such as scipy.stats.norm(0, 1)."
        )
    if not hasattr(dist, "pdf") or any("Discrete" in c.__name__ for c in type(dist).__mro__):
        raise ValueError(
            f"{describe(dist)} is discrete; give a continuous distribution, or its samples."
        )
    parameters = [*getattr(dist, "args", ()), *getattr(dist, "kwds", {}).values()]
    refuse_units("A parameter of the distribution", parameters)
    names = ("sf", "ppf", "isf") if hasattr(dist, "ppf") else ("ccdf", "icdf", "iccdf")
    methods = _Methods(*(_quiet(getattr(dist, name)) for name in ("pdf", "cdf", *names)))
    try:
        median = methods.ppf(0.5)
    except TypeError:
        raise ValueError(
            f"{describe(dist)} lacks its parameters; call it with them, as in gamma(a=2)."
        ) from None
    if median.ndim or not np.isfinite(median):
        raise ValueError(f"{describe(dist)} has invalid parameters; give one valid number each.")
    return methods


def _quiet(method: Callable) -> Callable:
    """Silence the overflow that scipy meets in far tails; the values are checked afterwards."""

    def call(values: Array) -> Array:
        with np.errstate(all="ignore"), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return np.asarray(method(values), dtype=float)

    return call
