"""Rows that stand for several trials: counts by level, and tables of frequencies."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ...._base.columns import says
from ...._base.types import Array
from ...._base.wording import listing
from ..._options import option
from ..._table import Column, Table
from ._columns import N_TRIALS, TOTAL, named

_PERCENTAGE = r"%|per ?cent|pct|\bperc\b"
_MOST_TRIALS = 10_000_000
_MOST_LEVELS = 30  # of the stimulus, in a table of counts by level
_FEWEST_ROWS = 6  # of frequencies, for one subject or block


def frequency_column(table: Table, trials: pd.DataFrame, spare: list[Column]) -> Column | None:
    """Return the column that counts each row's trials, or else warn of any that might."""
    called = named(TOTAL, spare)
    is_tallied = "choice" in trials and _has_each_answer_once(trials)
    counts = [c for c in (spare if is_tallied else called) if _holds_counts(c)]
    if is_tallied and len(found := [c for c in counts if c in called]) == 1:
        table.warn(
            f"took {found[0].name!r} for the number of trials in each row; give {N_TRIALS} to "
            "confirm that."
        )
        return found[0]
    if counts and not is_tallied:
        labels = [column for column in spare if column not in called]
        counts = counts if any(map(_has_each_answer_once, _groupings(trials, labels))) else []
    if called and "response" in trials and _may_be_counts_by_level(trials):
        counts += [c for c in called if c not in counts and _exceeds(c, trials["response"])]
    if counts:
        table.warn(
            f"took each row for one trial; if {listing(repr(c.name) for c in counts)} counts the "
            f"trials of each row, give it to {N_TRIALS}."
        )
    return None


def is_count_by_level(table: Table, stimulus: Column, answer: Column, total: Column) -> bool:
    """Say whether each stimulus has one row, whose answer is no more than its number of trials."""
    return stimulus.cells.is_unique and bool((table.numbers(answer) <= table.numbers(total)).all())


def repeated(table: Table, trials: pd.DataFrame, total: Column, n: Array) -> pd.DataFrame:
    """Return a row for each trial. Each keeps the index of the row that it came from."""
    table.refuse((n < 0) | (n % 1 != 0), total, n, "which is no number of trials")
    if n.sum() > _MOST_TRIALS:
        raise ValueError(
            f"{total.name!r} adds up to {n.sum():,.0f} trials, past the limit of "
            f"{_MOST_TRIALS:,}; check {N_TRIALS}, or select rows with {option('where')}."
        )
    return trials.iloc[np.repeat(np.arange(len(trials)), n.astype(int))]


def tallied_choices(table: Table, answer: Column, tally: Array, n: Array) -> np.ndarray:
    """Return the codes "1" and "0" for each row's trials, from a count or a share of 1s."""
    is_percent = says(_PERCENTAGE, *answer.names) and tally.max() > 1
    if is_percent or ((tally % 1 != 0).any() and tally.max() <= 1):
        expected = n * tally / (100 if is_percent else 1)
        ones = np.round(expected)
        bad = np.abs(ones - expected) > 0.0051 * n  # more than two decimals' rounding
    else:
        ones, bad = tally, tally % 1 != 0
        if 90 <= tally.max() <= 100 and n.min() > 120:
            table.warn(
                f"took {answer.name!r} for counts, though it stops at {tally.max():g}; if it holds "
                "percentages, put % in its name."
            )
    table.refuse(
        bad | (ones < 0) | (ones > n),
        answer,
        tally,
        "which is no count or proportion of that row's trials",
        f"mend it, or give {option('missed')} any code for a missed trial",
    )
    runs = np.column_stack([ones, n - ones]).astype(int).ravel()
    return np.repeat(np.tile(np.array(["1", "0"], object), n.size), runs)


def _groupings(trials: pd.DataFrame, spare: list[Column]) -> Iterator[pd.DataFrame]:
    """Yield the trials as they are, then with each column that may label them, then with all."""
    labels = {
        f"spare {column.position}": column.cells.to_numpy()
        for column in spare
        if 1 < column.cells.nunique() <= len(trials) / _FEWEST_ROWS
    }
    yield trials
    for name, cells in labels.items():
        yield trials.assign(**{name: cells})
    yield trials.assign(**labels)


def _has_each_answer_once(trials: pd.DataFrame) -> bool:
    """Say whether no row comes twice, though single trials would have repeated one by chance."""
    if trials[:1000].duplicated().any() or trials.duplicated().any():
        return False
    answer = "choice" if "choice" in trials else "response"
    n_again = trials.drop(columns=answer).duplicated().sum()
    if answer == "choice":
        return bool(n_again >= max(3, len(trials) / 4))
    return bool(2 * trials["response"].nunique() <= len(trials) <= 2 * n_again)


def _may_be_counts_by_level(trials: pd.DataFrame) -> bool:
    """Say whether a few stimuli have one row each, whose response could be a count or a share."""
    responses = trials["response"].dropna()
    return bool(
        trials["stimulus"].nunique() <= _MOST_LEVELS
        and not trials.drop(columns="response").duplicated().any()
        and ((responses % 1 == 0).all() or responses.between(0, 1).all())
    )


def _holds_counts(column: Column) -> bool:
    cells = pd.to_numeric(column.cells, errors="coerce")
    return bool(((cells >= 0) & (cells % 1 == 0)).all()) and cells.nunique() > 1


def _exceeds(totals: Column, responses: pd.Series) -> bool:
    """Say whether a column could hold the totals of which the responses are counts or shares."""
    cells = pd.to_numeric(totals.cells, errors="coerce").to_numpy()
    return bool((cells >= np.maximum(responses.to_numpy(), 2)).all())
