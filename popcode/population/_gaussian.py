"""Real-valued responses: the activity of a network's units, or the fluorescence of cells."""

from dataclasses import dataclass

import numpy as np

from .._base import checks
from .._base.arrays import read_only
from .._base.types import Array
from ._curves import TuningCurves
from ._response import Affinity, Likelihood, Remainder, ResponseModel, others_of, weighted_squares


@dataclass(frozen=True, eq=False, repr=False)
class Gaussian(ResponseModel):
    """Independent Gaussian responses. Fisher information: Σ μ′² / σ².

    The mean μ is the drive itself, and not its exponential, so it may be negative.

    Parameters
    ----------
    sd
        The SD σ of the noise, whatever the stimulus: one for all neurons, or one for each.
    """

    sd: float | Array = 1.0

    def __post_init__(self) -> None:
        if np.ndim(self.sd) == 0:
            object.__setattr__(self, "sd", checks.positive("sd", self.sd))
            return
        sd = checks.finite_array("sd", self.sd)
        if sd.ndim > 1:
            raise ValueError(f"sd has shape {sd.shape}; give one SD, or one for each neuron.")
        checks.refuse_where(sd <= 0, "sd", sd, "is not positive", "give more than 0")
        object.__setattr__(self, "sd", read_only(sd))

    def __repr__(self) -> str:
        low, high = np.min(self.sd), np.max(self.sd)
        return f"Gaussian(sd={low:g})" if low == high else f"Gaussian(sd={low:g} to {high:g})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Gaussian) and np.array_equal(self.sd, other.sd)

    def __hash__(self) -> int:
        return hash(np.asarray(self.sd).tobytes())

    def mean(self, curves: TuningCurves, s: Array) -> Array:
        return curves.drive(s)

    def sample(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> np.ndarray:
        means = curves.drive(s)
        return means + self.sd * rng.standard_normal(means.shape)

    def likelihood(self, curves: TuningCurves, s: Array) -> Likelihood:
        # The square is expanded about the middle of these means, so that no offset costs digits.
        means = curves.drive(s)
        centre = means.mean(axis=0)
        expected = (means - centre) / self.sd
        offsets = _half_squares(expected)

        def evaluate(r: np.ndarray) -> Array:
            observed = (r - centre) / self.sd
            log_likelihood = observed @ expected.T
            log_likelihood -= offsets
            log_likelihood -= _half_squares(observed)[:, None]
            return log_likelihood

        return evaluate

    def log_base(self, r: np.ndarray) -> Array:
        sds = np.broadcast_to(self.sd, r.shape[-1])
        return np.full(len(r), -np.log(np.sqrt(2 * np.pi) * sds).sum())

    def fisher(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> Array:
        slopes = curves.slope(s)
        return weighted_squares(np.broadcast_to(self.sd**-2, slopes.shape[:2]), slopes)

    def check(self, r: np.ndarray) -> None:
        """Accept any real response."""

    def _require_neurons(self, n_neurons: int) -> None:
        if np.ndim(self.sd) and np.size(self.sd) != n_neurons:
            raise ValueError(
                f"There are {np.size(self.sd):,} SDs of noise for {n_neurons:,} neurons; "
                "give one SD, or one for each neuron."
            )

    def _paired_likelihood(self, curves: TuningCurves, r: np.ndarray, s: Array) -> Array:
        return -_half_squares((r - curves.drive(s)) / self.sd)

    def _position(self, curves: TuningCurves, s: Array) -> Array:
        """Return points whose distance is exactly d′, however far apart they are."""
        return curves.drive(s) / self.sd

    def _affinity(self, curves: TuningCurves, s1: Array, s2: Array) -> Affinity:
        halves = _half_squares((curves.drive(s2) - curves.drive(s1)) / self.sd)
        return lambda alpha, pairs: -alpha * (1 - alpha) * halves[pairs]

    def _without(self, curves: TuningCurves, neuron: int) -> Remainder:
        sds = np.broadcast_to(self.sd, curves.n_neurons)
        return others_of(curves, neuron, Gaussian(np.delete(sds, neuron)))


def _half_squares(rows: Array) -> Array:
    return np.einsum("in,in->i", rows, rows) / 2
