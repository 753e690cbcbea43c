"""The forms in which recorded rates arrive: arrays, lists of curves, pandas and xarray."""

import warnings
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base import checks
from .._base.labels import NEURON_DIMENSIONS, by_stimulus, is_pandas, neurons_last, order_of
from .._base.types import Array, DataArray
from .._base.units import in_hertz, in_seconds, refuse_units
from .._base.warnings import DataWarning

if TYPE_CHECKING:
    import pandas as pd

# An array, a DataFrame or a DataArray; or a list with one curve for each neuron.
RatesLike: TypeAlias = ArrayLike | Sequence[ArrayLike]

_LONG_FORM = {"neuron", "unit", "cell", "s", "stimulus"}


class RateTable(NamedTuple):
    """The stimulus of every row, and an entry for each rate that was measured."""

    s: Array
    row: NDArray[np.intp]
    neuron: NDArray[np.intp]
    rates: Array
    weights: Array  # the time behind each rate, in any unit
    labels: tuple[str, ...]


def as_rate_table(s: RatesLike | None, rates: RatesLike | None) -> RateTable:
    if rates is None:
        s, rates = None, s
    labels, weights = None, None
    refuse_units("s", s)
    if _is_xarray(rates) and (s is None or len(rates.dims) > 1):
        table = _from_xarray(rates)
        table = table if s is None else by_stimulus("rates", table, s)
        s, rates = table.index if s is None else s, table.iloc[:, :-1]
        labels, weights = table.columns[:-1], table.iloc[:, -1]
    elif _is_frame(rates):
        frame: pd.DataFrame = neurons_last(rates)
        labels = frame.columns
        s, rates = (_index_of(frame), frame) if s is None else (s, by_stimulus("rates", frame, s))
    elif s is None:
        raise ValueError(
            "rates is missing; give from_table(s, rates), a DataFrame indexed by stimulus, or "
            "pynapple's tuning curves."
        )
    elif isinstance(s, list | tuple) and len(s) and np.ndim(s[0]):
        return _from_curves(s, cast(Iterable[ArrayLike], rates))
    else:
        rates = by_stimulus("rates", rates, s)

    s, rates = checks.finite_array("s", cast(ArrayLike, s)), _as_rates(cast(ArrayLike, rates))
    s = s[:, 0] if s.shape[1:] == (1,) else s
    rates = rates[:, None] if rates.ndim == 1 else rates
    if s.ndim != 1 or rates.ndim != 2 or len(rates) != s.size or not rates.size:
        raise ValueError(
            f"s has shape {s.shape} and rates has shape {rates.shape}; give "
            "rates[stimulus, neuron], or a list of each for neurons on different grids."
        )
    _require_rates(rates)
    weights = np.ones(s.size) if weights is None else np.asarray(weights, dtype=float)
    row, neuron = np.nonzero(~np.isnan(rates) & (weights > 0)[:, None])
    names = map(str, range(rates.shape[1]) if labels is None else labels)
    return RateTable(s, row, neuron, rates[row, neuron], weights[row], tuple(names))


def _require_rates(rates: Array, name: str = "rates") -> None:
    checks.refuse_where(np.isinf(rates), name, rates, "is not finite", "mark it with NaN")
    remedy = "give rates with no baseline subtracted, or trials to from_trials(noise='gaussian')"
    checks.refuse_where(rates < 0, name, rates, "is negative", remedy)


def _is_xarray(rates: object) -> TypeGuard[DataArray]:
    return hasattr(rates, "dims") and hasattr(rates, "coords")


def _is_frame(rates: object) -> "TypeGuard[pd.DataFrame]":
    return hasattr(rates, "columns")


def _as_rates(rates: ArrayLike) -> Array:
    """Return floats, with NaN for whatever NumPy or pandas marks as missing."""
    rates = in_hertz("rates", rates)
    if np.iscomplexobj(rates):
        raise ValueError("rates holds complex numbers; give real ones.")
    try:
        if is_pandas(rates):
            return rates.to_numpy(dtype=float, na_value=np.nan)
        return np.ma.asarray(rates, dtype=float).filled(np.nan)
    except (TypeError, ValueError):
        raise ValueError(
            f"rates, a {type(rates).__name__}, is not a table of numbers; "
            "give rates[stimulus, neuron], and a prior as prior=."
        ) from None


def _from_xarray(curves: DataArray) -> "pd.DataFrame":
    """Return pynapple's tuning curves as a DataFrame, with the bins' weights as a last column."""
    import pandas as pd

    units = [dim for dim in curves.dims if dim in NEURON_DIMENSIONS]
    features = [dim for dim in curves.dims if dim not in units]
    if len(units) != 1 or len(features) != 1 or features[0] not in curves.coords:
        raise ValueError(
            f"The tuning curves have dimensions {tuple(curves.dims)}; give one named 'unit' or "
            "'neuron', and one whose coordinates are the stimuli."
        )
    values = in_hertz("rates", curves)
    rates = _as_rates(curves.values if values is curves else values)
    rates = rates.T if curves.dims[0] in units else rates
    s = checks.finite_array("s", stimuli := curves.coords[features[0]])
    names = np.asarray(curves.coords[units[0]]) if units[0] in curves.coords else None
    table = pd.DataFrame(rates, pd.Index(np.asarray(stimuli), name=features[0]), names)
    table.insert(table.shape[1], "occupancy", _occupancy(curves, s, rates), allow_duplicates=True)
    return table


def _occupancy(curves: DataArray, s: Array, rates: Array) -> Array:
    """Return the time spent in each bin, or equal weights if that is not known."""
    if "occupancy" in curves.coords:  # a coordinate follows its bins
        times = checks.finite_array(
            "occupancy", in_seconds("occupancy", curves.coords["occupancy"])
        )
        if times.shape == s.shape:
            return times
    if (given := curves.attrs.get("occupancy")) is None:
        return np.ones(s.size)
    # An attribute stays as it was when the curves are sorted or selected from.
    times = np.ravel(given).astype(float)
    bins = _original_bins(s, times.size, curves.attrs.get("bin_edges"))
    if bins is not None and not (rates[times[bins] == 0] > 0).any():
        return times[bins]
    warnings.warn(
        "The attribute 'occupancy' does not follow the bins of the tuning curves, so it was left "
        "out and the bins weigh the same; make it a coordinate before you sort or relabel them.",
        DataWarning,
        stacklevel=6,
    )
    return np.ones(s.size)


def _original_bins(s: Array, n_bins: int, edges: ArrayLike | None) -> np.ndarray | None:
    """Return the place that each stimulus had when the curves were made, if that can be told."""
    if edges is None or np.size(edges) != n_bins + 1:
        return np.arange(n_bins) if s.size == n_bins and (np.diff(s) > 0).all() else None
    edges = np.ravel(edges)
    centres, widths = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    bins = np.searchsorted(edges[1:-1], s)
    if (np.abs(s - centres[bins]) < 0.01 * widths[bins]).all():
        return bins
    return order_of(centres * np.ptp(s) / np.ptp(centres), s)  # the same bins in another unit


def _index_of(frame: "pd.DataFrame") -> "pd.Index":
    counts_rows = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    if counts_rows or _LONG_FORM & {str(name).strip().lower() for name in frame.columns}:
        raise ValueError(
            "The DataFrame's index is not the stimulus; use set_index(stimulus), or for a long "
            "table pivot(index=stimulus, columns=neuron, values=rate)."
        )
    index = frame.index
    return index.mid if hasattr(index, "mid") else index  # bins from pandas.cut


def _from_curves(grids: Sequence[ArrayLike], curves: Iterable[ArrayLike]) -> RateTable:
    """Lay one curve per neuron, each on its own grid, end to end."""
    curves = list(curves)
    if len(curves) == len(grids):
        curves = [by_stimulus("rates", *pair) for pair in zip(curves, grids, strict=True)]
    grids = [checks.finite_array("s", grid) for grid in grids]
    curves = [_as_rates(curve) for curve in curves]
    if [(grid.size,) for grid in grids] != [curve.shape for curve in curves]:
        raise ValueError(
            "The lists s and rates do not match; give each neuron a rate per stimulus."
        )
    for n, curve in enumerate(curves):
        _require_rates(curve, f"rates[{n}]")
    s, rates = np.concatenate([grid.ravel() for grid in grids]), np.concatenate(curves)
    neuron = np.repeat(np.arange(len(grids)), [grid.size for grid in grids])
    row, labels = np.flatnonzero(~np.isnan(rates)), tuple(map(str, range(len(grids))))
    return RateTable(s, row, neuron[row], rates[row], np.ones(row.size), labels)
