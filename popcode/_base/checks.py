"""Checks of arguments. Each error names the value, the cause and the remedy."""

import difflib
import math
from collections.abc import Iterable
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from .types import Array
from .units import in_seconds, refuse_units

MAX_ARRAY_SIZE = 500_000_000  # numbers in one result: 4 GB of floats
MAX_COMPARED_NEURONS = 100_000


def count(name: str, value: object, minimum: int = 1, maximum: int | None = None) -> int:
    """Return a whole number within the limits."""
    refuse_units(name, value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise ValueError(f"{name}={value!r} is not an integer; give one of at least {minimum}.")
    whole = int(value)
    if whole < minimum:
        raise ValueError(f"{name}={whole} is too small; give at least {minimum}.")
    if maximum is not None and whole > maximum:
        raise ValueError(f"{name}={whole} is past the limit; give at most {maximum:,}.")
    return whole


def number(name: str, value: object) -> float:
    """Return one finite real number."""
    refuse_units(name, value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        raise ValueError(f"{name}={value!r} is not a number; give one finite number.")
    if not math.isfinite(value):
        raise ValueError(f"{name}={value} is not finite; give one finite number.")
    return float(value)


def positive(name: str, value: object) -> float:
    """Return one finite number above zero."""
    checked = number(name, value)
    if checked <= 0:
        raise ValueError(f"{name}={value} is not positive; give a number above 0.")
    return checked


def seconds(name: str, value: object) -> float:
    """Return a positive time in seconds, given that, a quantity or a timedelta."""
    return positive(name, in_seconds(name, value))


def non_negative(name: str, value: object) -> float:
    """Return one finite number that is zero or more."""
    checked = number(name, value)
    if checked < 0:
        raise ValueError(f"{name}={value} is negative; give 0 or more.")
    return checked


def real_array(name: str, values: ArrayLike, gaps: bool = False) -> Array:
    """Return floats. Infinities pass, and with ``gaps`` NaN; text, units and masks do not."""
    if np.ma.is_masked(values):
        raise ValueError(f"{name} has masked entries; remove or fill them.")
    refuse_units(name, values)
    if hasattr(type(values), "magnitude"):  # a quantity with no unit
        values = values.magnitude  # type: ignore[union-attr]
    if np.iscomplexobj(values):
        raise ValueError(f"{name} holds complex numbers; give real ones.")
    try:
        array = np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        cells = np.asarray(values, dtype=object)
        if any(hasattr(cell, "mid") for cell in cells.flat):  # the bins of pandas.cut
            middles = [getattr(cell, "mid", cell) for cell in cells.flat]
            return real_array(name, np.reshape(middles, cells.shape))
        raise ValueError(f"{name} is not an array of numbers ({error}); give numbers.") from None
    if not gaps:
        refuse_where(np.isnan(array), name, array, "is NaN", "remove or replace such values")
    return array


def finite_array(name: str, values: ArrayLike, gaps: bool = False) -> Array:
    """Return the values as floats, none of them infinite, nor NaN unless ``gaps`` are allowed."""
    array = real_array(name, values, gaps)
    refuse_where(np.isinf(array), name, array, "is not finite", "remove or replace such values")
    return array


def refuse_where(bad: ArrayLike, name: str, values: ArrayLike, cause: str, remedy: str) -> None:
    """Raise if any entry is bad, naming the first and counting the rest."""
    bad = np.asarray(bad)
    if not bad.any():
        return
    index = np.unravel_index(np.argmax(bad), bad.shape)
    place = f"[{', '.join(map(str, index))}]" if index else ""
    tally = f" ({bad.sum():,} of {bad.size:,} values)" if bad.sum() > 1 else ""
    raise ValueError(f"{name}{place}={np.asarray(values)[index]:g} {cause}{tally}; {remedy}.")


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """Return the value if it is one of the options; otherwise suggest the nearest."""
    options = list(options)
    if isinstance(value, str) and value in options:
        return value
    nearest = difflib.get_close_matches(str(value).lower(), options, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise ValueError(f"Unknown {name} {value!r}.{hint} Choose from: {', '.join(options)}.")


def criterion(value: object) -> float:
    """Return a proportion correct between chance and certainty."""
    checked = number("criterion", value)
    if not 0.5 < checked < 1:
        raise ValueError(
            f"criterion={value} is outside (0.5, 1); give a proportion correct such as 0.76."
        )
    return checked


def array_size(what: str, *shape: int) -> None:
    """Refuse a result that is too large, before it is allocated."""
    if math.prod(shape) > MAX_ARRAY_SIZE:
        dimensions = " × ".join(f"{length:,}" for length in shape)
        raise ValueError(
            f"{what} would hold {dimensions} numbers, past the limit of {MAX_ARRAY_SIZE:,}; "
            "ask for it in parts."
        )


def together(**arrays: Array) -> None:
    """Refuse arrays that do not broadcast against each other, or would make too large a result."""
    try:
        shape = np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = " and ".join(f"{name} has shape {array.shape}" for name, array in arrays.items())
        raise ValueError(f"{shapes}, which do not broadcast; make them agree.") from None
    array_size("The result", *shape)
