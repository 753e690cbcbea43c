"""Values that are probably no measurements: codes for blanks and timeouts, and ratios for tests.

Each function returns doubts as clauses, which a reader or a fit turns into warnings.
"""

import warnings
from collections.abc import Iterable

import numpy as np

from .types import Array
from .warnings import DataWarning
from .wording import counted

_FEWEST_OTHERS = 3  # distinct values, for another to stand apart from them
_NEIGHBOURS = 3  # distinct values on each side, beside which a heap is judged
_CLEAR = 3.5  # standard errors
_IF_RELATIVE = (
    "if they are increments or ratios, convert them, as with test_is='increment' or 'ratio' "
    "(--test-is)."
)


def warn_of(doubts: Iterable[str], stacklevel: int = 3) -> None:
    for doubt in doubts:
        warnings.warn(doubt[0].upper() + doubt[1:], DataWarning, stacklevel=stacklevel + 1)


def odd_stimuli(name: str, s: Array, unit: str = "trial", beside: Array | None = None) -> list[str]:
    """Question the lowest or the highest stimulus, if it is no part of the others' series.

    A test is judged ``beside`` its reference: it must be far from that too, as other tests go.
    """
    values, counts = np.unique(s, return_counts=True)
    if values.size <= _FEWEST_OTHERS:
        return []
    odd = {end for end in (0, -1) if _stands_apart(values, end)}
    lowest, rest = values[0], values[1:]
    if lowest < 0 <= rest[0] and lowest % 1 == 0:
        continues = np.isclose(rest[0] - lowest, rest[1] - rest[0], rtol=0.1) or -lowest in rest
        # An uneven series may pass through 0, as in -30, 0, 15, 45, 90.
        continues |= rest[0] == 0 and lowest != -1 and rest[1] <= -lowest <= np.diff(rest).max()
        if not continues or _is_heaped(counts, 0):
            odd.add(0)
    if beside is not None:
        gaps, is_end = np.abs(s - beside), {end: s == values[end] for end in odd}
        odd = {e for e in odd if np.median(gaps[is_end[e]]) > 3 * gaps[~is_end[e]].max()}
    return [
        f"{name} is {values[end]:g} in {counted(counts[end], unit)}, unlike its other values; "
        "if that marks a blank or a missing value, leave it out, as with where= (--where)."
        for end in sorted(odd, reverse=True)
    ]


def odd_responses(s: Array, responses: Array) -> list[str]:
    """Question an estimate that stands apart or is heaped, and owes little to its stimuli."""
    values, which, counts = np.unique(responses, return_inverse=True, return_counts=True)
    if values.size < 3:
        return []
    errors, last = np.abs(responses - s), values.size - 1
    suspects = {0, last, *np.argpartition(counts, -3)[-3:]}
    odd = []
    for i in sorted(suspects):
        own, others = errors[which == i], np.delete(values, i)
        if i in (0, last) and np.median(own) > 5 * np.median(errors[which != i]):
            low, high = min(others[0], s.min()), max(others[-1], s.max())
            is_far = max(low - values[i], values[i] - high) > 1.5 * (high - low)
            is_only_negative = values[i] < 0 <= low and values[i] % 1 == 0
            nearest = np.sort(np.abs(others - values[i]))[:6]
            is_detached = counts[i] >= 3 and nearest[0] > 2 * np.ptp(nearest)
            if is_far or is_only_negative or is_detached:
                odd.append(i)
                continue
        # Round numbers are heaped too, but are as near their stimuli as their neighbours are.
        if not _is_heaped(counts, i) or own.mean() < 0.4 * np.abs(values[i] - s).mean():
            continue
        if _are_larger(own, _neighbouring(errors, which, counts, i)):
            odd.append(i)
    return [
        f"the response is {values[i]:g} in {counted(counts[i], 'trial')}, whatever the stimulus; "
        "if that marks a missed trial or a slider that was not moved, leave those trials out, as "
        f"with missed={values[i]:.12g} (--missed {values[i]:.12g})."
        for i in odd
    ]


def odd_thresholds(thresholds: Array) -> list[str]:
    """Question the highest threshold, if it is many times any other."""
    values = np.unique(thresholds)
    if (
        values.size <= _FEWEST_OTHERS
        or values[-1] < 20 * values[-2]
        or not _stands_apart(values, -1)
    ):
        return []
    return [
        f"a threshold is {values[-1]:g}, and no other is above {values[-2]:g}; if that marks one "
        "that could not be measured, leave it out, as with where= (--where)."
    ]


def distant_tests(reference: Array, test: Array) -> list[str]:
    """Question tests that all lie much further from their references than from each other."""
    differences = test - reference
    # Tests may keep their distance from the reference, or keep their place whatever it is.
    levels = min(test, differences, key=np.ptp)
    if np.abs(differences).min() <= 2 * np.ptp(levels):
        return []
    # Tests of much the reference's size are merely easy, and nothing is relative to 0.
    sizes = np.abs(test) / np.abs(np.where(reference == 0, np.nan, reference))
    if not ((sizes < 0.5) | (sizes > 2)).any():
        return []
    if np.unique(np.round(levels / (np.abs(levels).max() or 1), 9)).size < _FEWEST_OTHERS:
        return []
    return [
        f"the tests run from {test.min():g} to {test.max():g}, all far from their references (such "
        f"as {reference[0]:g}); {_IF_RELATIVE}"
    ]


def displaced_choices(reference: Array, test: Array, choice: Array) -> list[str]:
    """Question tests that lie on one side of a reference, yet are judged to lie on both."""
    values, counts = np.unique(reference, return_counts=True)
    for value in values[counts > 2 * _CLEAR**2]:
        differences, signs = test[reference == value] - value, 2 * choice[reference == value] - 1
        if differences.min() < 0 < differences.max():
            continue
        agrees = (signs * np.sign(differences))[np.argsort(np.abs(differences), kind="stable")]
        near, _, far = (part.sum() / np.sqrt(part.size) for part in np.array_split(agrees, 3))
        if near < -_CLEAR and far > _CLEAR:
            return [
                f"the tests all lie on one side of the reference {value:g}, but many are judged "
                f"to lie on the other; {_IF_RELATIVE}"
            ]
    return []


def _stands_apart(values: Array, end: int) -> bool:
    """Say whether an end of ascending values is far from the rest, by difference and by ratio."""
    rest = np.delete(values, end)
    if abs(values[end] - rest[end]) <= 2 * np.ptp(rest):
        return False
    sizes = np.abs(rest[rest != 0])
    if np.sign(values[end]) != np.sign(rest[end]):
        return True
    step = np.abs(np.diff(np.log(np.unique(sizes)))).max(initial=0)
    return bool(abs(np.log(values[end] / rest[end])) > step + np.log(1.25))


def _is_heaped(counts: np.ndarray, i: int) -> bool:
    around = np.append(counts[max(i - _NEIGHBOURS, 0) : i], counts[i + 1 : i + 1 + _NEIGHBOURS])
    return bool(counts[i] >= 4 + 3 * np.median(around))


def _neighbouring(errors: Array, which: np.ndarray, counts: np.ndarray, i: int) -> Array:
    """Return the errors of the nearest other responses, about twice as many as in the heap."""
    places, reach = np.cumsum(counts), max(counts[i], 20)
    first = np.searchsorted(places, places[i] - counts[i] - reach, side="right")
    last = np.searchsorted(places, places[i] + reach)
    return errors[(first <= which) & (which <= last) & (which != i)]


def _are_larger(a: Array, b: Array) -> bool:
    """The Mann–Whitney test, for a difference that is also large."""
    b = np.sort(b)
    share = np.mean(np.searchsorted(b, a) + np.searchsorted(b, a, side="right")) / (2 * b.size)
    error = np.sqrt((a.size + b.size + 1) / (12 * a.size * b.size))
    return bool(share - 0.5 > max(_CLEAR * error, 0.2))
