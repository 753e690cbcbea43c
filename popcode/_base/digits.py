"""Numbers that lost digits, in print or as float32, and the values that they stand for."""

import numpy as np
from numpy.typing import ArrayLike

from .types import Array

_FLOAT32 = float(np.finfo(np.float32).eps)
_FEWEST_DIGITS = 3  # 3.14 stands for π, but 3.1 and 3 are numbers in their own right
_SHARE_OF_RANGE = 1e-3  # the most that a value is moved to bring it within bounds
_SHARE_OF_STEP = 0.05  # the most that one stimulus's spellings differ, of the step to the next
_PROBES = 1000  # values that show how a column was printed


def stands_for(short: ArrayLike, exact: ArrayLike) -> np.ndarray:
    """Whether ``short`` is ``exact`` as float32, or rounded or cut to three or more digits."""
    short, exact = np.asarray(short, dtype=float), np.asarray(exact, dtype=float)

    def is_short(values: Array) -> np.ndarray:
        return np.abs(values - short) <= _FLOAT32 * np.abs(short)

    with np.errstate(all="ignore"):
        decade = 10.0 ** np.floor(np.log10(np.abs(short)))
        unit = decade / 10 ** (_FEWEST_DIGITS - 2)
        settled = is_short(np.round(short / unit) * unit) | is_short(np.round(short))
        found = is_short(exact) & np.isfinite(short)
        for _ in range(_FEWEST_DIGITS, 8):
            unit = unit / 10
            ends_here = ~settled & is_short(np.round(short / unit) * unit)
            rounded, cut = np.round(exact / unit) * unit, np.trunc(exact / unit) * unit
            found = found | (ends_here & (is_short(rounded) | is_short(cut)))
            settled = settled | ends_here
    return found


def restored(value: float, *candidates: float) -> float:
    """Return the first candidate that the value stands for, or else the value."""
    return next((exact for exact in candidates if stands_for(value, exact)), value)


def last_digit(x: Array) -> float:
    """Return the unit to which the largest values were rounded, or 0 if they kept 11 digits."""
    greatest = float(np.abs(x).max())
    probes = np.abs(x[np.abs(x) > greatest / 2][:_PROBES])
    if not probes.size:
        return 0.0
    with np.errstate(over="ignore"):
        is_float32 = np.array_equal(probes.astype(np.float32), probes)
    decades = 10.0 ** np.floor(np.log10(probes))
    for n_digits in range(_FEWEST_DIGITS, 7 if is_float32 else 11):
        units = decades / 10 ** (n_digits - 1)
        rounded = np.round(probes / units) * units
        if np.allclose(rounded, probes, rtol=_FLOAT32 if is_float32 else 1e-14, atol=0):
            return float(units.max())
    return 4 * _FLOAT32 * greatest if is_float32 else 0.0


def within_bounds(x: Array, low: float, high: float) -> Array:
    """Move onto a bound the values that are past it only because they, or it, lost digits."""
    outside = (x < low) | (x > high)
    if not outside.any():
        return x
    past, bound, extent = x[outside], np.clip(x[outside], low, high), np.ptp(x)
    excess = np.abs(past - bound)
    same = stands_for(past, bound) | stands_for(bound, past) | (excess <= 1e-12 * extent)
    x = x.copy()
    x[outside] = np.where(same & (excess <= _SHARE_OF_RANGE * extent), bound, past)
    return x


def onto_ends(x: Array, low: float, high: float) -> Array:
    """Move onto an end of a range the values that miss it by no more than float32 can tell."""
    inside = np.clip(x, low, high)
    if np.array_equal(inside, x):
        return x
    slack = np.minimum(_FLOAT32 * np.abs(inside), 1e-5 * (high - low))
    with np.errstate(invalid="ignore"):
        return np.where(np.abs(x - inside) <= slack, inside, x)


def unified(x: Array, relative: bool = False) -> Array:
    """Return the values with one spelling for each, where some are others with digits lost.

    Spellings must lie far closer to each other than to any other value, so a fine grid stays whole.
    Set ``relative`` for values that span decades.
    """
    values, which = np.unique(x, return_inverse=True)
    if values.size < 3:
        return x
    # Arithmetic in float32 errs by a few steps of its largest number.
    size = np.abs(values[1:]) if relative else np.abs(values).max()
    with np.errstate(over="ignore"):
        is_short = values.astype(np.float32) == values
    values = _joined(values, np.diff(values) <= 4 * _FLOAT32 * size, is_short)

    values, again = np.unique(values, return_inverse=True)
    up, down = stands_for(values[:-1], values[1:]), stands_for(values[1:], values[:-1])
    values = _joined(values, up | down, np.append(up, False) | np.append(False, down))
    return values[again][which].reshape(x.shape)


def _joined(values: Array, linked: np.ndarray, is_short: np.ndarray) -> Array:
    """Give each isolated run of linked neighbours the value of a member that kept its digits."""
    first = np.flatnonzero(np.append(True, ~linked))
    if first.size in (1, values.size):
        return values
    last = np.append(first[1:], values.size) - 1
    gaps = np.pad(values[first[1:]] - values[last[:-1]], 1, constant_values=np.inf)
    isolated = values[last] - values[first] < _SHARE_OF_STEP * np.minimum(gaps[1:], gaps[:-1])
    run = np.repeat(np.arange(first.size), last - first + 1)
    best = np.lexsort((is_short, run))[first]
    return np.where(isolated[run], values[best][run], values)
