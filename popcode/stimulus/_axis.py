"""The axes that a stimulus lives on.

Users give and get stimuli ``s``. Theories work in the axis's coordinate ``x``, which is ``log s``
on a log axis and ``s`` itself otherwise. Errors and means are in stimulus units on every axis.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base import checks
from .._base.digits import restored
from .._base.types import Array


@dataclass(frozen=True)
class Axis:
    """The real line, and the interface that the other axes share."""

    scale: ClassVar[str] = "linear"
    event_shape: ClassVar[tuple[int, ...]] = ()

    def check(self, s: ArrayLike, name: str = "s") -> Array:
        """Return stimuli as floats, refusing any that are not on the axis."""
        return checks.finite_array(name, s)

    def to_coordinate(self, s: Array) -> Array:
        return s

    def to_stimulus(self, x: Array) -> Array:
        return x

    def slope(self, s: Array) -> Array:
        """Return dx/ds."""
        return np.ones_like(s)

    def wrap(self, s: Array) -> Array:
        """Return the same stimuli, named within the axis's own range."""
        return s

    def difference(self, a: Array, b: Array) -> Array:
        """Return a − b by the shortest way, for two stimuli or two coordinates."""
        return a - b

    def squared_error(self, estimate: Array, s: Array) -> Array:
        return self.difference(estimate, s) ** 2

    def embed(self, s: Array) -> Array:
        """Return vectors, shape ``s.shape + (m,)``, whose average `project` turns into a mean."""
        return s[..., None]

    def project(self, vectors: Array) -> Array:
        return vectors[..., 0]

    def mean(self, s: Array, weights: Array) -> Array:
        """Return the mean of the stimuli ``s`` under each row of normalised weights."""
        return self.project(weights @ self.embed(s))

    def has_mean(self, s: Array, weights: Array) -> bool:
        """Return False for stimuli that balance around a circle."""
        return True

    def chord_squared(self, offset: Array) -> Array:
        """Return q(d) for a difference of coordinates. The axis's bell is exp(−q / 2 sd²)."""
        return offset**2

    def chord_squared_slope(self, offset: Array) -> Array:
        return 2 * offset

    def log_bell_area(self, sd: Array) -> Array:
        """Return the log of the integral of the bell over the coordinate."""
        return np.log(np.sqrt(2 * np.pi) * sd)

    def length_within(self, centre: Array, chord_squared: Array) -> Array:
        """Return the length, in stimulus units, where q(x − centre) is below the given value."""
        return 2 * np.sqrt(chord_squared)


@dataclass(frozen=True)
class LogAxis(Axis):
    """Positive stimuli, coded by their logarithm."""

    scale: ClassVar[str] = "log"

    def check(self, s: ArrayLike, name: str = "s") -> Array:
        s = super().check(s, name)
        checks.refuse_where(
            s <= 0,
            name,
            s,
            "is not positive, as a log scale needs",
            "remove it or use a linear one",
        )
        return s

    def to_coordinate(self, s: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.log(s)

    def to_stimulus(self, x: Array) -> Array:
        return np.exp(x)

    def slope(self, s: Array) -> Array:
        return 1 / s

    def length_within(self, centre: Array, chord_squared: Array) -> Array:
        return 2 * np.exp(centre) * np.sinh(np.sqrt(chord_squared))


@dataclass(frozen=True)
class CircularAxis(Axis):
    """Stimuli that repeat with a period, named within ``[origin, origin + period)``.

    Its bell is the von Mises curve of concentration ``1 / (sd * radians_per_unit) ** 2``, which
    tends to the Gaussian of that SD as it narrows.
    """

    period: float
    origin: float = 0.0

    @property
    def radians_per_unit(self) -> float:
        return 2 * np.pi / self.period

    def to_stimulus(self, x: Array) -> Array:
        return self.wrap(x)

    def wrap(self, s: Array) -> Array:
        end = self.origin + self.period
        wrapped = self.origin + np.mod(s - self.origin, self.period)
        # Rounding can carry a value just below the origin all the way to the far end.
        wrapped = np.where(wrapped >= end, self.origin, wrapped)
        return np.where((s >= self.origin) & (s < end), s, wrapped)

    def difference(self, a: Array, b: Array) -> Array:
        offset = a - b
        return offset - self.period * np.round(offset / self.period)

    def embed(self, s: Array) -> Array:
        angle = (s - self.origin) * self.radians_per_unit
        return np.stack([np.cos(angle), np.sin(angle)], axis=-1)

    def project(self, vectors: Array) -> Array:
        angle = np.arctan2(vectors[..., 1], vectors[..., 0])
        return self.wrap(self.origin + angle / self.radians_per_unit)

    def has_mean(self, s: Array, weights: Array) -> bool:
        return bool(np.hypot(*(weights @ self.embed(s))) > 1e-9)

    def chord_squared(self, offset: Array) -> Array:
        return (2 * np.sin(offset * self.radians_per_unit / 2) / self.radians_per_unit) ** 2

    def chord_squared_slope(self, offset: Array) -> Array:
        return 2 * np.sin(offset * self.radians_per_unit) / self.radians_per_unit

    def log_bell_area(self, sd: Array) -> Array:
        return np.log(self.period * special.i0e(1 / (sd * self.radians_per_unit) ** 2))

    def length_within(self, centre: Array, chord_squared: Array) -> Array:
        half_chord = np.minimum(np.sqrt(chord_squared) * self.radians_per_unit / 2, 1.0)
        return 4 * np.arcsin(half_chord) / self.radians_per_unit


def make_axis(
    scale: str, period: float | None, origin: float | None, values: Array | None = None
) -> Axis:
    """Return the axis described. With no origin, negative ``values`` centre a circle on 0."""
    checks.choice("scale", scale, ["linear", "log"])
    if period is None:
        if origin is not None:
            raise ValueError(f"origin={origin} belongs to a circular stimulus; give period too.")
        return LogAxis() if scale == "log" else Axis()
    if scale == "log":
        raise ValueError(f"period={period} and scale='log' exclude each other; give one of them.")
    period = restored(checks.positive("period", period), np.pi, 2 * np.pi)
    if origin is None:
        origin = -period / 2 if values is not None and (values < 0).any() else 0.0
    return CircularAxis(period, restored(checks.number("origin", origin), -period / 2))
