"""Halve cells of the stimulus until a cubic in each one predicts the function.

A cell holds seven evenly spaced points. The cubic through four of them is tested at the other
three, by the d′ between it and the function. The table then keeps all seven, as two cubics, so it
is finer than the one that passed.
"""

import warnings
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arrays import chunks
from ..._base.types import Array
from ..._base.warnings import ConvergenceWarning, DataWarning
from ...stimulus import Prior, density_of
from .._gaussian import Gaussian
from .._independent import Poisson
from ._curves import TabulatedCurves, cubics_through
from ._encoder import Caller, Encoder

_TOLERANCE = 1e-4  # of the spread of the mean responses, like the next two
_REPEATABLE = 1e-3
_JUMP = 1e-2
_UNNOTICED = 0.1  # as a d′, like the next
_NOTICED = 1.0
_ROUGH_SLOPES = 1e-3  # rounding, as a share of the change across a cell

_FIRST_CELLS = 128
_MOST_MASS = 1 / 32  # in one of the first cells
_MOST_HALVINGS = 45
_MOST_CELLS = 2**13
_MOST_NUMBERS = 2**24
_NARROWEST = 1e-11  # of its own coordinate
_LEFT_OUT = 1e-12  # the prior's mass beyond an end that stops short

_SIXTHS = np.arange(6) / 6
# From the values at 0, 2, 4 and 6 sixths of a cell to their cubic's at 1, 3 and 5, less the true.
_MISSES = np.array(
    [[5, -16, 15, 0, -5, 0, 1], [-1, 0, 9, -16, 9, 0, -1], [1, 0, -5, 0, 15, -16, 5]]
)
_MISSES = _MISSES / 16


def noise_model(noise: ArrayLike | str) -> Gaussian | Poisson:
    if isinstance(noise, str) and noise == "poisson":
        return Poisson()
    try:
        return Gaussian(noise)  # type: ignore[arg-type]
    except ValueError as error:
        raise ValueError(
            f"noise must be 'poisson' or the SD of Gaussian noise, but {error}"
        ) from None


def tabulate(f: Encoder, prior: Prior, noise: Gaussian | Poisson) -> TabulatedCurves:
    """Return the curves of ``f``, warning of any way in which they fall short of it."""
    code = _Code(Caller(f), prior, noise)
    table = _Table(code, _first_edges(prior, code.ends()))
    table.require_repeatable()
    table.refine()
    for fault, category in (table.shortfall(), ConvergenceWarning), (table.seam(), DataWarning):
        if fault:
            warnings.warn(fault, category, stacklevel=4)
    edges = _points(table.edges)[::3]
    coefficients = cubics_through(edges, table.values)
    return TabulatedCurves(
        prior.axis, edges, coefficients, code.is_poisson, prior.bulk, table.error
    )


@dataclass(frozen=True)
class _Code:
    """The function of the axis's coordinate that is tabulated: means, or roots of mean counts."""

    call: Caller
    prior: Prior
    noise: Gaussian | Poisson

    @property
    def is_poisson(self) -> bool:
        return isinstance(self.noise, Poisson)

    def __call__(self, x: Array) -> Array:
        s = self.stimuli(x)
        means = self.call(s)
        self.noise._require_neurons(means.shape[1])
        _refuse(~np.isfinite(means), s, means, "return finite numbers wherever the prior reaches")
        if not self.is_poisson:
            return means
        _refuse(means < 0, s, means, "return mean counts of 0 or more, or give noise an SD")
        return np.sqrt(means)

    def stimuli(self, x: Array) -> Array:
        """Return them unwrapped, so that the far end of a circle stays there."""
        s = x if self.prior.period else self.prior.axis.to_stimulus(x)
        return np.clip(s, *self.prior.support)

    def d_prime(self, differences: Array) -> Array:
        sd = self.noise.sd if isinstance(self.noise, Gaussian) else 0.5  # that of a count's root
        return np.linalg.norm(differences / sd, axis=-1)

    def ends(self) -> Array:
        """Return the prior's; but stop short of infinity, and of a pole such as log s has at 0."""
        prior = self.prior
        inner = prior.axis.to_coordinate(np.array([prior.ppf(_LEFT_OUT), prior.isf(_LEFT_OUT)]))
        ends = prior.axis.to_coordinate(np.array(prior.support))
        ends = np.where(np.isfinite(ends), ends, inner)
        return np.where(np.isfinite(self.call(self.stimuli(ends))).all(axis=1), ends, inner)


class _Table:
    """Cells of the coordinate, the code's values at their sixths, and each one's error in d′."""

    def __init__(self, code: _Code, edges: Array) -> None:
        self._code, self.edges = code, edges
        x = _points(edges)
        self.values = code(x)
        inside = _in_bulk(code.prior, x, x)
        s, bulk = code.stimuli(x[inside]), self.values[inside]
        self._centre = bulk.mean(axis=0)
        self._spread = float(np.sqrt(np.mean(code.d_prime(bulk - self._centre) ** 2)))
        self._stride = float(code.d_prime(np.diff(bulk[::3], axis=0)).mean())  # across a cubic
        # Rounding blurs both the responses and the stimuli behind them.
        blur = np.median(np.abs(s[3::3]) / np.diff(s[::3])) * self._stride
        self._rounding = code.call.rounding * float(np.median(code.d_prime(bulk)) + blur)
        self._measure()

    @property
    def error(self) -> float:
        """The greatest within the bulk. Far out in a tail, f itself may be vast."""
        return float(self._errors[self._is_in_bulk].max())

    @property
    def _is_in_bulk(self) -> np.ndarray:
        return _in_bulk(self._code.prior, self.edges[:-1], self.edges[1:])

    def require_repeatable(self) -> None:
        """Ask again for a few stimuli, in another batch."""
        x = _points(self.edges)
        rows = np.flatnonzero(_in_bulk(self._code.prior, x, x))[50::37]
        change = self._code.d_prime(self._code(x[rows]) - self.values[rows]).max()
        if change > max(_REPEATABLE * self._spread, 100 * self._rounding):
            raise ValueError(
                "f gave two answers for one stimulus, so it is random or depends on the rest of "
                "its batch; return the mean responses, and call eval() on any network inside f."
            )

    def refine(self) -> None:
        most = min(_MOST_CELLS, _MOST_NUMBERS // (6 * self.values.shape[1]))
        for _ in range(_MOST_HALVINGS):
            aims = np.minimum(
                _TOLERANCE * self._scales, np.where(self._is_in_bulk, _UNNOTICED, np.inf)
            )
            failing = self._errors > np.maximum(aims, 8 * self._rounding)
            failing &= np.diff(self.edges) > _NARROWEST * np.abs(self.edges[1:])
            cells, room = np.flatnonzero(failing), most - self._errors.size
            if cells.size == 0 or room <= 0:
                return
            worst_first = np.argsort(aims[cells] / self._errors[cells])
            self._halve(np.sort(cells[worst_first[:room]]))

    def shortfall(self) -> str | None:
        """Say how the table falls short of the function, if that matters."""
        if not self._stride:  # a constant
            return None
        if self._rounding > _ROUGH_SLOPES * self._stride:
            return (
                "f changes so little beside its rounding errors that its Fisher information may be "
                "1 % wrong or more; compute it in float64, as module.double() does."
            )
        s, shares = self._code.stimuli(self.edges), self._errors / self._scales
        if shares.max() > _JUMP or _masses(self._code.prior, s) @ shares > _TOLERANCE:
            return (
                f"f jumps near s={s[shares.argmax()]:.6g}, or varies too fast for a table of "
                f"{len(self.values):,} stimuli, which misses it there by a d′ of "
                f"{self._errors[shares.argmax()]:.2g}. Fisher information cannot be trusted at "
                "such places; smooth f, or return fewer units."
            )
        if self.error > _NOTICED:
            return (
                f"The noise is so faint that the table misses f by a d′ of up to {self.error:.2g}, "
                "so responses from f itself may be decoded amiss; give more noise."
            )
        return None

    def seam(self) -> str | None:
        """Say if the function does not come full circle."""
        prior, gap = self._code.prior, self._code.d_prime(self.values[-1] - self.values[0])
        if not prior.period or gap <= max(_JUMP * self._spread, 8 * self._rounding):
            return None
        return (
            f"f({self.edges[0]:g}) and f({self.edges[-1]:g}) differ by a d′ of {gap:.2g}, though "
            f"they are one stimulus; give f the prior's period of {prior.period:g}."
        )

    def _halve(self, cells: np.ndarray) -> None:
        """Put a new point between each two of these cells' points."""
        x, before = _points(self.edges), np.add.outer(6 * cells, np.arange(6)).ravel()
        between = self._code((x[before] + x[before + 1]) / 2)
        self.values = np.insert(self.values, before + 1, between, axis=0)
        self.edges = np.insert(self.edges, cells + 1, x[6 * cells + 3])
        self._measure()

    def _measure(self) -> None:
        """Find each cell's error, and what to judge it by: far out in a tail, its own distance."""
        self._errors, self._scales = np.empty((2, self.edges.size - 1))
        for part in chunks(self._errors.size, 7 * self.values.shape[1]):
            cells = self.values[np.add.outer(6 * np.arange(part.start, part.stop), np.arange(7))]
            self._errors[part] = self._code.d_prime(_MISSES @ (cells - cells[:, :1])).max(axis=1)
            distances = self._code.d_prime(cells[:, 3] - self._centre)
            self._scales[part] = np.maximum(self._spread, distances)


def _first_edges(prior: Prior, ends: Array) -> Array:
    """Cut the bulk evenly, and finer where its mass crowds. Cells double in width down a tail."""
    low, high = np.clip(_bulk(prior), *ends)
    edges, width = np.linspace(low, high, _FIRST_CELLS + 1), (high - low) / _FIRST_CELLS
    for _ in range(8):
        s = edges if prior.period else prior.axis.to_stimulus(edges)
        crowded = _masses(prior, s) > _MOST_MASS
        edges = np.union1d(edges, (edges[:-1] + np.diff(edges) / 2)[crowded])

    def tail(start: float, end: float) -> Array:
        n_cells = int(np.ceil(np.log2(1 + abs(end - start) / width)))
        return start + (end - start) * (2.0 ** np.arange(1, n_cells + 1) - 1) / (2.0**n_cells - 1)

    return np.unique(np.concatenate([tail(low, ends[0]), edges, tail(high, ends[1])]))


def _bulk(prior: Prior) -> Array:
    return prior.axis.to_coordinate(np.array(prior.bulk))


def _in_bulk(prior: Prior, starts: Array, stops: Array) -> np.ndarray:
    low, high = _bulk(prior)
    return (stops >= low) & (starts <= high)


def _masses(prior: Prior, edges: Array) -> Array:
    return np.diff(density_of(prior).cdf(edges))


def _points(edges: Array) -> Array:
    return np.append(edges[:-1, None] + np.outer(np.diff(edges), _SIXTHS), edges[-1])


def _refuse(bad: np.ndarray, s: Array, means: Array, remedy: str) -> None:
    if bad.any():
        row, unit = np.argwhere(bad)[0]
        raise ValueError(f"f({s[row]:g}) is {means[row, unit]:g} for unit {unit}; {remedy}.")
