"""Poisson-like noise that neighbouring neurons share (Ganguli & Simoncelli 2014, §4.3)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .._base import checks
from .._base.types import Array
from ..stimulus import CircularAxis
from ._curves import TuningCurves
from ._response import Likelihood, Remainder, ResponseModel

_LEAST_MEAN = 1e-8


@dataclass(frozen=True)
class CorrelatedNoise(ResponseModel):
    """Responses with mean h and precision (a·δ_nm + b·[|n − m| = 1]) / √(h_n h_m).

    On a circle the first and last neurons are neighbours too. ``a = 1, b = 0`` has the mean and
    covariance of Poisson counts, and a negative ``b`` makes neighbours correlate positively.

    The paper fixes only these two moments. Responses here are Gaussian, so they are real numbers
    and can be negative. The Fisher information is the *linear* one, h′ᵀ Σ⁻¹ h′. Measures that use
    the likelihood also draw on what the Gaussian's variance says about the stimulus; they need a
    baseline rate, since the variance of a nearly silent neuron would give the stimulus away.

    Parameters
    ----------
    a, b
        They must satisfy a > 2|b| cos(π/(N + 1)) on a line; a > 2|b| is always enough.
    """

    a: float = 1.0
    b: float = 0.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "a", checks.positive("a", self.a))
        object.__setattr__(self, "b", checks.number("b", self.b))

    def _eigenvalues(self, n_neurons: int, ring: bool) -> Array:
        """Return those of the matrix a·δ + b·adjacency, refusing one that is not a precision."""
        k = np.arange(1, n_neurons + 1)
        angles = 2 * np.pi * k / n_neurons if ring else np.pi * k / (n_neurons + 1)
        eigenvalues = self.a + 2 * self.b * np.cos(angles)
        if eigenvalues.min() <= 0:
            raise ValueError(
                f"a={self.a:g} and b={self.b:g} give no valid covariance for {n_neurons} neurons; "
                f"make a larger than {self.a - eigenvalues.min():.6g}."
            )
        return eigenvalues

    def mean(self, curves: TuningCurves, s: Array) -> Array:
        return np.exp(curves.drive(s))

    def sample(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> np.ndarray:
        means = self.mean(curves, s)
        white = rng.standard_normal(means.shape)
        eigenvalues = self._spectrum(curves)
        if _is_ring(curves):
            noise = np.fft.ifft(np.fft.fft(white) / np.sqrt(np.roll(eigenvalues, 1))).real
        else:
            bands = np.outer([self.b, self.a], np.ones(curves.n_neurons))
            noise = linalg.solve_banded((0, 1), linalg.cholesky_banded(bands), white.T).T
        return means + np.sqrt(means) * noise

    def likelihood(self, curves: TuningCurves, s: Array) -> Likelihood:
        means = self.mean(curves, s)
        if means.min() < _LEAST_MEAN:
            raise ValueError(
                f"A mean count of {means.min():.1e} leaves correlated noise with almost no "
                "variance, so its likelihood is degenerate; give the theory a baseline above 0."
            )
        # With z = r/√h − √h, the form zᵀ M z expands into three products of r with the stimulus.
        roots = np.sqrt(means)
        coupled = self._precision_times(curves, roots)
        pairs = self.b / (roots * self._next(curves, roots, fill=1.0))
        weights = np.hstack([-self.a / (2 * means), -pairs, coupled / roots])
        log_det = np.log(self._spectrum(curves)).sum() - np.log(2 * np.pi * means).sum(axis=1)
        offsets = (log_det - np.sum(roots * coupled, axis=1)) / 2

        def evaluate(r: np.ndarray) -> Array:
            r = np.asarray(r, dtype=float)
            return np.hstack([r**2, r * self._next(curves, r), r]) @ weights.T + offsets

        return evaluate

    def fisher(self, curves: TuningCurves, s: Array, rng: np.random.Generator) -> Array:
        means = self.mean(curves, s)
        scaled = np.sqrt(means) * np.where(means > 0, curves.slope(s), 0.0)
        return np.sum(scaled * self._precision_times(curves, scaled), axis=-1)

    def check(self, r: np.ndarray) -> None:
        """Accept any real response."""

    def _position(self, curves: TuningCurves, s: Array) -> Array:
        drive = np.maximum(curves.drive(s), np.log(_LEAST_MEAN))
        eigenvalues = self._spectrum(curves)
        by_mean = 2 * np.sqrt(eigenvalues.max()) * np.exp(drive / 2)
        by_variance = np.sqrt((1 + self.a * np.mean(1 / eigenvalues)) / 4) * drive
        return np.hstack([by_mean, by_variance])

    def _without(self, curves: TuningCurves, neuron: int) -> Remainder:
        return Remainder(curves, _Ignoring(self.a, self.b, neuron), np.arange(curves.n_neurons))

    def _spectrum(self, curves: TuningCurves) -> Array:
        return self._eigenvalues(curves.n_neurons, _is_ring(curves))

    def _next(self, curves: TuningCurves, values: Array, fill: float = 0.0) -> Array:
        """Return each neuron's upper neighbour's value."""
        shifted = np.roll(values, -1, axis=-1)
        if not _is_ring(curves):
            shifted[:, -1] = fill
        return shifted

    def _precision_times(self, curves: TuningCurves, values: Array) -> Array:
        previous = self._next(curves, values[:, ::-1])[:, ::-1]
        return self.a * values + self.b * (previous + self._next(curves, values))


@dataclass(frozen=True)
class _Ignoring(CorrelatedNoise):
    """The same noise, with one neuron's response integrated out of the likelihood."""

    neuron: int = 0

    def likelihood(self, curves: TuningCurves, s: Array) -> Likelihood:
        joint = super().likelihood(curves, s)
        variance = self.mean(curves, s)[:, self.neuron] / self.a  # given the other responses
        is_ignored = np.arange(curves.n_neurons) == self.neuron

        def evaluate(r: np.ndarray) -> Array:
            # The log-likelihood is a parabola in that response, with a known curvature.
            at_zero, at_one = (joint(np.where(is_ignored, value, r)) for value in (0.0, 1.0))
            slope = at_one - at_zero + 1 / (2 * variance)
            return at_zero + (slope**2 * variance + np.log(2 * np.pi * variance)) / 2

        return evaluate


def _is_ring(curves: TuningCurves) -> bool:
    return isinstance(curves.axis, CircularAxis)
