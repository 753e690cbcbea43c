"""Which columns of a table of trials hold the stimuli, the answer, the subject and conditions."""

import re

import pandas as pd

from ...._base.columns import SUBJECT as NAMES_SUBJECT
from ...._base.columns import TRIAL_ROLES, plain
from ...._base.wording import listing
from ..._options import option
from ..._table import Column, ColumnKey, Table

COLUMNS = option("columns", flag="trial-columns")
CONDITIONS = option("conditions")
SUBJECT = option("subject")
N_TRIALS = option("n_trials")
ROLES = {2: ("stimulus", "response"), 3: ("reference", "test", "choice")}

_LEVEL = r"test|comparison|(.*\.)?(intensity|increment)|(stim(ulus)? ?)?level|stim(ulus)?|x"
_TALLY = (
    r"(n|num|number|p|prop|proportion|percent|pct|%) ?(of )?(corr|yes|hit|cho|test|comp|right|resp"
    r"|succ|pos(?!ition)|long|great|high|fast)[a-z ]*|(n|num|number|p|prop|proportion) [a-z ]+"
    r"|k|correct|hits|yes|chosen"
)
TOTAL = r"((n|num|number) ?(of )?)?(total|trials)|total trials|out ?of( ?num)?|n|count|freq|weight"
_CONDITION = "(condition|cond|coherence|contrast|noise)( level)?"
_LONGEST_ROW = 100  # values without names, past which a row is hardly one trial


def require_rows_of_trials(table: Table, keys: list[ColumnKey]) -> None:
    """Refuse a matrix that has a column for each trial, unless the user has said otherwise."""
    chosen = [table.find(keys[0], COLUMNS)] if keys else table.columns
    if table.reading.transpose is not None or any(c.names and c.matrix is None for c in chosen):
        return
    n_rows, n_columns = (
        table.size(chosen[-1]),
        sum(c.matrix == chosen[-1].matrix for c in table.columns),
    )
    if n_columns > max(_LONGEST_ROW, n_rows):
        remedy = "give transpose=True (--transpose yes), or False (no) if each row is one"
        raise ValueError(
            f"it holds a matrix of {n_rows:,} rows and {n_columns:,} columns; if each column is a "
            f"trial, {remedy if table.matrices else 'save it transposed'}."
        )


def counts_by_level(table: Table, total: Column | None) -> tuple[dict[str, Column], Column] | None:
    """Return the roles and the totals of a table such as ``level, n_correct, n_total``."""
    labels = named(f".*{NAMES_SUBJECT}", table.columns)
    numeric = [column for column in table.others(total, *labels) if column.numeric]
    totals = [total] if total else named(TOTAL, numeric)
    tallies = [c for c in named(_TALLY, numeric) if c not in totals and c.cells.nunique() > 2]
    if len(totals) != 1 or len(tallies) != 1 or _by_names(table, "choice") not in ([], tallies):
        return None
    references = _by_names(table, "reference")
    rest = [c for c in numeric if c not in (*totals, *tallies, *references, *table.row_numbers)]
    levels = named(_LEVEL, rest) or rest
    if len(levels) != 1 or _by_names(table, "response"):
        return None
    return tally_roles(table, levels[0], tallies[0]), totals[0]


def tally_roles(table: Table, level: Column, tally: Column) -> dict[str, Column]:
    """Return the roles of counts by level, with the column of references if there is one."""
    references = [column for column in _by_names(table, "reference") if column is not level]
    if references[1:]:
        raise ValueError(f"which of {listing(references)} is the reference? Give {COLUMNS} one.")
    roles = {"reference": references[0]} if references else {}
    return roles | {"test": level, "choice": tally}


def measured_columns(
    table: Table, keys: list[ColumnKey], has_reference: bool, is_scored: bool
) -> dict[str, Column]:
    """Return the stimuli and, last, the answer.

    The user may have given the reference's value, and may have said that the answer is a score.
    """
    found = {} if keys else {role: _by_names(table, role) for role in TRIAL_ROLES}
    if is_scored and (scores := named(r"(.*\.)?(corr|correct|acc)", table.others())):
        found["choice"] = scores
    if has_reference:
        roles = ROLES[3][1:]
        found["test"] = found.get("test") or named(_LEVEL, table.others())
    else:
        roles = ROLES[len(keys) or (3 if found["reference"] and found["test"] else 2)]
    if keys:
        return {role: table.find(key, COLUMNS) for role, key in zip(roles, keys, strict=True)}
    if any(len(found[role]) != 1 for role in roles):
        raise ValueError(
            f"which of its columns ({listing(table.columns)}) hold the trials? Give {COLUMNS} "
            "the stimulus and the response, or the reference, the test and the choice."
        )
    for role in roles[:-1]:  # jsPsych's own "stimulus" is a picture or a page
        cells = found[role][0].cells.dropna().unique()
        if not any(_starts_with_digits(str(cell)) for cell in cells):
            raise ValueError(
                f"{found[role][0].name!r} holds no numbers; give {COLUMNS} the columns with the "
                f"{' and the '.join(roles)}, from: {listing(table.columns)}."
            )
    return {role: found[role][0] for role in roles}


def subject_column(table: Table, key: ColumnKey | None, taken: list[Column]) -> Column | None:
    if key is not None:
        return _column_or_constant(table, key, SUBJECT)
    found = _filled(named(f".*{NAMES_SUBJECT}", _describing(table, taken)))
    # A number and a name for each subject say the same thing.
    labels = [for_each_row(c.spellings(), taken[0]) for c in found] if found[1:] else []
    if len({pd.factorize(each)[0].tobytes() for each in labels}) > 1:
        raise ValueError(f"which of {listing(found)} names the subject? Give {SUBJECT} one.")
    return found[0] if found else None


def condition_columns(
    table: Table, keys: list[ColumnKey] | None, taken: list[Column]
) -> dict[str, Column]:
    """Return the conditions that were asked for or, failing that, those named like one."""
    if keys is None:
        found = _filled(named(_CONDITION, _describing(table, taken)))
        return {plain(c.names[-1]).replace(" ", "_"): c for c in found}
    columns = [_column_or_constant(table, key, CONDITIONS) for key in keys]
    # The user's spelling is the one that all the files share.
    names = [
        key if isinstance(key, str) and table.has(key) else column.name
        for key, column in zip(keys, columns, strict=True)
    ]
    if reserved := {*names} & {*TRIAL_ROLES, "subject"}:
        raise ValueError(f"a condition cannot be called {reserved.pop()!r}; rename that column.")
    return dict(zip(names, columns, strict=True))


def spare_columns(table: Table, taken: list[Column]) -> list[Column]:
    """Return the columns without a role. One that is named like a condition was turned down."""
    used = {*taken, *table.row_numbers, *named(_CONDITION, table.columns)}
    return [column for column in table.columns if column not in used]


def for_each_row(labels: pd.Series, beside: Column) -> pd.Series:
    """Return a label for each row of ``beside``, repeating a variable that has one value."""
    return labels if len(labels) > 1 else pd.Series(labels.iloc[0], beside.cells.index, object)


def named(pattern: str, columns: list[Column]) -> list[Column]:
    """Return the columns of that whole name. A struct's field need not bear the struct's."""
    return [
        column
        for column in columns
        if column.matrix is None and any(re.fullmatch(pattern, plain(n)) for n in column.names)
    ]


def _describing(table: Table, taken: list[Column]) -> list[Column]:
    beside = [c for c in table.columns if c not in taken and table.size(c) == table.size(taken[0])]
    return [*beside, *table.constants]


def _filled(columns: list[Column]) -> list[Column]:
    return [column for column in columns if (column.labels() != "").any()]


def _by_names(table: Table, role: str) -> list[Column]:
    return next(filter(None, (named(pattern, table.others()) for pattern in TRIAL_ROLES[role])), [])


def _column_or_constant(table: Table, key: ColumnKey, remedy: str) -> Column:
    constant = None if table.matching(str(key)) else table.constant(str(key))
    return constant or table.find(key, remedy)


def _starts_with_digits(label: str) -> bool:
    return re.match(r"\W{0,3}\d", label) is not None
