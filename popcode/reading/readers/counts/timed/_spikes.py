"""Counting spikes in windows, and checking that their times are what they are taken for."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from tqdm import tqdm

from ....._base.types import Array
from ....._base.wording import rounded
from ...._options import option
from ._neurons import Neurons, Windows

MAX_SPIKES = 2_000_000_000

_CHUNK = 2**20  # spikes
_SLOWEST_RATE = 0.2  # of the busiest unit: what 200 spikes/s becomes if ms are taken for seconds
_LONGEST_SILENCE = 20  # mean intervals between spikes, at either end of a recording


def count_train(times: np.ndarray, starts: Array, stops: Array) -> np.ndarray:
    """Count one unit's spikes, whose times are in order."""
    return np.searchsorted(times, stops) - np.searchsorted(times, starts)


def chunks(n_spikes: int) -> Iterator[slice]:
    return (slice(start, start + _CHUNK) for start in range(0, n_spikes, _CHUNK))


def check_number(n_spikes: int) -> None:
    if not n_spikes:
        raise ValueError("it holds no spikes; choose other units, or another file.")
    if n_spikes > MAX_SPIKES:
        raise ValueError(
            f"it holds {n_spikes:,} spikes, past the limit of {MAX_SPIKES:,}; read it in parts."
        )


def check_finite(first: float, last: float) -> None:
    if not np.isfinite([first, last]).all():
        raise ValueError("some of its spike times are NaN or infinite; remove them.")


def check_rate(busiest: float, sample_rate: float | None) -> None:
    """Refuse times that seem not to be seconds, given the highest rate of any unit."""
    if busiest < _SLOWEST_RATE and sample_rate != 1:
        raise ValueError(
            f"its busiest unit would fire {rounded(busiest, 2)} spikes a second, so its times are "
            f"probably in another unit; give {option('sample_rate')} their ticks in a second: "
            "1000 for milliseconds, or 1 to confirm seconds."
        )


def extent(first: float, last: float, n_spikes: int) -> tuple[float, float]:
    """Return when a recording may have begun and ended, given its first and last spikes."""
    margin = _LONGEST_SILENCE * (last - first) / (n_spikes - 1) if last > first else np.inf
    return first - margin, last + margin


@dataclass
class SpikeList(Neurons):
    """The spikes of all units in one list, in any order. It may still be on disk."""

    name: str
    descriptions: pd.DataFrame
    times: np.ndarray
    units: np.ndarray  # the number of each spike's unit
    numbers: np.ndarray  # the number of the unit in each row of the descriptions
    most_spikes: int  # of any unit
    sample_rate: float | None = None

    def responses(self, rows: np.ndarray, windows: Windows, bar: tqdm) -> Array:
        if self.sample_rate is None and self.times.dtype.kind in "iu":
            raise ValueError(
                f"its spike times are whole numbers; give {option('sample_rate')} their ticks in "
                "a second, such as 30000 for samples or 1000 for milliseconds."
            )
        rate = self.sample_rate or 1.0
        first, last = float(self.times.min()) / rate, float(self.times.max()) / rate
        check_finite(first, last)
        if last > first:
            check_rate(self.most_spikes / (last - first), self.sample_rate)
        recorded = windows.within(*extent(first, last, self.times.size))

        edges, places = np.unique(np.concatenate(windows) * rate, return_inverse=True)
        before = self._spikes_before(edges, rows, bar)
        starts, stops = np.split(places, 2)
        counts = np.subtract(before[stops], before[starts], dtype=float)
        counts[~recorded] = np.nan
        return counts

    def _spikes_before(self, edges: Array, rows: np.ndarray, bar: tqdm) -> np.ndarray:
        """Return [edge, neuron], from one pass that needs no sorting of the spikes."""
        width = rows.size + 1  # the last column takes the units that were not chosen
        column_of = np.full(self.numbers.max() + 1, rows.size)
        column_of[self.numbers[rows]] = np.arange(rows.size)
        tally = np.zeros((edges.size + 1, width), np.int32)
        for chunk in chunks(self.times.size):
            times = self.times[chunk].astype(float)
            cells = np.searchsorted(edges, times, "right") * width + column_of[self.units[chunk]]
            np.add.at(tally.reshape(-1), cells, np.int32(1))
            bar.update(rows.size * min(chunk.stop, self.times.size) // self.times.size - bar.n)
        return np.cumsum(tally, axis=0, out=tally)[:-1, :-1]
