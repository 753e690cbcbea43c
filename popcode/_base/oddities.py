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
_FEWEST_IN_TAIL, _TAIL = 11, 50  # distinct samples in all, and the most that show a tail's shape
_BY_CHANCE = 0.002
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

    ``beside`` holds each trial's test or response. A true stimulus takes them along to its end of
    the range, and a code does not.
    """
    values, counts = np.unique(s, return_counts=True)
    return [
        _odd_stimulus(name, values[end], counted(counts[end], unit))
        for end in _odd_ends(values, counts)
        if beside is None or not _follow(beside[s == values[end]], values, end)
    ]


def odd_tests(reference: Array, test: Array) -> list[str]:
    """Question an odd test only if it is far from its reference too, as other tests go."""
    gaps, (values, counts) = np.abs(test - reference), np.unique(test, return_counts=True)
    return [
        _odd_stimulus("the test", values[end], counted(counts[end], "trial"))
        for end in _odd_ends(values, counts)
        if np.median(gaps[test == values[end]]) > 3 * gaps[test != values[end]].max()
    ]


def odd_samples(values: Array, counts: np.ndarray, bounds: tuple[float, float] | None) -> list[str]:
    """Question an end of ascending, distinct samples, unless it is within a bound that was given.

    A circle has no bounds.
    """
    if values.size > _FEWEST_IN_TAIL:
        odd = [end for end in (0, -1) if _is_beyond_tail(values, counts, end)]
        odd += [0] if 0 not in odd and _is_lone_negative(values, counts) else []
    else:  # levels that repeat are a series, but a handful of samples shows nothing
        odd = _odd_ends(values, counts) if np.median(counts) > _FEWEST_OTHERS else []
    otherwise = "wrap it by the period" if bounds is None else "give bounds that include it"
    return [
        f"the samples hold {values[end]:g}, and their next value is {_next_to(values, end):g}; if "
        "that marks a blank or a missing value, leave it out, as with where= (--where). If not, "
        f"{otherwise}."
        for end in odd
        if bounds is None or np.isinf(bounds[end])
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


def _odd_stimulus(name: str, value: float, places: str) -> str:
    return (
        f"{name} is {value:g} in {places}, unlike its other values; if that marks a blank or a "
        "missing value, leave it out, as with where= (--where)."
    )


def _odd_ends(values: Array, counts: np.ndarray) -> list[int]:
    """Return 0 if the lowest of ascending values is no part of their series, and -1 if the last."""
    if values.size <= _FEWEST_OTHERS:
        return []
    odd = {end for end in (0, -1) if _stands_apart(values, end) and not _are_round(values, end)}
    lowest, rest = values[0], values[1:]
    if lowest < 0 <= rest[0] and lowest % 1 == 0:
        continues = np.isclose(rest[0] - lowest, rest[1] - rest[0], rtol=0.1) or -lowest in rest
        # An uneven series may pass through 0, as in -30, 0, 15, 45, 90.
        continues |= rest[0] == 0 and lowest != -1 and rest[1] <= -lowest <= np.diff(rest).max()
        if not continues or _is_heaped(counts, 0):
            odd.add(0)
    return sorted(odd, reverse=True)


def _next_to(values: Array, end: int) -> float:
    return float(values[-2 if end else 1])


def _is_lone_negative(values: Array, counts: np.ndarray) -> bool:
    """Say whether the one negative sample is whole, and heaped or no mere step below the rest."""
    lowest, rest = values[0], values[1 : _TAIL + 1]
    if not lowest < 0 <= rest[0] or lowest % 1:
        return False
    steps = np.diff(rest)
    is_on_grid = np.allclose(steps / steps.min(), np.round(steps / steps.min()))
    return bool(not is_on_grid or rest[0] - lowest > 4 * np.median(steps)) or _is_heaped(counts, 0)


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


def _are_round(values: Array, end: int) -> bool:
    """Say whether all have one digit, and the end is not far off, as in 100, 200, 300, 1000."""
    has_one_digit = all(np.isclose(value, float(f"{value:.0e}"), atol=0) for value in values)
    return has_one_digit and 0 < values[end] / (_next_to(values, end) or np.inf) <= 5


def _follow(partners: Array, values: Array, end: int) -> bool:
    """Say whether what goes with an end lies nearer to it than to the rest, yet is no copy.

    A test may have been worked out from a reference of -1, so that proves nothing.
    """
    distance = abs(np.median(partners) - values[end])
    gap = abs(_next_to(values, end) - values[end])
    return bool(2 * distance < gap and (partners != values[end]).any() and values[end] != -1)


def _is_beyond_tail(values: Array, counts: np.ndarray, end: int) -> bool:
    """Say whether an end is further out than even a power-law tail would put it.

    In such a tail, the gaps between log distances from the middle, each times the number of
    samples beyond it, are alike and exponential (Rényi's representation).
    """
    inward = slice(None, None, -1 if end else 1)
    values, counts = values[inward], counts[inward]
    if abs(values[0] - values[1]) <= 2 * abs(values[1] - values[-1]):
        return False
    n = min(_TAIL, values.size // 3)
    distances = np.abs(values[: n + 2] - values[2 * values.size // 3])
    first, *others = -np.diff(np.log(distances)) * np.cumsum(counts[: n + 1])
    return bool((1 + first / np.sum(others)) ** -counts[1 : n + 1].sum() < _BY_CHANCE)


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
