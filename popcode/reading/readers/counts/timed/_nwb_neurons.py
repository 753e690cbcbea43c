"""The responses that an NWB file holds: units with spike times, and traces of imaged cells."""

from collections.abc import Iterator
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from tqdm import tqdm

from ....._base.types import Array
from ._neurons import Neurons, Windows
from ._spikes import check_finite, check_number, check_rate, count_train, extent

if TYPE_CHECKING:
    from hdmf.common import DynamicTable, VectorData
    from pynwb.ophys import RoiResponseSeries

_WIDEST_COLUMN = 3  # as Suite2p's iscell, or a position; wider ones are waveforms and masks
_SLACK = 1e-3  # seconds: trials' times may be in single precision, and units' intervals not
_BLOCK = 2**22  # values of a trace that are read at once
_NOT_PLAIN = "does not hold one number or label in each row; choose another column"


def plain_columns(table: "DynamicTable") -> tuple[pd.DataFrame, dict[str, str]]:
    """Read the columns of single values. For each of the others, say why it was not read."""
    from hdmf.common import DynamicTableRegion, VectorIndex

    found, unread = {"id": np.asarray(table.id[:])}, {}
    for name in table.colnames:
        column = table[name]
        if isinstance(column, VectorIndex) and (np.diff(_bounds(table, name)) == 1).all():
            column = column.target  # lists of one value each, as tags often are
        if isinstance(column, VectorIndex | DynamicTableRegion) or not _is_plain(column):
            unread[name] = _NOT_PLAIN
        elif (values := _decoded(np.asarray(column[:]))).size == len(values):
            found[name] = values.ravel()
        else:
            found |= {f"{name}[{j}]": each for j, each in enumerate(values.T)}
    return pd.DataFrame(found), unread


def _is_plain(column: "VectorData") -> bool:
    """Judge by the first row, since following each row's reference to another object is slow."""
    first = column.data[0] if len(column.data) else 0.0
    if not isinstance(first, np.ndarray):
        return isinstance(first, str | bytes | Real | np.bool_)
    return first.dtype.kind in "biuf" and first.ndim == 1 and first.size <= _WIDEST_COLUMN


def _decoded(cells: np.ndarray) -> np.ndarray:
    if cells.dtype.kind not in "OS":
        return cells.astype(cells.dtype.newbyteorder("="))  # as pandas needs
    return np.array([c.decode(errors="replace") if isinstance(c, bytes) else c for c in cells], "O")


def _bounds(table: "DynamicTable", name: str) -> np.ndarray:
    """Return where each row of a ragged column starts, and where the last one ends."""
    return np.concatenate([[0], np.asarray(table[name].data[:], dtype=np.int64)])


def _named(neurons: pd.DataFrame) -> pd.DataFrame:
    """Call neurons by their ids, or by their rows where probes or planes repeat those."""
    names = neurons["id"] if neurons["id"].is_unique else neurons.index
    neurons = neurons if "unit" in neurons else neurons.assign(unit=names)
    return neurons.set_axis(list(map(str, names)))


class Units(Neurons):
    """A table of units, whose spikes are read one unit at a time."""

    def __init__(
        self,
        name: str,
        table: "DynamicTable",
        electrodes: "DynamicTable | None",
        sample_rate: float | None,
    ) -> None:
        self.name, self.sample_rate, self._table = name, sample_rate, table
        own = plain_columns(table)[0]
        if electrodes is not None:
            sites = self._sites(own, plain_columns(electrodes)[0])
            own = own.join(sites[sites.columns.difference(own.columns, sort=False)])
        self.descriptions = _named(own)

    def _sites(self, units: pd.DataFrame, electrodes: pd.DataFrame) -> pd.DataFrame:
        """Return the row of each unit's first electrode, which has its ``location``."""
        rows = np.full(len(units), -1)
        if "peak_channel_id" in units and electrodes["id"].is_unique:  # the Allen Institute's
            rows = pd.Index(electrodes["id"]).get_indexer(units["peak_channel_id"])
        elif "electrodes" in self._table.colnames:
            column = self._table["electrodes"]
            if hasattr(column, "target"):
                bounds = _bounds(self._table, "electrodes")
                has_any = np.diff(bounds) > 0
                rows[has_any] = np.asarray(column.target.data[:])[bounds[:-1][has_any]]
            else:
                rows = np.asarray(column.data[:])
        else:
            return pd.DataFrame(index=units.index)
        return electrodes.reindex(rows).set_axis(units.index)

    def responses(self, rows: np.ndarray, windows: Windows, bar: tqdm) -> Array:
        bounds, spikes = _bounds(self._table, "spike_times"), self._table["spike_times"].target.data
        sizes, rate = np.diff(bounds), self.sample_rate or 1.0
        check_number(int(sizes[rows].sum()))
        # The units that were not chosen also show when, and on what clock, spikes were recorded.
        ends = np.full((sizes.size, 2), np.nan)
        for side, places in enumerate([bounds[:-1], bounds[1:] - 1]):
            ends[sizes > 0, side] = spikes[places[sizes > 0]]
        starts, stops = windows.starts * rate, windows.stops * rate
        counts = np.empty((rows.size, starts.size))
        for i, row in enumerate(rows):
            times = np.asarray(spikes[bounds[row] : bounds[row + 1]], dtype=float)
            if not (times[1:] >= times[:-1]).all():  # the schema only recommends order
                times = np.sort(times)
            if times.size:
                check_finite(times[0], times[-1])
                ends[row] = times[[0, -1]]
            counts[i] = count_train(times, starts, stops)
            bar.update()

        first, last = np.nanmin(ends) / rate, np.nanmax(ends) / rate
        if (active := (spans := np.ptp(ends, axis=1) / rate) > 0).any():
            own_rates = (sizes[active] - 1) / spans[active]
            check_rate(max(own_rates.max(), sizes.max() / (last - first)), self.sample_rate)
        if "obs_intervals" in self._table.colnames:
            counts[~self._observed(rows, windows)] = np.nan
        else:
            counts[:, ~windows.within(*extent(first, last, sizes.sum()))] = np.nan
        return counts.T

    def _observed(self, rows: np.ndarray, windows: Windows) -> np.ndarray:
        """Return [neuron, trial]: whether the unit was observed for the whole of the window."""
        bounds, stored = _bounds(self._table, "obs_intervals"), self._table["obs_intervals"].target
        observed = np.zeros((rows.size, windows.starts.size), bool)
        for i, row in enumerate(rows):
            if bounds[row] == bounds[row + 1]:
                continue
            intervals = np.asarray(stored.data[bounds[row] : bounds[row + 1]], dtype=float)
            starts, stops = intervals[np.argsort(intervals[:, 0])].T
            stops = np.maximum.accumulate(stops)
            after_gap = np.append(True, starts[1:] > stops[:-1] + _SLACK)
            starts, stops = starts[after_gap], stops[np.roll(after_gap, -1)]
            latest = np.searchsorted(starts, windows.starts + _SLACK) - 1
            observed[i] = (latest >= 0) & (windows.stops <= stops[latest] + _SLACK)
        return observed


class Traces(Neurons):
    """One RoiResponseSeries, or one for each plane. A response is the mean of a window's frames."""

    are_spikes = False

    def __init__(self, name: str, series: list["RoiResponseSeries"]) -> None:
        self.name, self._series = name, series
        planes = [plain_columns(each.rois.table)[0].iloc[each.rois.data[:]] for each in series]
        self.descriptions = _named(pd.concat(planes, ignore_index=True))
        self._plane = np.repeat(np.arange(len(series)), list(map(len, planes)))

    @staticmethod
    def can_join(series: list["RoiResponseSeries"]) -> bool:
        """Say whether these are traces of different cells, and not several kinds of one cell's."""
        if not all(hasattr(each, "rois") for each in series):
            return False
        cells = [(each.rois.table.object_id, row) for each in series for row in each.rois.data[:]]
        return len(series) == 1 or len(set(cells)) == len(cells)

    def responses(self, rows: np.ndarray, windows: Windows, bar: tqdm) -> Array:
        means = np.full((windows.starts.size, rows.size), np.nan)
        for plane in np.unique(self._plane[rows]):
            series, chosen = self._series[plane], self._plane[rows] == plane
            columns = rows[chosen] - np.searchsorted(self._plane, plane)
            done = bar.n
            for trial, frames, share in _frames(series, windows):
                mean = frames[:, columns].mean(axis=0, dtype=float)
                means[trial, chosen] = mean * series.conversion + series.offset
                bar.update(done + int(share * columns.size) - bar.n)
        return np.where(np.isfinite(means), means, np.nan)


def _frames(series: "RoiResponseSeries", windows: Windows) -> Iterator[tuple[int, Array, float]]:
    """Yield each recorded trial, its [frame, cell], and the share of the trials that is done."""
    times, n_cells = np.asarray(series.get_timestamps()[:], dtype=float), len(series.rois.data)
    shape = series.data.shape
    if (*shape, 1)[:2] != (times.size, n_cells):
        raise ValueError(
            f"{series.name!r} has shape {shape} for {n_cells:,} cells; save it with a row for each "
            "timestamp and a column for each cell, as NWB prescribes."
        )
    if times.size < 2 or not (np.diff(times) > 0).all():
        raise ValueError(f"the timestamps of {series.name!r} do not rise; mend them.")
    step = np.median(np.diff(times))
    if (length := np.median(windows.stops - windows.starts)) < 0.99 * step:
        raise ValueError(
            f"its frames are {step:.3g} s apart, and during is only {length:.3g} s long; lengthen "
            "that, or save the timestamps in seconds."
        )
    firsts, ends = np.searchsorted(times, windows.starts), np.searchsorted(times, windows.stops)
    # A window with under half of its frames fell in a pause.
    whole = windows.within(times[0] - step, times[-1] + step) & (ends - firsts >= length / step / 2)
    trials = np.flatnonzero(whole)[np.argsort(firsts[whole])]
    # Neighbouring trials are read together, or a compressed chunk would be unpacked for each.
    blocks = firsts[trials] // max(_BLOCK // n_cells, 1)
    done = 0
    for block in np.split(trials, np.flatnonzero(np.diff(blocks)) + 1) if trials.size else ():
        start = firsts[block[0]]
        data = np.reshape(series.data[start : ends[block].max()], (-1, n_cells))
        done += block.size
        for trial in block:
            yield trial, data[firsts[trial] - start : ends[trial] - start], done / trials.size
