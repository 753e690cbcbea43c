"""The objective D + βR on weighted nodes: its value, its EM step and its derivatives.

At the best encoder, π_j(x) ∝ q_j p_j(x)^(1/β), the objective is −β E log Σ_j q_j p_j(x)^(1/β).
Arrays hold components along their first axis and nodes along their last.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from ..._base.arrays import chunks
from ..._base.types import Array
from ...stimulus import Axis, CircularAxis, Nodes

LEAST_WEIGHT = 1e-14  # keeps log q finite in a component that has lost all its stimuli
_FLAT_SD = 1e3  # radians; a von Mises component this wide is uniform to one part in a million
_NEGLIGIBLE_DRIVE = -200.0  # lower ones count as zero, since subnormal numbers are slow
_NEARLY_GAUSSIAN = 1e4  # concentration above which 1 − I₁/I₀ is better taken from its series


class Mixture(NamedTuple):
    """The generative model: q_j, μ_j and σ_j."""

    weights: Array
    means: Array
    sds: Array


class Encoding(NamedTuple):
    """A mixture with its objective and its encoder π. ``z2`` is ((x − μ_j) / σ_j)²."""

    mixture: Mixture
    value: float
    probabilities: Array
    offsets: Array
    z2: Array


@dataclass(frozen=True)
class Objective:
    """D + βR on the line, or on a circle in radians, with no SD below ``min_sd``."""

    nodes: Nodes
    axis: Axis
    beta: float
    min_sd: float

    @property
    def circular(self) -> bool:
        return isinstance(self.axis, CircularAxis)

    @property
    def max_sd(self) -> float:
        return max(_FLAT_SD, self.min_sd) if self.circular else np.inf

    def allowed(self, weights: Array, means: Array, sds: Array) -> Mixture:
        """Return the mixture with normalised weights and its SDs within their limits."""
        weights = np.maximum(weights, LEAST_WEIGHT)
        sds = np.minimum(np.maximum(sds, self.min_sd), self.max_sd)
        return Mixture(weights / weights.sum(), means, sds)

    def drive(self, mixture: Mixture, z2: Array) -> Array:
        """Return log q_j p_j(x)^(1/β)."""
        drive = z2 * (-0.5 / self.beta)
        drive += log_peaks(mixture, self.axis, self.beta)[:, None]
        return drive

    def encode(self, mixture: Mixture) -> Encoding:
        """Take the E-step."""
        offsets = self.nodes.points - mixture.means[:, None]
        z2 = self.axis.chord_squared(offsets)
        z2 *= mixture.sds[:, None] ** -2
        drive = self.drive(mixture, z2)
        top = drive.max(axis=0)
        drive -= top
        counts = drive > _NEGLIGIBLE_DRIVE
        probabilities = np.exp(np.maximum(drive, _NEGLIGIBLE_DRIVE, out=drive), out=drive)
        probabilities *= counts
        total = probabilities.sum(axis=0)
        probabilities *= 1 / total
        value = -self.beta * float(self.nodes.weights @ (top + np.log(total)))
        return Encoding(mixture, value, probabilities, offsets, z2)

    def refit(self, probabilities: Array, near: Mixture) -> Mixture:
        """Take the M-step. A component with no stimuli keeps the place it has in ``near``."""
        shares = probabilities * self.nodes.weights
        weights = shares.sum(axis=1)
        used = weights > 0
        shares /= np.where(used, weights, 1.0)[:, None]
        offsets = self.nodes.points - near.means[:, None]
        if self.circular:
            shift = np.arctan2(
                np.vecdot(shares, np.sin(offsets)), np.vecdot(shares, np.cos(offsets))
            )
        else:
            shift = np.vecdot(shares, offsets)
        spread = np.vecdot(shares, self.axis.chord_squared(offsets - shift[:, None]))
        spread = np.maximum(spread, (self.min_sd / 1e3) ** 2)
        sds = _von_mises_sd(spread) if self.circular else np.sqrt(spread)
        return self.allowed(weights, near.means + shift, np.where(used, sds, near.sds))

    def em_step(self, encoding: Encoding) -> Encoding:
        return self.encode(self.refit(encoding.probabilities, encoding.mixture))

    def derivatives(self, encoding: Encoding) -> tuple[Array, Array]:
        """Return the gradient, shape (J, 3), and Hessian, (3J, 3J), of (D + βR)/β + Σq.

        Each component's parameters are log q, μ in units of its present σ, and log σ. The term Σq
        frees the weights from their constraint: they sum to 1 at every stationary point.
        """
        (weights, _, sds), _, probabilities, offsets, z2 = encoding
        size, beta = weights.size, self.beta
        mean_z2, mean_z2_slope = _von_mises_z2(sds) if self.circular else (np.ones(size), 0.0)

        # The derivatives of each drive are 1, `by_mean` and `by_sd`.
        by_mean = self.axis.chord_squared_slope(offsets)
        by_mean *= (0.5 / beta / sds)[:, None]
        by_sd = z2 - mean_z2[:, None]
        by_sd *= 1 / beta
        root = np.sqrt(self.nodes.weights)
        weighted = np.empty((size, 3, root.size))
        np.multiply(probabilities, root, out=weighted[:, 0])
        np.multiply(weighted[:, 0], by_mean, out=weighted[:, 1])
        np.multiply(weighted[:, 0], by_sd, out=weighted[:, 2])
        by_mean *= root
        by_sd *= root
        rows = weighted.reshape(3 * size, -1)
        blocks = np.empty((size, 3, 3))
        blocks[:, 0] = blocks[:, :, 0] = (rows @ root).reshape(size, 3)
        blocks[:, 1, 1] = np.vecdot(weighted[:, 1], by_mean)
        blocks[:, 1, 2] = blocks[:, 2, 1] = np.vecdot(weighted[:, 1], by_sd)
        blocks[:, 2, 2] = np.vecdot(weighted[:, 2], by_sd)
        gradient = -blocks[:, 0]

        # Add the mean second derivatives of each drive, which are linear in its first.
        mass, pull, stretch = blocks[:, 0].T
        mass_z2 = beta * stretch + mean_z2 * mass
        blocks[:, 0, 0] = mass - weights
        mass = -gradient[:, 0]
        blocks[:, 1, 1] -= (mass - mass_z2 * sds**2 / 2 if self.circular else mass) / beta
        blocks[:, 1, 2] -= 2 * pull
        blocks[:, 2, 1] -= 2 * pull
        blocks[:, 2, 2] -= (2 * mass_z2 + mean_z2_slope * mass) / beta
        gradient[:, 0] += weights

        hessian = rows @ rows.T
        each = np.arange(size)
        hessian.reshape(size, 3, size, 3)[each, :, each, :] -= blocks
        return gradient, hessian


def log_peaks(mixture: Mixture, axis: Axis, beta: float) -> Array:
    """Return the log height of each tuning curve before normalisation, q_j p_j(μ_j)^(1/β)."""
    return np.log(mixture.weights) - axis.log_bell_area(mixture.sds) / beta


def distortion_and_rate(
    mixture: Mixture, axis: Axis, beta: float, stimuli: Nodes
) -> tuple[float, float]:
    """Return D and R at the best encoder, from their definitions."""
    distortion = rate = 0.0
    log_q = np.log(mixture.weights)
    for part in chunks(stimuli.points.size, log_q.size):
        log_p = log_densities(mixture, axis, stimuli.points[part])
        log_pi = special.log_softmax(log_q + log_p / beta, axis=-1)
        pi = np.exp(log_pi)
        distortion -= stimuli.weights[part] @ np.vecdot(pi, log_p)
        rate += stimuli.weights[part] @ np.vecdot(pi, log_pi - log_q)
    return float(distortion), max(float(rate), 0.0)


def log_densities(mixture: Mixture, axis: Axis, s: Array) -> Array:
    _, means, sds = mixture
    z2 = axis.chord_squared(axis.to_coordinate(s)[:, None] - means) / sds**2
    return np.log(axis.slope(s))[:, None] - axis.log_bell_area(sds) - z2 / 2


def _von_mises_z2(sds: Array) -> tuple[Array, Array]:
    """Return the mean of z² under von Mises components, and its derivative in log σ."""
    kappa = sds**-2
    length = special.i1e(kappa) / special.i0e(kappa)
    mean = 2 * kappa * (1 - length)
    slope = 4 * kappa**2 * (1 - length / kappa - length**2) - 2 * mean
    narrow = kappa > _NEARLY_GAUSSIAN
    return (
        np.where(narrow, 1 + (1 + 1 / kappa) / (4 * kappa), mean),
        np.where(narrow, 1 / (2 * kappa), slope),
    )


def _von_mises_sd(spread: Array) -> Array:
    """Return the σ whose mean squared chord, 2 (1 − I₁/I₀), is ``spread``."""
    spread = np.minimum(spread, 2 - _FLAT_SD**-2)
    length = 1 - spread / 2
    sds = np.sqrt(spread / 2 * (1 + length) / (length * (2 - length**2)))  # within 4 %
    for _ in range(4):  # Newton's method in log σ
        mean, slope = _von_mises_z2(sds)
        sds = sds * np.exp(-np.log(mean * sds**2 / spread) / (2 + slope / mean))
    return sds
