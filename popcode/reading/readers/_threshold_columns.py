"""Which columns hold the stimuli, the thresholds and the observers, in a file or a DataFrame.

Whoever builds a DataFrame chooses its columns and their order. So a guess that a file would have to
confirm is taken as meant, and a further column that groups the rows is taken for a condition.
"""

import warnings

import numpy as np
import pandas as pd

from ..._base.columns import (
    FEATURE,
    FRACTION,
    PERSON,
    SPREAD,
    STATISTIC,
    STIMULUS,
    SUBJECT,
    THRESHOLD,
    place_of_thresholds,
    says,
)
from ..._base.warnings import DataWarning
from ..._base.wording import listing
from .._files import naming
from .._options import option
from .._table import Column, Table, fold
from ..formats._frame import read_frame
from . import _roles, _stacks
from ._roles import called

THRESHOLD_COLUMNS = option("columns", flag="threshold-columns")

_UNNAMED_OBSERVER = "unknown"
_AVERAGE = r"^(mean|median)$"
_BESIDE_AVERAGE = rf"{STATISTIC}|^(count|size|var|min|max)$"  # as pandas names them
_OF_STIMULI = f"{STIMULUS}|{FEATURE}"


def thresholds_in(frame: pd.DataFrame) -> list[pd.Series]:
    """Return a DataFrame's stimuli and thresholds as they are, and then any observers."""
    frame = _with_stimuli_in_a_column(frame)
    table = read_frame(frame)
    with naming("thresholds"):
        pair = stimulus_and_threshold(table, None, weber=False)
        observer = observer_column(table, *pair)
        is_known = _keep_known(table, pair)
    found = [frame.iloc[is_known, column.position] for column in pair]
    labels = None if observer is None else observer_labels(table, observer)
    warn_of_pooling(table, pair, observer, pd.factorize(found[0], sort=True)[0], labels)
    if column_says(_BESIDE_AVERAGE, pair[0]) and not isinstance(frame.index, pd.RangeIndex):
        table.warn(
            f"took {pair[0].name!r} as the stimulus, and not the index; call whichever holds the "
            "stimuli 'stimulus'."
        )
    for caution in table.cautions:
        warnings.warn(f"thresholds: {caution}", DataWarning, stacklevel=4)
    return found if labels is None else [*found, pd.Series(labels, found[0].index)]


def _with_stimuli_in_a_column(frame: pd.DataFrame) -> pd.DataFrame:
    """groupby leaves the stimuli in the index, and only one column that is no statistic."""
    statistic = _BESIDE_AVERAGE if says(_AVERAGE, *frame) else STATISTIC
    is_measure = [not says(statistic, name) for name in frame]
    rest = frame.columns[is_measure]
    if all(frame.index.names) and len(rest) == 1 and says(f"{THRESHOLD}|{_AVERAGE}", *rest):
        return frame.loc[:, is_measure].reset_index()
    if "stimulus" in frame.index.names and "stimulus" not in frame:
        return frame.reset_index("stimulus")
    return frame


def names_of(column: Column) -> list[str]:
    """Return a column's names, which include any row of units, and the unit that its cells show."""
    return [*column.names, "%"] if column.shown_as_percent else column.names


def column_says(pattern: str, column: Column) -> bool:
    return says(pattern, *names_of(column))


def stimulus_and_threshold(table: Table, observer: Column | None, weber: bool) -> list[Column]:
    remedy = "the names 'stimulus' and 'threshold'" if table.is_frame else THRESHOLD_COLUMNS
    pair = _candidates(table, observer, weber)
    place = place_of_thresholds(*map(names_of, pair)) if len(pair) == 2 else None
    is_named = place is not None and column_says(f"{THRESHOLD}|{FRACTION}", pair[place])
    is_open = not is_named and _leaves_a_choice(table, observer, pair)
    if len(pair) != 2 or is_open or (place == 0 and says(f"^({SPREAD})$", pair[1].name)):
        raise ValueError(
            f"its numeric columns ({listing(table.numeric())}) are not just a stimulus and a "
            f"threshold; name those two with {remedy}."
        )
    if place is None:
        # With no text above the numbers, the order is all there is to go by.
        has_title = not table.reading.where and min(pair[0].cells.index, default=0) > 1
        is_guess = bool(pair[0].names) or has_title
    else:
        pair = [pair[1 - place], pair[place]]
        is_guess = _is_doubtful_stimulus(table, observer, pair[0])
        is_guess |= not is_named and bool(called(SPREAD, pair[1:]))
    if (is_guess and not table.is_frame) or _defies_names(table, *pair):
        table.warn(
            f"took {pair[0].name!r} as the stimulus and {pair[1].name!r} as the threshold"
            f"{', by their order' if place is None else ''}; give {remedy} to confirm or change "
            "that."
        )
    _roles.warn_of_ambiguous_index(table, pair[0], remedy)
    return pair


def _candidates(table: Table, observer: Column | None, weber: bool) -> list[Column]:
    """Return the numeric columns, less as many of the unlikely ones as leaves two."""
    numeric = table.numeric(observer)
    exact = [c for name in ("stimulus", "threshold") for c in numeric if fold(c.name) == name]
    if len({fold(column.name) for column in exact}) == len(exact) == 2 and not weber:
        return exact
    measured = _roles.measured(table, observer)
    unlikely = {*_about_people(measured), *called(STATISTIC, measured)}
    pair = [column for column in measured if column not in unlikely]
    # A stimulus may be named like a counter or a statistic, as "repetition rate" and "n" are.
    reserves = table.row_numbers[-1:] if len(measured) == 1 else []
    reserves += [column for column in _roles.without_counters(numeric) if column not in pair]
    pair = sorted(pair + reserves[: max(2 - len(pair), 0)], key=lambda column: column.position)
    # A stimulus may be a ratio too, so the first column needs a plainer name to be the threshold.
    fractions = [
        column
        for column in pair
        if column_says(FRACTION, column)
        and (column is not pair[0] or column_says(rf"weber|\bwf\b|/|\bover\b|{THRESHOLD}", column))
    ]
    absolute = [column for column in called(THRESHOLD, pair) if column not in fractions]
    if len(pair) == 3 and len(fractions) == len(absolute) == 1:  # the table gives both
        pair.remove(absolute[0] if weber else fractions[0])
    return pair


def _leaves_a_choice(table: Table, observer: Column | None, pair: list[Column]) -> bool:
    """Say whether another numeric column has as good a claim as one of the pair."""
    numeric = table.numeric(observer)
    if not table.is_frame:
        return len(numeric) > 2
    return bool(called(STATISTIC, pair)) and len(_roles.without_counters(numeric)) > 2


def _is_doubtful_stimulus(table: Table, observer: Column | None, stimulus: Column) -> bool:
    """Say whether it is named like a counter, or was preferred to a column such as "n"."""
    if stimulus in table.row_numbers or called(_OF_STIMULI, [stimulus]):
        return False
    likely = _roles.measured(table, observer)
    return stimulus not in likely or bool(called(STATISTIC, likely[: likely.index(stimulus)]))


def _defies_names(table: Table, stimulus: Column, threshold: Column) -> bool:
    """Say whether the thresholds are called, say, "pse", or likelier stimuli were passed over."""
    if called(STATISTIC, [threshold]) and not called(SPREAD, [threshold]):
        return True
    rivals = [] if called(_OF_STIMULI, [stimulus]) else table.others(stimulus, threshold)
    return any(c.cells.nunique() >= stimulus.cells.nunique() for c in called(_OF_STIMULI, rivals))


def _about_people(columns: list[Column]) -> list[Column]:
    return [c for c in called(PERSON, columns) if not column_says(THRESHOLD, c)]


def observer_column(table: Table, stimulus: Column, threshold: Column) -> Column | None:
    filled = [
        column
        for column in _about_people(table.columns)
        if column not in (stimulus, threshold)
        and table.size(column) == table.size(stimulus)
        and (column.labels() != "").any()
    ]
    if not (found := called(SUBJECT, filled)):
        # A name such as "listener_initials" is the best that there is, but it may be an age.
        return filled[0] if len(filled) == 1 and table.is_frame else None
    # A number and a name for each observer say the same thing.
    if len({pd.factorize(column.spellings())[0].tobytes() for column in found}) > 1:
        remedy = "keep one" if table.is_frame else "give observers= one"
        raise ValueError(f"several columns may name the observer ({listing(found)}); {remedy}.")
    return found[0]


def observer_labels(table: Table, observer: Column) -> list[str]:
    labels = table.identities(observer)
    if n_empty := int((labels == "").sum()):
        table.warn(
            f"{observer.name!r} is empty in {n_empty:,} of {len(labels):,} rows, whose "
            f"observer is given as {_UNNAMED_OBSERVER!r}."
        )
    return labels.replace("", _UNNAMED_OBSERVER).to_list()


def warn_of_pooling(
    table: Table,
    pair: list[Column],
    observer: Column | None,
    s: np.ndarray,
    labels: list[str] | None,
) -> None:
    """Name the columns that tell apart several curves of one observer."""
    used = [*pair, *filter(None, [observer]), *called(f"{SUBJECT}|{STATISTIC}", table.columns)]
    curve = np.zeros(s.size, int) if labels is None else pd.factorize(np.array(labels))[0]
    spare = table.others(*used, *table.row_numbers)
    if table.matching("problem") and table.matching("threshold"):  # from thresholds_from_choices
        others = [column for column in spare if column.cells.nunique() > 1]
    else:
        others = _stacks.stacking_columns(table, used, curve, s)
    if table.is_frame and not others:  # it was built for this, so its groups need not overlap
        others = [column for column in spare if _splits_curves(column, curve)]
    if others:
        remedy = (
            "select the rows of one" if table.is_frame else f"choose one with {option('where')}"
        )
        table.warn(
            f"pooled several curves, told apart by {_stacks.describe(others)}; {remedy} or, if "
            "they are people, call that column 'observer'."
        )


def _splits_curves(column: Column, curve: np.ndarray) -> bool:
    """Say whether a column's values repeat, and some observer has several of them."""
    n_parts = len({*zip(curve, column.labels(), strict=True)})
    return np.unique(curve).size < n_parts <= curve.size / 2


def _keep_known(table: Table, pair: list[Column]) -> np.ndarray:
    """Keep the rows that have both cells, as `Table.complete_rows` does, but take no numbers."""
    gaps = [column.cells.isna() | column.cells.isin([np.inf, -np.inf]) for column in pair]
    is_known = ~np.logical_or(*gaps).to_numpy()
    cause = "; the column 'problem' gives the cause" if table.matching("problem") else ""
    if not is_known.any():
        raise ValueError(f"no row has both a stimulus and a threshold{cause}.")
    if not is_known.all():
        table.keep_rows(pair[1], is_known, used_up=False)
        table.warn(
            f"left out {np.sum(~is_known):,} of {is_known.size:,} rows for a missing or infinite "
            f"value{cause}."
        )
    return is_known
