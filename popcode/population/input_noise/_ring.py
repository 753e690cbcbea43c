"""Averages over wrapped Gaussian input noise, for von Mises curves of one width on a circle.

The noisy stimulus z runs over an even grid, so an average is a product of two matrices: a function
of z by the noise's density. The grid is taken in blocks short enough that, once each row and column
is scaled by its peak, no product underflows. Even the least likely pairs then keep their digits.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..._base import checks
from ..._base.types import Array
from ...stimulus import CircularAxis
from .._curves import Bells
from .._response import Likelihood
from ._line import REACH, STEP

UNIFORM_NOISE = 2.0  # in periods: wrapped noise this wide is uniform to rounding error

_SAFE_LOG_RANGE = 600.0
_LONGEST_BLOCK = 512
_MOST_KEPT_NUMBERS = 2**26  # larger grids are laid afresh for each batch of responses


class _Block(NamedTuple):
    """A stretch of the grid, and the chance of each of its points given the stimuli near it."""

    drive: Array  # (points, neurons)
    near: np.ndarray | slice  # which stimuli
    chances: Array  # (points, stimuli), over each column's peak
    log_peaks: Array


class NoisyRing:
    def __init__(self, curves: Bells, sd: float) -> None:
        assert isinstance(curves.axis, CircularAxis)
        self._curves, self._axis = curves, curves.axis
        self._width = float(curves.sds[0])
        self._sd = min(sd, UNIFORM_NOISE * self._axis.period)
        self._most = max(float(np.exp(curves.drive(centre)).sum()) for centre in curves.centres)

    def log_mean(self, x: Array) -> Array:
        """Return the log mean counts at the coordinates."""
        shape = self._curves.n_neurons, x.size
        return _log_average(np.transpose, self._blocks(x, spikes=1, rate=0), shape).T

    def likelihood(self, x: Array) -> Likelihood:
        """Prepare r → log p(r | x) + Σ log r!."""
        kept = lru_cache(maxsize=1)(lambda spikes: _if_small(self._blocks(x, spikes, self._most)))
        usual = self._most + 6 * np.sqrt(self._most) + 6

        def evaluate(r: np.ndarray) -> Array:
            spikes = max(usual, r.sum(axis=1).max(initial=0))
            return _log_average(
                lambda drive: r @ drive.T - np.exp(drive).sum(axis=1),
                kept(spikes) or self._blocks(x, spikes, self._most),
                (len(r), x.size),
            )

        return evaluate

    def _blocks(self, x: Array, spikes: float, rate: float) -> Iterator[_Block]:
        """Lay a grid fit for log f = a sum of so many drives, less a summed rate of this size."""
        axis, period, sd, width = self._axis, self._axis.period, self._sd, self._width
        curvature = 1 / sd**2 + (spikes + rate + 16) / width**2 + (64 / period) ** 2
        n_points = int(np.ceil(period * np.sqrt(curvature) / STEP))
        step = period / n_points
        # The slope of log f limits how far it can pull z from x.
        slope = spikes / (width**2 * axis.radians_per_unit) + rate / width + 1 / period
        reach = min(sd * (REACH + 2 * sd * slope), period / 2)
        checks.array_size("The sum over input noise", x.size, int(2 * reach / step))
        length = min(_SAFE_LOG_RANGE / min(slope, period / (2 * sd**2)), 2 * reach + step)
        n_blocks = -(-n_points // int(np.clip(length / step, 1, _LONGEST_BLOCK)))

        x = axis.wrap(x) - axis.origin
        spread = int(reach / period * n_blocks) + 2
        own = np.unique((x / period * n_blocks).astype(int))
        for block in np.unique((own[:, None] + np.arange(-spread, spread + 1)) % n_blocks).tolist():
            z = step * np.arange(block * n_points // n_blocks, (block + 1) * n_points // n_blocks)
            near = np.abs(axis.difference(x, z.mean())) <= reach + np.ptp(z) / 2 + step
            if near.any():
                log_chances = self._log_noise(z[:, None] - x[near]) + np.log(step)
                peaks = log_chances.max(axis=0)
                yield _Block(
                    self._curves.drive(z + axis.origin),
                    slice(None) if near.all() else np.flatnonzero(near),
                    np.exp(log_chances - peaks),
                    peaks,
                )

    def _log_noise(self, offsets: Array) -> Array:
        period, sd = self._axis.period, self._sd
        arcs = np.abs(self._axis.difference(offsets, np.zeros(())))
        n_turns = int(np.ceil(REACH * sd / period))
        turns = period * np.arange(-n_turns, n_turns + 1)
        wrapping = sum(np.exp(-turn * (turn + 2 * arcs) / (2 * sd**2)) for turn in turns)
        return np.log(wrapping / (np.sqrt(2 * np.pi) * sd)) - (arcs / sd) ** 2 / 2


def _if_small(blocks: Iterable[_Block]) -> list[_Block] | None:
    """Return the blocks in a list, or None if that would take too much memory."""
    kept, size = [], 0
    for block in blocks:
        kept.append(block)
        size += block.drive.size + block.chances.size
        if size > _MOST_KEPT_NUMBERS:
            return None
    return kept


def _log_average(
    log_f: Callable[[Array], Array], blocks: Iterable[_Block], shape: tuple[int, int]
) -> Array:
    """Return log E f(z), where ``log_f`` turns a block's drives into a row for each function."""
    result = np.full(shape, -np.inf)
    for index, (drive, near, chances, log_peaks) in enumerate(blocks):
        rows = log_f(drive)
        row_peaks = rows.max(axis=1, keepdims=True)
        part = np.log(np.exp(rows - row_peaks) @ chances) + row_peaks + log_peaks
        result[:, near] = np.logaddexp(result[:, near], part) if index else part
    return result
