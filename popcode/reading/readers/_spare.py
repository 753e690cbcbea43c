"""The columns that have no role: whether one of them, whatever its name, predicts the data.

Trials are compared only with others of the same subject, condition and stimulus, by the
generalised Cochran–Mantel–Haenszel test. A column that restates a stimulus or answer is spared.
"""

import numpy as np
import pandas as pd
from scipy import special

from ..._base.columns import CORRECTNESS, says
from ..._base.types import Array
from ..._base.wording import listing
from .._table import MOST_LABELS, Column, has_few_values

FALSE_ALARMS = 0.002  # the chance that any column of a file is named for nothing

_FEWEST_REPEATS = 5  # of a value, on average, for each subject and condition
_MOST_ROWS = 20_000  # more are sampled
_MOST_COUNTS = 400_000
_STRATUM = 10  # trials, where stimuli do not repeat
_LEAST_VARIANCE = 2  # of a value's total, in squares of the largest score, for it to be normal
_PATTERNS, _ROUNDS = 3, 4  # principal components of the counts, and steps toward them
# What follows the answer predicts it, but pooling over that is no mistake.
_OUTCOME = (
    rf"{CORRECTNESS}|confiden|(?<!g)rating|score|outcome|reversal|\brt\b"
    r"|^(?!.*\b(n|num|number|level|type|condition|cue)\b).*(feedback|reward|points)"
)


def few_valued(columns: list[Column]) -> pd.DataFrame:
    """Return the columns that might sort the trials into groups, by name, with a row for each."""
    found = {}
    for column in columns:
        if has_few_values(column.cells) and not says(_OUTCOME, *column.names):
            found[column.name] = column.groups().to_numpy()
    return pd.DataFrame(found, copy=False)


def describe(names: list[str]) -> str:
    return f"{listing(map(repr, names))}, which {'predicts' if len(names) == 1 else 'predict'}"


def predicting_answers(spare: pd.DataFrame, trials: pd.DataFrame, labels: list[str]) -> list[str]:
    """Return the columns that predict choices or errors, given the trials' ``labels``."""
    if spare.empty:
        return []
    rows = _shuffled(len(trials), _MOST_ROWS)
    values = {name: trials[name].to_numpy()[rows] for name in trials}
    groups = numbered(np.zeros(rows.size), *(values[name] for name in labels))
    if not (columns := _repeated(spare, rows, groups)):
        return []
    if "choice" in trials:
        reference, test, choice = (values[name] for name in ("reference", "test", "choice"))
        difference, side = test - reference, np.sign(test - reference)
        strata = _split(numbered(groups, side), reference, 4 * _STRATUM)
        strata, scores = _split(strata, difference, _STRATUM), [choice, choice * side]
        ratio = np.divide(test, reference, out=difference.copy(), where=reference != 0)
        scales, pairs = [reference, difference, ratio], numbered(reference, test)
        answers, unequal = numbered(groups, side, choice), side != 0
        columns = {
            name: column
            for name, column in columns.items()
            if not (_follows(column, pairs) or _follows(column[unequal], answers[unequal]))
        }
    else:
        s, response = values["stimulus"], values["response"]
        strata, error = _split(groups, s, _STRATUM), response - s
        scales = [s]
        # What is worked out from each answer does not come in blocks, however well it sorts them.
        ungraded = _not_graded(columns, [response, error, np.abs(error)])
        order = np.argsort(rows)
        columns = {n: v for n, v in columns.items() if n in ungraded or is_blocked(v[order])}
        ranks = _centred_ranks(error, strata)
        scores = [ranks, np.abs(ranks)]
    return _predicting(_not_graded(columns, scales), scores, strata)


def predicting_counts(spare: pd.DataFrame, s: Array, counts: Array, whole: bool) -> list[str]:
    """Return the columns that predict the sum of the counts, or one of their main patterns."""
    if spare.empty:
        return []
    rows = _shuffled(len(s), min(_MOST_ROWS, max(_MOST_COUNTS // counts.shape[1], 500)))
    groups = np.zeros(rows.size, int)
    if not (columns := _repeated(spare, rows, groups)):
        return []
    strata, chosen = _split(groups, s[rows], _STRATUM), counts[rows]
    # On these scales, all neurons have noise of about one size.
    evened = np.sqrt(chosen) if whole else chosen / np.where(np.ptp(chosen, 0), chosen.std(0), 1)
    residuals = evened - pd.DataFrame(evened).groupby(strata).mean().to_numpy()[strata]
    # A few rounds of the power method: any pattern gives a valid test, and a large one a keen one.
    patterns = np.random.default_rng(0).normal(size=(rows.size, _PATTERNS))
    for _ in range(_ROUNDS):
        patterns = np.linalg.qr(residuals @ (residuals.T @ patterns))[0]
    scores = [_centred_ranks(x.round(9), strata) for x in (residuals.sum(axis=1), *patterns.T)]
    return _predicting(_not_graded(columns, [s[rows]]), scores, strata)


def _shuffled(n: int, most: int) -> np.ndarray:
    """Return rows in an order that owes nothing to the file's, and is the same every time."""
    return np.random.default_rng(0).choice(n, min(n, most), replace=False)


def numbered(*keys: np.ndarray) -> np.ndarray:
    """Number the combinations of values from 0."""
    numbers = pd.factorize(keys[0], use_na_sentinel=False)[0]
    for key in keys[1:]:
        codes, distinct = pd.factorize(key, use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(distinct) + codes)[0]
    return numbers


def _repeated(spare: pd.DataFrame, rows: np.ndarray, groups: np.ndarray) -> dict[str, np.ndarray]:
    """Number the values of each column that has several, and repeats them, within groups."""
    found = {}
    for name, column in spare.items():
        values = numbered(column.to_numpy()[rows])
        n_cells = numbered(groups, values).max() + 1
        if groups.max() + 1 < n_cells <= rows.size / _FEWEST_REPEATS:
            found[name] = values
    return found


def _split(strata: np.ndarray, x: Array, size: int) -> np.ndarray:
    """Split each stratum into runs of similar x. Equal values stay together."""
    keys = strata * x.size + np.unique(x, return_inverse=True)[1]
    ordered = np.sort(keys)
    below = np.searchsorted(ordered, keys) - np.searchsorted(ordered, strata * x.size)
    return numbered(strata, below // size)


def _centred_ranks(x: Array, strata: np.ndarray) -> Array:
    ranks = pd.Series(x).groupby(strata).rank().to_numpy()
    return (ranks - 0.5) / np.bincount(strata)[strata] - 0.5


def _follows(values: np.ndarray, keys: np.ndarray) -> bool:
    """Say whether keys that come again and again always have the same value."""
    n_keys = len(pd.unique(keys))
    return 2 * n_keys <= keys.size and len(pd.unique(numbered(keys, values))) == n_keys


def _not_graded(columns: dict[str, np.ndarray], scales: list[Array]) -> dict[str, np.ndarray]:
    """Drop the columns that grade a stimulus or an error: each value is a few runs along it."""
    orders = [np.argsort(scale, kind="stable") for scale in scales]
    return {
        name: values
        for name, values in columns.items()
        if all(np.count_nonzero(np.diff(values[order])) > 3 * values.max() for order in orders)
    }


def is_blocked(values: np.ndarray) -> bool:
    """Say whether numbered values change far less often from row to row than if shuffled."""
    shuffled = values[_shuffled(values.size, values.size)]
    return bool(4 * np.count_nonzero(np.diff(values)) < np.count_nonzero(np.diff(shuffled)))


def _predicting(
    columns: dict[str, np.ndarray], scores: list[Array], strata: np.ndarray
) -> list[str]:
    chances = {n: min(_chance(v, score, strata) for score in scores) for n, v in columns.items()}
    limit = FALSE_ALARMS / max(len(columns) * len(scores), 1)
    return [name for name in sorted(chances, key=chances.__getitem__) if chances[name] < limit]


def _chance(values: np.ndarray, score: Array, strata: np.ndarray) -> float:
    """Return the p-value for scores that differ so much between the values, within strata."""
    values = values % MOST_LABELS  # merging values costs only power, and bounds the work
    sizes, n_values = np.bincount(strata), values.max() + 1
    residuals = score - (np.bincount(strata, score) / sizes)[strata]
    variances = np.bincount(strata, residuals**2) / np.maximum(sizes - 1, 1)
    cells = np.bincount(strata * n_values + values, minlength=sizes.size * n_values)
    cells = cells.reshape(sizes.size, n_values)
    covariance = np.diag(variances @ cells) - (cells.T * (variances / sizes)) @ cells
    usable = np.diag(covariance) > _LEAST_VARIANCE * np.max(residuals**2) + 1e-9
    if not usable.any():
        return 1.0
    spreads, directions = np.linalg.eigh(covariance[np.ix_(usable, usable)])
    totals = np.bincount(values, residuals)[usable] @ directions
    free = spreads > 1e-6 * spreads.max()
    return float(special.chdtrc(free.sum(), np.sum(totals[free] ** 2 / spreads[free])))
