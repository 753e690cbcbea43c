"""A population of recorded neurons."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .._base.digits import onto_ends
from .._base.labels import by_name, kind_of_names
from .._base.types import Array
from ..population import Gaussian, Population
from ..population.internal import Readout, Shapes
from ._curves import SplineCurves
from ._noise import Measurements
from ._peaks import Peaks, find_peaks
from .trials import GAUSSIAN, POISSON, NoiseCorrelations, Trials, noise_correlations

FULL_COVERAGE = 0.9  # the share of the neurons that should have been recorded at a stimulus


@dataclass(frozen=True, eq=False, repr=False)
class Recording(Population):
    """A population from `Population.from_table` or `Population.from_trials`.

    Its prior is zero wherever it was not recorded.

    Attributes
    ----------
    labels
        The neurons' names. Responses that have labels are matched to them.
    bandwidths
        Each neuron's smoothing, in stimulus units (of log s on a log scale). If the stimuli were
        sampled in octaves on a linear axis, this is the bandwidth at 0, and it grows with them.
    window
        The time, in seconds, over which spikes are counted. It is 1 for Gaussian noise.
    unvisited
        The intervals within the recorded range that have no data, shape ``(n, 2)``, in the same
        units as the bandwidths.
    prior_share
        The share of the prior given that lies where the neurons were recorded.
    """

    curves: SplineCurves
    labels: tuple[str, ...]
    bandwidths: Array
    window: float
    unvisited: Array
    prior_share: float
    _measurements: Measurements | None = None  # format 1 did not keep them
    _trials: Trials | tuple[Trials, ...] | None = None  # of one session, or of several
    _origin: tuple[tuple[str, ...], ...] = ()  # the fields of an `Origin`

    @property
    def noise_source(self) -> str | None:
        """What the rates' noise was taken from: "repeats", "duration" or "residuals"."""
        return None if self._measurements is None else self._measurements.source

    @property
    def fano_factor(self) -> float | None:
        """The variance of a typical neuron's count over its mean, which is 1 if it is Poisson.

        It is None unless there are counts of trials or a duration. A duration alone gives 1, unless
        the residuals clearly show otherwise.
        """
        fano = np.nan if self._measurements is None else self._measurements.fano_factor
        return None if np.isnan(fano) else fano

    @cached_property
    def noise_correlations(self) -> NoiseCorrelations | None:
        """How pairs of neurons of one session vary together between repeats.

        It is None without repeated trials, or if no two neurons were recorded together.
        """
        return noise_correlations(sessions_of(self))

    @cached_property
    def censored(self) -> np.ndarray:
        """Whether each neuron's peak went unseen, so that its ``preferred`` stimulus means little.

        Such a curve does not fall clearly on both sides of its highest point. It is flat, or peaks
        at or beyond an end of its range.
        """
        censored = ~self._peaks.is_seen
        censored.flags.writeable = False
        return censored

    def coverage(self, s: ArrayLike) -> Array:
        """Return the share of the neurons that were recorded at or around each stimulus."""
        s = onto_ends(self.axis.wrap(self.axis.check(s)), *self.prior.support)
        x = self.axis.to_coordinate(s)
        low, high = np.sort(self.curves.spans)
        spanning = np.searchsorted(low, x, "right") - np.searchsorted(high, x, "left")
        if period := self.prior.period:
            knot, lengths = self.curves.skipped
            low, high = np.sort([self.curves.knots[knot], self.curves.knots[knot] + lengths])
            for turn in (x, x + period):
                spanning -= np.searchsorted(low, turn) - np.searchsorted(high, turn, "right")
        return spanning / self.n_neurons * _outside(self.unvisited, x)

    def _in_order(self, r: ArrayLike) -> ArrayLike:
        return by_name("r", r, self.labels, "neurons", kind_of_names(self.labels))

    def _amplified(self, log_factors: Array) -> "Recording":
        logs = np.repeat(log_factors, self.curves.n_knots)
        curves = replace(self.curves, drives=self.curves.drives + logs)
        measured = self._measurements and self._measurements.scaled(np.exp(logs))
        return replace(self, curves=curves, _measurements=measured, _trials=None)

    def _has_peak(self) -> np.ndarray:
        return ~self.censored & (self.coverage(self.preferred) >= FULL_COVERAGE)

    def _readout(self, refinement: int) -> Readout:
        points = np.clip(super()._readout(refinement).points, *self.prior.support)
        points = points[_outside(self.unvisited, self.axis.to_coordinate(points))]
        return self._readout_at(points)

    @cached_property
    def _shapes(self) -> Shapes:
        return self.curves.measure_shapes(self.unvisited, are_logs=noise_of(self) == POISSON)

    @cached_property
    def _peaks(self) -> Peaks:
        shapes = self.preferred, self.gains, self.bandwidths
        return find_peaks(self.curves, *shapes, self._measurements, noise_of(self) == POISSON)


# What other packages need of a recording, and users do not.


def noise_of(recording: Recording) -> str:
    return GAUSSIAN if isinstance(recording.response, Gaussian) else POISSON


def measurements_of(recording: Recording) -> Measurements | None:
    return recording._measurements  # noqa: SLF001


def sessions_of(recording: Recording) -> tuple[Trials, ...]:
    """Return each session's trials, in the order of the neurons; none for a table of rates.

    Their stimuli are as they were shown, even if the recording has folded them.
    """
    trials = recording._trials  # noqa: SLF001
    return (trials,) if isinstance(trials, Trials) else trials or ()


def peaks_of(recording: Recording) -> Peaks:
    return recording._peaks  # noqa: SLF001


def is_well_recorded(pop: Population, s: Array) -> np.ndarray:
    """Tell where a population's curves show its code, and not just where it was recorded."""
    if isinstance(pop, Recording):
        return pop.coverage(s) >= FULL_COVERAGE
    return np.ones(np.shape(s), bool)


def _outside(intervals: Array, x: Array) -> np.ndarray:
    return np.searchsorted(intervals[:, 0], x, "left") == np.searchsorted(
        intervals[:, 1], x, "right"
    )
