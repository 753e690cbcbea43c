"""What a response model must do, and what it may offer so that measures can be exact."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np

from .._base import checks
from .._base.arrays import chunks
from .._base.types import Array
from ._curves import Subset, TuningCurves

Likelihood: TypeAlias = Callable[[np.ndarray], Array]
# From an α for each of some pairs of stimuli, and their indices, to log Σ_r p₁^α p₂^(1−α).
Affinity: TypeAlias = Callable[[Array, np.ndarray], Array]

# Stands for log 0 in matrix products, where 0 spikes times −inf would be NaN.
LOG_ZERO = -1e250
IMPOSSIBLE = -1e240  # a log-likelihood below this has met a LOG_ZERO


@dataclass(frozen=True)
class ResponseModel(ABC):
    """The noise that turns tuning curves into responses.

    Stimuli ``s`` and responses ``r`` reach these methods checked, one per row.
    """

    @abstractmethod
    def mean(self, curves: TuningCurves, s: Array) -> Array:
        """Return the mean counts, shape (stimuli, neurons)."""

    @abstractmethod
    def sample(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> np.ndarray:
        """Draw one response to each stimulus."""

    @abstractmethod
    def likelihood(self, curves: TuningCurves, s: Array) -> Likelihood:
        """Prepare r → log p(r | s) − `log_base` (r), a new array of shape (responses, stimuli)."""

    @abstractmethod
    def fisher(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> Array:
        """Return the Fisher information at each stimulus: a k × k matrix for k-D stimuli."""

    def log_base(self, r: np.ndarray) -> Array:
        """Return the part of log p(r | s) that does not depend on s."""
        return np.zeros(len(r))

    def check(self, r: np.ndarray) -> None:
        """Refuse responses that the model cannot give."""
        if r.size and r.min() < 0:
            checks.refuse_where(r < 0, "r", r, "is a negative spike count", "give 0 or more")

    def _require_neurons(self, n_neurons: int) -> None:  # noqa: B027
        """Refuse a number of neurons that the model's own parameters do not suit."""

    def _paired_likelihood(self, curves: TuningCurves, r: np.ndarray, s: Array) -> Array:
        """Return the diagonal of `likelihood`: each response at its own stimulus."""
        parts = chunks(len(r), 1, numbers=64)
        return np.concatenate([self.likelihood(curves, s[i])(r[i]).diagonal() for i in parts])

    def _position(self, curves: TuningCurves, s: Array) -> Array:
        """Map stimuli to points whose distance is about d′, or more, when they are close."""
        return 2 * np.sqrt(self.mean(curves, s))

    def _outcomes(self, n_neurons: int, limit: int) -> np.ndarray | None:
        """Return every possible response, if there are at most ``limit``."""
        return None

    def _overlap(self, curves: TuningCurves, s1: Array, s2: Array, t: Array) -> Array | None:
        """Return |Σ_r p(r|s1)^(½−it) p(r|s2)^(½+it)|², shape (pairs, t), if known exactly."""
        return None

    def _affinity(self, curves: TuningCurves, s1: Array, s2: Array) -> Affinity | None:
        """Prepare the log affinity of these pairs of stimuli, if it is known exactly."""
        return None

    def _without(self, curves: TuningCurves, neuron: int) -> "Remainder":
        """Return what is left if one neuron goes unobserved."""
        raise ValueError(
            f"Under {self} no neuron can be taken from the rest, so none has a marginal SSI; "
            "leave out marginal."
        )


class Remainder(NamedTuple):
    """The parts of a population that ignores one neuron, and the responses that it is given."""

    curves: TuningCurves
    response: ResponseModel
    columns: np.ndarray


def others_of(curves: TuningCurves, neuron: int, response: ResponseModel) -> Remainder:
    """Return the remainder of independent neurons."""
    others = np.delete(np.arange(curves.n_neurons), neuron)
    return Remainder(Subset(curves.axis, curves, others), response, others)


@dataclass(frozen=True, eq=False)
class LinearLikelihood:
    """log p(r | s) = r · weights(s) − offset(s), for responses that are never negative."""

    weights: Array
    offsets: Array

    def __call__(self, r: np.ndarray) -> Array:
        log_likelihood = np.asarray(r, dtype=float) @ self.weights.T
        log_likelihood -= self.offsets
        return log_likelihood


@dataclass(frozen=True)
class LinearResponseModel(ResponseModel):
    """An exponential family in which the counts themselves are the sufficient statistic."""

    @abstractmethod
    def _natural_parameters(self, drive: Array) -> tuple[Array, Array]:
        """Return the weights and the offset of the log-likelihood."""

    def _log_partition(self, weights: Array) -> Array:
        """Return the offset that makes a distribution of any weights."""
        return self._natural_parameters(weights)[1]

    def likelihood(self, curves: TuningCurves, s: Array) -> LinearLikelihood:
        weights, offsets = self._natural_parameters(curves.drive(s))
        return LinearLikelihood(np.maximum(weights, LOG_ZERO), offsets)

    def _paired_likelihood(self, curves: TuningCurves, r: np.ndarray, s: Array) -> Array:
        linear = self.likelihood(curves, s)
        return np.einsum("in,in->i", r, linear.weights) - linear.offsets

    def _affinity(self, curves: TuningCurves, s1: Array, s2: Array) -> Affinity:
        first, second = self.likelihood(curves, s1), self.likelihood(curves, s2)

        def log_affinity(alpha: Array, pairs: np.ndarray) -> Array:
            weights = alpha * first.weights[pairs].T + (1 - alpha) * second.weights[pairs].T
            offsets = alpha * first.offsets[pairs] + (1 - alpha) * second.offsets[pairs]
            return self._log_partition(weights.T) - offsets

        return log_affinity


def weighted_squares(weights: Array, slopes: Array) -> Array:
    """Return Σ_n weight·slope², with the outer product for the gradients of k-D stimuli."""
    weighted = weights > 0  # a silent neuron adds nothing, whatever its slope
    if slopes.ndim == weights.ndim:
        return np.sum((np.sqrt(weights) * np.where(weighted, slopes, 0.0)) ** 2, axis=-1)
    scaled = np.sqrt(weights)[..., None] * np.where(weighted[..., None], slopes, 0.0)
    return np.swapaxes(scaled, -1, -2) @ scaled
