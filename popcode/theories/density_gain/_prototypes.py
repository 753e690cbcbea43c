"""The prototype tuning curve, of which every neuron's is a warped copy."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import integrate, special

from ..._base.types import Array


class Bump(NamedTuple):
    """A probability density of mean 0 and SD 1."""

    log_height: Callable[[Array], Array]
    log_slope: Callable[[Array], Array]
    log_integral: Callable[[Array], Array]
    half_width: float  # at half maximum
    reach: float  # beyond which it is negligible


_LOGISTIC_SCALE = np.sqrt(3) / np.pi
_COSINE_REACH = 1 / np.sqrt(1 / 3 - 2 / np.pi**2)


def _logistic_log_height(z: Array) -> Array:
    y = z / _LOGISTIC_SCALE
    return special.log_expit(y) + special.log_expit(-y) - np.log(_LOGISTIC_SCALE)


def _cosine_angle(z: Array) -> Array:
    return np.pi * np.clip(z / _COSINE_REACH, -1, 1)


def _cosine_log_height(z: Array) -> Array:
    inside = np.abs(z) < _COSINE_REACH
    return np.where(inside, np.log(np.cos(_cosine_angle(z) / 2) ** 2 / _COSINE_REACH), -np.inf)


def _cosine_log_integral(z: Array) -> Array:
    angle = _cosine_angle(z) + np.pi
    area = np.where(angle < 0.01, angle**3 / 6 - angle**5 / 120, angle - np.sin(angle))
    return special.xlogy(1.0, area / (2 * np.pi))


BUMPS = {
    "gaussian": Bump(
        lambda z: -(z**2 + np.log(2 * np.pi)) / 2,
        np.negative,
        special.log_ndtr,
        half_width=np.sqrt(2 * np.log(2)),
        reach=9.0,
    ),
    "logistic": Bump(
        _logistic_log_height,
        lambda z: -np.tanh(z / (2 * _LOGISTIC_SCALE)) / _LOGISTIC_SCALE,
        lambda z: special.log_expit(z / _LOGISTIC_SCALE),
        half_width=2 * _LOGISTIC_SCALE * np.arccosh(np.sqrt(2)),
        reach=22.0,
    ),
    "cosine": Bump(
        _cosine_log_height,
        lambda z: -np.pi / _COSINE_REACH * np.tan(_cosine_angle(z) / 2),
        _cosine_log_integral,
        half_width=_COSINE_REACH / 2,
        reach=_COSINE_REACH,
    ),
}


@dataclass(frozen=True)
class Prototype:
    """h(u) on the unit lattice: a bump of area 1, or its integral, on top of a baseline.

    With ``ring`` set, the bump repeats after that many steps.
    """

    family: str
    width: float
    sigmoid: bool
    baseline: float
    ring: int | None = None

    @property
    def half_width(self) -> float:
        return BUMPS[self.family].half_width * self.width

    @property
    def peak(self) -> float:
        """The greatest height above the baseline."""
        return 1.0 if self.sigmoid else float(np.exp(self._log_bump(np.zeros(1)))[0])

    def log_height(self, u: Array) -> Array:
        if self.sigmoid:
            evoked = BUMPS[self.family].log_integral(u / self.width)
        else:
            evoked = self._log_bump(u)
        return np.logaddexp(evoked, np.log(self.baseline * self.peak)) if self.baseline else evoked

    def log_slope(self, u: Array) -> Array:
        """Return h′/h, and 0 where h is 0."""
        bump, z = BUMPS[self.family], self._images(u)
        log_height = self.log_height(u)
        log_height = np.where(np.isneginf(log_height), np.inf, log_height)
        shares = np.exp(bump.log_height(z) - log_height) / self.width
        return (shares if self.sigmoid else shares * bump.log_slope(z) / self.width).sum(axis=0)

    def fisher(self, lag: int) -> float:
        """Return ∫ h′(u) h′(u − lag) / √(h(u) h(u − lag)) du: I_conv at lag 0, I_corr / 2 at 1."""

        def integrand(u: float) -> float:
            pair = np.array([u, u - lag])
            return float(np.prod(self.log_slope(pair) * np.exp(self.log_height(pair) / 2)))

        reach = BUMPS[self.family].reach * self.width
        low, high = (-reach, reach + lag)
        if self.ring is not None and high - low > self.ring:
            low, high = (lag - self.ring) / 2, (lag + self.ring) / 2
        corners = [u for u in (lag - reach, 0, lag, reach) if low < u < high]
        return integrate.quad(integrand, low, high, points=corners or None, limit=200)[0]

    def _log_bump(self, u: Array) -> Array:
        images = BUMPS[self.family].log_height(self._images(u)) - np.log(self.width)
        return images[0] if self.ring is None else np.logaddexp.reduce(images, axis=0)

    def _images(self, u: Array) -> Array:
        """Return the offsets in SDs, with a first axis for the turns of a ring."""
        if self.ring is None:
            return u[None] / self.width
        turns = int(np.ceil(BUMPS[self.family].reach * self.width / self.ring))
        nearest = u - self.ring * np.round(u / self.ring)
        return np.add.outer(self.ring * np.arange(-turns, turns + 1), nearest) / self.width
