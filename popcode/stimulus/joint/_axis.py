"""The space of a stimulus with several dimensions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.types import Array
from .._axis import Axis, CircularAxis


@dataclass(frozen=True)
class JointAxis(Axis):
    """One axis per dimension. Stimuli have shape ``(..., k)``.

    The space is a box, or a cylinder if one axis is circular.
    A squared error is the sum over dimensions, each in its own stimulus units.
    """

    axes: tuple[Axis, ...]

    @property
    def event_shape(self) -> tuple[int, ...]:  # type: ignore[override]
        return (len(self.axes),)

    @property
    def scale(self) -> str:  # type: ignore[override]
        names = ("circular" if isinstance(axis, CircularAxis) else axis.scale for axis in self.axes)
        return " × ".join(names)

    @property
    def circles(self) -> dict[int, CircularAxis]:
        """The circular axes, by dimension. A box has none."""
        return {i: axis for i, axis in enumerate(self.axes) if isinstance(axis, CircularAxis)}

    def check(self, s: ArrayLike, name: str = "s") -> Array:
        s = self.check_shape(s, name)
        for i, axis in enumerate(self.axes):
            axis.check(s[..., i], f"{name}[..., {i}]")
        return s

    def check_shape(self, s: ArrayLike, name: str = "s") -> Array:
        """Return finite points with one value per dimension."""
        s = checks.finite_array(name, s)
        if s.shape[-1:] != self.event_shape:
            k = len(self.axes)
            raise ValueError(
                f"{name} has shape {s.shape}, but the stimulus has {k} dimensions; "
                f"give an array of shape (..., {k})."
            )
        return s

    def to_coordinate(self, s: Array) -> Array:
        return np.stack([axis.to_coordinate(s[..., i]) for i, axis in enumerate(self.axes)], -1)

    def to_stimulus(self, x: Array) -> Array:
        return np.stack([axis.to_stimulus(x[..., i]) for i, axis in enumerate(self.axes)], -1)

    def slope(self, s: Array) -> Array:
        """Return the diagonal of dx/ds."""
        return np.stack([axis.slope(s[..., i]) for i, axis in enumerate(self.axes)], -1)

    def wrap(self, s: Array) -> Array:
        return np.stack([axis.wrap(s[..., i]) for i, axis in enumerate(self.axes)], -1)

    def difference(self, a: Array, b: Array) -> Array:
        offsets = np.subtract(a, b, dtype=float)
        for i, circle in self.circles.items():
            offsets[..., i] = circle.difference(offsets[..., i], np.zeros(()))
        return offsets

    def squared_error(self, estimate: Array, s: Array) -> Array:
        return (self.difference(estimate, s) ** 2).sum(axis=-1)

    def embed(self, s: Array) -> Array:
        return np.concatenate([axis.embed(s[..., i]) for i, axis in enumerate(self.axes)], -1)

    def project(self, vectors: Array) -> Array:
        lengths = [axis.embed(np.ones(())).size for axis in self.axes]
        parts = zip(self.axes, np.split(vectors, np.cumsum(lengths)[:-1], axis=-1), strict=True)
        return np.stack([axis.project(part) for axis, part in parts], -1)
