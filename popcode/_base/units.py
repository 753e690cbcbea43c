"""Values that carry a unit. They are converted where the unit wanted is known, and else refused.

Quantities are recognised by their attributes, so pint, quantities (and neo), astropy and unyt all
work without being imported.
"""

import datetime
import inspect
from collections.abc import Sequence
from typing import TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from .labels import is_pandas
from .types import DataArray

T = TypeVar("T")

_PLAIN_TYPES = frozenset({int, float, bool, str, np.float64, np.int64, type(None)})
_NO_UNIT = {"", "1", "none", "dimensionless", "count", "counts", "ct", "spike", "spikes"}
_TIME = "a unit of time"

# xarray keeps a unit as text, which no library is at hand to convert.
_SECONDS = {"s": 1.0, "sec": 1.0, "second": 1.0, "seconds": 1.0, "ms": 1e-3, "min": 60.0}
_FACTORS = {
    "s": _SECONDS,
    "Hz": {"hz": 1.0, "hertz": 1.0, "khz": 1e3, "s-1": 1.0, "s^-1": 1.0}
    | {
        f"{spikes}/{time}": 1 / seconds
        for spikes in ("1", "sp", "spk", "spike", "spikes", "count", "counts")
        for time, seconds in _SECONDS.items()
    },
}


def refuse_units(name: str, values: object) -> None:
    """Refuse quantities and times, which NumPy would strip to bare numbers."""
    if (unit := _unit_within(values)) == _TIME:
        raise ValueError(f"{name} holds times, which have no one unit; convert them to seconds.")
    if unit is not None:
        raise ValueError(
            f"{name} is in {unit}, but popcode keeps no unit for it and so cannot convert it; give "
            "plain numbers, such as its magnitude, with one unit for all stimuli."
        )


def in_seconds(name: str, values: T) -> T | ArrayLike:
    """Return times as numbers of seconds. Plain numbers are in seconds already."""
    return _converted(name, values, "s")


def in_hertz(name: str, values: T) -> T | ArrayLike:
    """Return rates as numbers of spikes per second. Plain numbers are such already."""
    return _converted(name, values, "Hz")


def _converted(name: str, values: T, target: str) -> T | ArrayLike:
    if (text := _written_unit(values)) is not None:
        spelling = text.lower().replace(" per ", "/").replace(" ", "")
        if (factor := _FACTORS[target].get(spelling)) is None:
            raise _inconvertible(name, text, target)
        return np.asarray(cast(DataArray, values).values) * factor
    if (unit := _unit_within(values)) is None:
        return values
    if (parts := _parts(values)) is not None:
        if hasattr(values, "columns"):
            return np.column_stack([_converted(name, part, target) for part in parts])
        if isinstance(values, list | tuple | np.ndarray):
            return cast(ArrayLike, [_converted(name, part, target) for part in values])
        return _converted(name, parts[0], target)
    if unit == _TIME:
        if target != "s" or np.asarray(values).dtype.kind == "M":
            raise _inconvertible(name, unit, target)
        if isinstance(values, datetime.timedelta):
            return values.total_seconds()
        return np.asarray(values) / np.timedelta64(1, "s")
    try:
        quantity = getattr(values, "rescale" if hasattr(values, "rescale") else "to")(target)
    except (AttributeError, TypeError, ValueError):
        raise _inconvertible(name, unit, target) from None
    return quantity.magnitude if hasattr(quantity, "magnitude") else quantity.value


def _inconvertible(name: str, unit: str, target: str) -> ValueError:
    return ValueError(
        f"{name} is in {unit}, which cannot be converted to {target}; give numbers in {target}."
    )


def _written_unit(values: object) -> str | None:
    attributes = getattr(values, "attrs", None)
    text = attributes.get("units") if isinstance(attributes, dict) else None
    return text if isinstance(text, str) and text.strip().lower() not in _NO_UNIT else None


def _unit_within(values: object) -> str | None:
    """Name the first unit found on the values or on anything that they hold."""
    if type(values) in _PLAIN_TYPES:
        return None
    if (parts := _parts(values)) is not None:
        if set(map(type, parts)) <= _PLAIN_TYPES:
            return None
        return next(filter(None, map(_unit_within, parts)), None)
    kind = getattr(getattr(values, "dtype", None), "kind", "")
    if isinstance(values, datetime.timedelta) or kind in ("m", "M"):
        return _TIME
    if type(values) is np.ndarray or isinstance(values, np.generic):
        return None
    for attribute in ("units", "unit"):
        # A static look-up, as a table would also answer with a column of that name.
        if inspect.getattr_static(values, attribute, None) is not None:
            unit = getattr(values, attribute)
            text = str(unit).removeprefix("1.0 ")  # as quantities writes it
            return None if text.lower() in _NO_UNIT else text
    return None


def _parts(values: object) -> Sequence[ArrayLike] | np.ndarray | None:
    """Return what a container holds, if that may have units of its own."""
    if isinstance(values, list | tuple):
        return values
    if type(values) is np.ndarray:
        return values.ravel() if values.dtype == object else None
    if is_pandas(values) and hasattr(values, "dtypes"):
        if values.ndim == 1:
            return [getattr(values.array, "quantity", values.values)]  # pint-pandas has the first
        suspects = any(not isinstance(t, np.dtype) or t.kind in "mMO" for t in values.dtypes)
        return [column for _, column in values.items()] if suspects else []
    if hasattr(values, "dims") and hasattr(values, "data"):  # xarray
        return [values.data]
    return None
