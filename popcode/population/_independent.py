"""Three response models with closed forms: Poisson, Bernoulli and one spike."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .._base import checks
from .._base.types import Array
from ._curves import TuningCurves
from ._response import LOG_ZERO, LinearResponseModel, Remainder, others_of, weighted_squares


@dataclass(frozen=True)
class Poisson(LinearResponseModel):
    """Independent Poisson counts with means h = exp(drive). Fisher information: Σ h′² / h."""

    def mean(self, curves: TuningCurves, s: Array) -> Array:
        return np.exp(curves.drive(s))

    def sample(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> np.ndarray:
        return rng.poisson(self.mean(curves, s))

    def _natural_parameters(self, drive: Array) -> tuple[Array, Array]:
        return drive, np.exp(drive).sum(axis=-1)

    def log_base(self, r: np.ndarray) -> Array:
        return -special.gammaln(r + 1.0).sum(axis=-1)

    def fisher(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> Array:
        return weighted_squares(self.mean(curves, s), curves.slope(s))

    def _overlap(self, curves: TuningCurves, s1: Array, s2: Array, t: Array) -> Array:
        first, second = _finite_drives(curves, s1, s2)
        apart = np.sum((np.exp(first / 2) - np.exp(second / 2)) ** 2, axis=-1)
        shared, log_ratios = np.exp((first + second) / 2), second - first
        dephasing = np.einsum("pn,pnt->pt", shared, np.sin(log_ratios[..., None] * (t / 2)) ** 2)
        return np.exp(-apart[:, None] - 4 * dephasing)

    def _without(self, curves: TuningCurves, neuron: int) -> Remainder:
        return others_of(curves, neuron, self)


@dataclass(frozen=True)
class Bernoulli(LinearResponseModel):
    """Each neuron spikes once, with probability p = logistic(drive), or not at all.

    Fisher information: Σ drive′² p (1 − p).
    """

    def mean(self, curves: TuningCurves, s: Array) -> Array:
        return special.expit(curves.drive(s))

    def sample(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> np.ndarray:
        probabilities = self.mean(curves, s)
        return (rng.random(probabilities.shape) < probabilities).astype(np.int64)

    def _natural_parameters(self, drive: Array) -> tuple[Array, Array]:
        return drive, np.logaddexp(0, drive).sum(axis=-1)

    def fisher(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> Array:
        drive = curves.drive(s)
        return weighted_squares(special.expit(drive) * special.expit(-drive), curves.slope(s))

    def check(self, r: np.ndarray) -> None:
        _check_binary(r)

    def _position(self, curves: TuningCurves, s: Array) -> Array:
        return 2 * np.arcsin(np.sqrt(self.mean(curves, s)))

    def _outcomes(self, n_neurons: int, limit: int) -> np.ndarray | None:
        if 2**n_neurons > limit:
            return None
        codes = np.arange(2**n_neurons, dtype="<u4").view(np.uint8).reshape(-1, 4)
        return np.unpackbits(codes, axis=1, count=n_neurons, bitorder="little")

    def _overlap(self, curves: TuningCurves, s1: Array, s2: Array, t: Array) -> Array:
        first, second = _finite_drives(curves, s1, s2)
        both = np.sqrt(special.expit(first) * special.expit(second))
        neither = np.sqrt(special.expit(-first) * special.expit(-second))
        swing = 4 * both * neither
        terms = (both + neither) ** 2, swing, np.where(swing > 0, second - first, 0)
        at_zero, swing, log_ratios = (x[..., None].astype(t.dtype) for x in terms)
        return (at_zero - swing * np.sin(log_ratios * (t / 2)) ** 2).prod(axis=1)

    def _without(self, curves: TuningCurves, neuron: int) -> Remainder:
        return others_of(curves, neuron, self)


@dataclass(frozen=True)
class OneSpike(LinearResponseModel):
    """Exactly one neuron spikes, chosen with probabilities π = softmax(drive).

    Fisher information: Σ π′² / π.
    """

    def mean(self, curves: TuningCurves, s: Array) -> Array:
        return special.softmax(curves.drive(s), axis=-1)

    def sample(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> np.ndarray:
        return rng.multinomial(1, self.mean(curves, s))

    def _natural_parameters(self, drive: Array) -> tuple[Array, Array]:
        return special.log_softmax(drive, axis=-1), np.zeros(len(drive))

    def _log_partition(self, weights: Array) -> Array:
        return special.logsumexp(weights, axis=-1)

    def fisher(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> Array:
        probabilities, slopes = self.mean(curves, s), curves.slope(s)
        mean_slope = np.einsum("in,in...->i...", probabilities, slopes)
        return weighted_squares(probabilities, slopes - mean_slope[:, None])

    def check(self, r: np.ndarray) -> None:
        _check_binary(r)
        totals = r.sum(axis=-1)
        checks.refuse_where(
            totals != 1, "sum(r)", totals, "is not 1", "this population fires exactly one spike"
        )

    def _outcomes(self, n_neurons: int, limit: int) -> np.ndarray | None:
        return np.eye(n_neurons, dtype=np.uint8) if n_neurons <= limit else None


def _check_binary(r: np.ndarray) -> None:
    checks.refuse_where(
        (r != 0) & (r != 1), "r", r, "is neither 0 nor 1", "these neurons fire at most one spike"
    )


def _finite_drives(curves: TuningCurves, s1: Array, s2: Array) -> tuple[Array, Array]:
    return np.maximum(curves.drive(s1), LOG_ZERO), np.maximum(curves.drive(s2), LOG_ZERO)
