"""The response maps among which a fit chooses: the estimate plus a sum of smooth terms.

The terms and their weights are in the axis's coordinate. Normal penalties keep the weights finite
where no trial settles them, and are too weak to matter where the trials do.
"""

from abc import ABC, abstractmethod

import numpy as np
from numpy.polynomial import legendre

from ..._base.types import Array
from ...stimulus import Axis, CircularAxis
from ._parameters import Parameter

_HARMONICS = 8
_HARMONIC_SD, _HALVED_AT = 0.1, 4  # a share of the period, and the harmonic that has half of it
_POLYNOMIAL_SDS = (2.0, 1.0, 0.3, 0.15, 0.1)  # by degree, as shares of the range
_ROBUST_ROUNDS = 4


class SmoothMap(ABC):
    axis: Axis
    parameters: list[Parameter]

    @abstractmethod
    def terms(self, x: Array) -> tuple[Array, Array]:
        """Return the terms at coordinates, and their derivatives. The first term is 1."""

    def rough_weights(self, x: Array, errors: Array) -> Array:
        """Return weights that follow the errors, by a regression that gives strays little say."""
        terms, penalties = self.terms(x)[0], np.diag([p.penalty for p in self.parameters])
        weights = np.zeros(len(penalties))
        weights[0] = self._typical(errors)
        for _ in range(_ROBUST_ROUNDS):
            left = self.axis.difference(errors, fitted := terms @ weights)
            spread = np.median(np.abs(left)) + 1e-4 * self.parameters[0].stride
            weighted = terms.T / (4 * spread**2 + left**2 / 2)
            weights = np.linalg.solve(weighted @ terms + penalties, weighted @ (fitted + left))
        return weights

    def _typical(self, errors: Array) -> float:
        return float(np.median(errors))


class Harmonics(SmoothMap):
    """A constant, and the cosine and sine of each harmonic of the circle."""

    def __init__(self, axis: CircularAxis) -> None:
        self.axis, orders = axis, np.arange(1, _HARMONICS + 1)
        self._frequencies = np.append(0, np.repeat(orders, 2)) * axis.radians_per_unit
        self._phases = np.append(0, np.tile([0, np.pi / 2], _HARMONICS))
        sds = axis.period * _HARMONIC_SD / (1 + (orders / _HALVED_AT) ** 4)
        self.parameters = [Parameter.term("map offset", axis.period / 2, axis.period / 20)]
        self.parameters += [
            Parameter.term(f"map {wave} {order}", sd, sd / 2)
            for order, sd in zip(orders, sds, strict=True)
            for wave in ("cos", "sin")
        ]

    def terms(self, x: Array) -> tuple[Array, Array]:
        angles = x[:, None] * self._frequencies - self._phases
        return np.cos(angles), -self._frequencies * np.sin(angles)

    def _typical(self, errors: Array) -> float:
        mean = self.axis.mean(errors, np.ones(errors.size))
        return float(self.axis.difference(mean, np.zeros(())))


class Polynomials(SmoothMap):
    """Legendre polynomials across a range, which go on as straight lines beyond it."""

    def __init__(self, axis: Axis, low: float, high: float) -> None:
        self.axis, self._middle, self._half = axis, (low + high) / 2, (high - low) / 2
        self._derivatives = legendre.legder(np.eye(len(_POLYNOMIAL_SDS)))
        sds = (high - low) * np.array(_POLYNOMIAL_SDS)
        sds[0] = max(sds[0], 1.0 if axis.scale == "log" else abs(self._middle))
        self.parameters = [
            Parameter.term(f"map {degree or 'offset'}", sd, min(sd, high - low) / 4)
            for degree, sd in enumerate(sds)
        ]

    def terms(self, x: Array) -> tuple[Array, Array]:
        place = (x - self._middle) / self._half
        inside = np.clip(place, -1, 1)
        terms = legendre.legvander(inside, len(self._derivatives))
        slopes = terms[:, : len(self._derivatives)] @ self._derivatives
        return terms + (place - inside)[:, None] * slopes, slopes / self._half


def smooth_map(axis: Axis, shown: Array, bulk: tuple[float, float]) -> SmoothMap:
    """Return the maps for these stimuli. If they are all one, the prior's bulk gives the range."""
    if isinstance(axis, CircularAxis):
        return Harmonics(axis)
    ends = (shown.min(), shown.max()) if np.ptp(shown) else bulk
    return Polynomials(axis, *axis.to_coordinate(np.array(ends)))
