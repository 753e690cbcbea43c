"""The forms in which recorded rates arrive: arrays, lists of curves, pandas and xarray."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks
from .._types import Array

# An array, a DataFrame or a DataArray; or a list with one curve for each neuron.
RatesLike: TypeAlias = ArrayLike | Sequence[ArrayLike]

_LONG_FORM = {"neuron", "unit", "cell", "s", "stimulus"}


class RateTable(NamedTuple):
    s: Array
    rates: Array  # [stimulus, neuron]; NaN where a bin was not visited
    weights: Array  # the time spent at each stimulus, in any unit
    labels: tuple[str, ...]


def as_rate_table(s: Any, rates: Any) -> RateTable:
    if rates is None:
        s, rates = None, s
    labels, weights = None, None
    if hasattr(rates, "dims") and hasattr(rates, "coords"):
        rates, coordinates, labels, weights = _from_xarray(rates)
        s = coordinates if s is None else s
    elif hasattr(rates, "columns"):
        s, labels = _index_of(rates) if s is None else s, rates.columns
    elif s is None:
        raise ValueError(
            "rates is missing; give from_table(s, rates), a DataFrame indexed by stimulus, or "
            "pynapple's tuning curves."
        )
    elif isinstance(s, list | tuple) and len(s) and np.ndim(s[0]):
        s, rates = _from_curves(s, rates)

    s, rates = _checks.finite_array("s", s), _as_rates(rates)
    s = s[:, 0] if s.shape[1:] == (1,) else s
    rates = rates[:, None] if rates.ndim == 1 else rates
    if s.ndim != 1 or rates.ndim != 2 or len(rates) != s.size or not rates.size:
        raise ValueError(
            f"s has shape {s.shape} and rates has shape {rates.shape}; give "
            "rates[stimulus, neuron], or a list of each for neurons on different grids."
        )
    _checks.refuse_where(np.isinf(rates), "rates", rates, "is not finite", "mark it with NaN")
    _checks.refuse_where(
        rates < 0, "rates", rates, "is negative", "give rates with no baseline subtracted"
    )
    if weights is None or np.shape(weights) != s.shape:
        weights = np.ones(s.size)
    names = map(str, range(rates.shape[1]) if labels is None else labels)
    return RateTable(s, rates, np.asarray(weights, dtype=float), tuple(names))


def _as_rates(rates: Any) -> Array:
    """Return floats, with NaN for whatever NumPy or pandas marks as missing."""
    if np.iscomplexobj(rates):
        raise ValueError("rates holds complex numbers; give real ones.")
    try:
        if hasattr(rates, "columns"):
            return rates.to_numpy(dtype=float, na_value=np.nan)
        return np.ma.asarray(rates, dtype=float).filled(np.nan)
    except (TypeError, ValueError):
        raise ValueError(
            f"rates, a {type(rates).__name__}, is not a table of numbers; "
            "give rates[stimulus, neuron], and a prior as prior=."
        ) from None


def _from_xarray(curves: Any) -> tuple[Any, Any, Any, Any]:
    """Take pynapple's tuning curves, whose dimensions are 'unit' and the feature."""
    units = [dim for dim in curves.dims if dim in ("unit", "neuron")]
    features = [dim for dim in curves.dims if dim not in units]
    if len(units) != 1 or len(features) != 1 or features[0] not in curves.coords:
        raise ValueError(
            f"The tuning curves have dimensions {tuple(curves.dims)}; give one named 'unit' or "
            "'neuron', and one whose coordinates are the stimuli."
        )
    values = np.asarray(curves.values)
    return (
        values.T if curves.dims[0] in units else values,
        np.asarray(curves.coords[features[0]]),
        np.asarray(curves.coords[units[0]]) if units[0] in curves.coords else None,
        curves.attrs.get("occupancy"),
    )


def _index_of(frame: Any) -> Any:
    counts_rows = type(frame.index).__name__ == "RangeIndex" and frame.index.name is None
    if counts_rows or _LONG_FORM & {str(name).strip().lower() for name in frame.columns}:
        raise ValueError(
            "The DataFrame's index is not the stimulus; use set_index(stimulus), or for a long "
            "table pivot(index=stimulus, columns=neuron, values=rate)."
        )
    index = frame.index
    return index.mid if hasattr(index, "mid") else index  # bins from pandas.cut


def _from_curves(grids: Any, curves: Any) -> tuple[Array, Array]:
    """Stack one curve per neuron, each on its own grid, into one table."""
    grids = [_checks.finite_array("s", grid) for grid in grids]
    curves = [_as_rates(curve) for curve in curves]
    if [(grid.size,) for grid in grids] != [curve.shape for curve in curves]:
        raise ValueError(
            "The lists s and rates do not match; give each neuron a rate per stimulus."
        )
    sizes = [grid.size for grid in grids]
    _checks.array_size("The table of rates", sum(sizes), len(sizes))
    table = np.full((sum(sizes), len(sizes)), np.nan)
    table[np.arange(len(table)), np.repeat(np.arange(len(sizes)), sizes)] = np.concatenate(curves)
    return np.concatenate([grid.ravel() for grid in grids]), table
