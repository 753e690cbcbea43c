"""Tuning curves: how strongly each stimulus drives each neuron."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from .._base import checks
from .._base.arrays import freeze_arrays
from .._base.types import Array
from ..stimulus import Axis, CircularAxis, Nodes

QUIET = -70.0  # a drive below which a Poisson neuron adds nothing to a sum of rates


@dataclass(frozen=True, eq=False, repr=False)
class TuningCurves(ABC):
    """The drive of every neuron, which a response model turns into spikes.

    The drive is a logarithm, so that far tails neither underflow nor give 0/0: of the mean count
    (Poisson), of the odds of a spike (Bernoulli), or of a neuron's weight in a race (one spike).
    Under Gaussian noise alone, it is the mean response itself.
    """

    axis: Axis

    def __post_init__(self) -> None:
        freeze_arrays(self)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} of {self.n_neurons} neurons on {self.axis}>"

    @property
    @abstractmethod
    def n_neurons(self) -> int: ...

    @abstractmethod
    def drive(self, s: Array) -> Array:
        """Return shape ``s.shape + (n_neurons,)``; for k-D stimuli (..., k), (..., n_neurons)."""

    @abstractmethod
    def slope(self, s: Array) -> Array:
        """Return d drive / ds, shaped like the drive; for k-D stimuli, with a last axis of k."""

    def landmarks(self) -> Array:
        """Return stimuli at which the curves have features, so that no grid steps over one."""
        return np.empty(0)

    def _known(self, nodes: Nodes) -> Nodes:
        """Drop the nodes, of negligible weight, at which the curves are only a placeholder."""
        return nodes

    def _warn_if_unknown(self, s: Array) -> None:  # noqa: B027
        """Warn a user who asks about such stimuli."""

    # Curves that override these four let a large population work in bands: see `_bands.py`.

    def _place(self, s: Array) -> Array:
        """Return the part of the drive's work that all neurons share, such as a warp of s."""
        return s

    def _near(self, places: Array) -> np.ndarray:
        """Return, in order, every neuron whose drive may be above `QUIET` at any of the places."""
        return np.arange(self.n_neurons)

    def _drive_of(self, places: Array, neurons: np.ndarray) -> Array:
        """Return the drive of some neurons at rows of places, as a new array."""
        return self.drive(places)[:, neurons]

    def _slope_of(self, s: Array, neurons: np.ndarray) -> Array:
        return self.slope(s)[:, neurons]


@dataclass(frozen=True, eq=False, repr=False)
class Bells(TuningCurves):
    """Gaussian curves in the axis's coordinate, or von Mises curves on a circle.

    drive = log_peak − (x − centre)² / 2 sd². Centres and SDs are in the coordinate.
    """

    log_peaks: Array
    centres: Array
    sds: Array

    def __post_init__(self) -> None:
        names = ("log_peaks", "centres", "sds")
        given = [np.atleast_1d(checks.finite_array(name, getattr(self, name))) for name in names]
        for name, values in zip(names, np.broadcast_arrays(*given), strict=True):
            object.__setattr__(self, name, values.copy())
        checks.refuse_where(self.sds <= 0, "sds", self.sds, "is not positive", "give more than 0")
        super().__post_init__()

    @property
    def n_neurons(self) -> int:
        return self.centres.size

    def drive(self, s: Array) -> Array:
        return self._drive_of(s, slice(None))

    def slope(self, s: Array) -> Array:
        return self._slope_of(s, slice(None))

    def landmarks(self) -> Array:
        with np.errstate(over="ignore"):
            return self.axis.to_stimulus((self.centres + np.outer([-1, 0, 1], self.sds)).ravel())

    def _near(self, places: Array) -> np.ndarray:
        if type(self).drive is not Bells.drive:  # a subclass with curves of another shape
            return super()._near(places)
        x = self.axis.to_coordinate(places)
        low, high = x.min(), x.max()
        to_ends = (np.abs(self.axis.difference(self.centres, end)) for end in (low, high))
        past_low = self.centres - low
        if isinstance(self.axis, CircularAxis):
            past_low %= self.axis.period
        gaps = np.where((past_low >= 0) & (past_low <= high - low), 0.0, np.minimum(*to_ends))
        highest = self.log_peaks - self.axis.chord_squared(gaps) / (2 * self.sds**2)
        return np.flatnonzero(highest > QUIET)

    def _drive_of(self, places: Array, neurons: np.ndarray | slice) -> Array:
        squares = self.axis.chord_squared(self._offsets(places, neurons))
        return self.log_peaks[neurons] - squares / (2 * self.sds[neurons] ** 2)

    def _slope_of(self, s: Array, neurons: np.ndarray | slice) -> Array:
        rises = -self.axis.chord_squared_slope(self._offsets(s, neurons))
        return rises / (2 * self.sds[neurons] ** 2) * self.axis.slope(s)[..., None]

    def _offsets(self, s: Array, neurons: np.ndarray | slice) -> Array:
        return self.axis.to_coordinate(s)[..., None] - self.centres[neurons]


@dataclass(frozen=True, eq=False, repr=False)
class Amplified(TuningCurves):
    """Other curves, with a constant added to each neuron's drive."""

    original: TuningCurves
    log_factors: Array

    @property
    def n_neurons(self) -> int:
        return self.original.n_neurons

    def drive(self, s: Array) -> Array:
        return self.original.drive(s) + self.log_factors

    def slope(self, s: Array) -> Array:
        return self.original.slope(s)

    def landmarks(self) -> Array:
        return self.original.landmarks()


@dataclass(frozen=True, eq=False, repr=False)
class Subset(TuningCurves):
    """Some of the neurons of other curves."""

    original: TuningCurves
    neurons: np.ndarray

    @property
    def n_neurons(self) -> int:
        return self.neurons.size

    def drive(self, s: Array) -> Array:
        return self.original._drive_of(self.original._place(s), self.neurons)

    def slope(self, s: Array) -> Array:
        return self.original._slope_of(s, self.neurons)

    def landmarks(self) -> Array:
        return self.original.landmarks()

    def _place(self, s: Array) -> Array:
        return self.original._place(s)

    def _near(self, places: Array) -> np.ndarray:
        return np.flatnonzero(np.isin(self.neurons, self.original._near(places)))

    def _drive_of(self, places: Array, neurons: np.ndarray) -> Array:
        return self.original._drive_of(places, self.neurons[neurons])

    def _slope_of(self, s: Array, neurons: np.ndarray) -> Array:
        return self.original._slope_of(s, self.neurons[neurons])
