"""What every source of spikes or traces provides."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import pandas as pd
from tqdm import tqdm

from ....._base.types import Array
from ...._options import Reading, option
from ...._table import Column, Table

MAX_RESPONSES = 50_000_000  # trials × neurons

_TOUCHING = 1e-6  # seconds


class Windows(NamedTuple):
    """For each trial, the seconds from ``starts`` up to, but not including, ``stops``."""

    starts: Array
    stops: Array

    def within(self, first: float, last: float) -> np.ndarray:
        """Say which lie in a recording. If most do not, the two are on different clocks."""
        inside = (self.starts >= first) & (self.stops <= last)
        if inside.mean() < 0.5:
            raise ValueError(
                f"{np.sum(~inside):,} of {inside.size:,} trials lie outside the recording: they "
                f"run from {self.starts.min():g} to {self.stops.max():g} s, and it from "
                f"{max(first, 0):g} to {last:g} s. Put both in seconds on one clock, or choose the "
                f"recorded trials with {option('where')}."
            )
        return inside

    def avoid(self, intervals: Array) -> np.ndarray:
        """Say which overlap none of the intervals, each a row of a start and a stop."""
        starts, stops = np.sort(intervals, axis=0).T
        begun = np.searchsorted(starts, self.stops)
        return begun <= np.searchsorted(stops, self.starts + _TOUCHING)


class Neurons(ABC):
    """Neurons that were recorded on one clock.

    Attributes
    ----------
    name : str
        What the file calls them.
    descriptions : DataFrame
        What `where` can select them by, with a row for each, indexed by its name.
    sample_rate : float or None
        The ticks of their clock in a second, if that is known.
    invalid_times : array
        The start and stop of each interval that is to be left out.
    """

    name: str
    descriptions: pd.DataFrame
    sample_rate: float | None = None
    invalid_times: Array = np.empty((0, 2))
    are_spikes = True

    @abstractmethod
    def responses(self, rows: np.ndarray, windows: Windows, bar: tqdm) -> Array:
        """Return [trial, neuron] for these rows, with NaN where a neuron was not observed."""


def as_table(frame: pd.DataFrame, prefix: str, reading: Reading) -> Table:
    """Make columns that answer both to their own names and to ones such as 'units.depth'."""
    frame = frame.reset_index(drop=True)
    columns = [
        Column.named([name, f"{prefix}.{name}"], position, cells, cells.dtype.kind in "iuf")
        for position, (name, cells) in enumerate(frame.items())
    ]
    return Table(columns, reading)
