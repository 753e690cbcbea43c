"""Which columns of a table of trials hold the stimuli, the answer, the subject and conditions."""

import re

import pandas as pd

from ...._base.wording import listing
from ..._options import option
from ..._table import Column, ColumnKey, Table
from .._roles import OBSERVER, plain

COLUMNS = option("columns", flag="trial-columns")
CONDITIONS = option("conditions")
SUBJECT = option("subject")
ROLES = {2: ("stimulus", "response"), 3: ("reference", "test", "choice")}

# Each role's names, the likeliest first.
_NAMES = {
    "stimulus": ["stimulus|stim", "target"],
    "response": ["response|resp", "estimate"],
    "reference": ["reference|ref|standard"],
    "test": ["test|comparison"],
    "choice": ["choice|chose test", r"response|resp|answer|.*\.keys", "correct"],
}
_CONDITION = "(condition|cond|coherence|contrast|noise)( level)?"


def measured_columns(table: Table, keys: list[ColumnKey]) -> dict[str, Column]:
    """Return the stimuli and, last, the answer."""
    if keys:
        return {r: table.find(k, COLUMNS) for r, k in zip(ROLES[len(keys)], keys, strict=True)}
    found = {
        role: next(filter(None, (named(pattern, table.others()) for pattern in patterns)), [])
        for role, patterns in _NAMES.items()
    }
    *stimuli, _ = roles = ROLES[3 if found["reference"] and found["test"] else 2]
    if any(len(found[role]) != 1 for role in roles):
        raise ValueError(
            f"which of its columns ({listing(table.columns)}) hold the trials? Give {COLUMNS} "
            "the stimulus and the response, or the reference, the test and the choice."
        )
    for role in stimuli:  # jsPsych's own "stimulus" is a picture or a page
        if not any(map(_starts_with_digits, found[role][0].labels().unique())):
            raise ValueError(
                f"{found[role][0].name!r} holds no numbers; give {COLUMNS} the columns with the "
                f"{' and the '.join(roles)}, from: {listing(table.columns)}."
            )
    return {role: found[role][0] for role in roles}


def subject_column(table: Table, key: ColumnKey | None, taken: list[Column]) -> Column | None:
    if key is not None:
        return _column_or_constant(table, key, SUBJECT)
    found = named(f".*{OBSERVER}", _describing(table, taken))
    # A number and a name for each subject say the same thing.
    if len({pd.factorize(labels_of(c, taken[0]))[0].tobytes() for c in found}) > 1:
        raise ValueError(f"which of {listing(found)} names the subject? Give {SUBJECT} one.")
    return found[0] if found else None


def condition_columns(
    table: Table, keys: list[ColumnKey] | None, taken: list[Column]
) -> dict[str, Column]:
    """Return the conditions that were asked for or, failing that, those named like one."""
    if keys is None:
        found = named(_CONDITION, _describing(table, taken))
        return {plain(c.names[-1]).replace(" ", "_"): c for c in found}
    columns = [_column_or_constant(table, key, CONDITIONS) for key in keys]
    # The user's spelling is the one that all the files share.
    names = [
        key if isinstance(key, str) and table.has(key) else column.name
        for key, column in zip(keys, columns, strict=True)
    ]
    if reserved := {*names} & {*_NAMES, "subject"}:
        raise ValueError(f"a condition cannot be called {reserved.pop()!r}; rename that column.")
    return dict(zip(names, columns, strict=True))


def labels_of(column: Column, beside: Column) -> pd.Series:
    """Return a label for each row of ``beside``, repeating a variable that has one value."""
    labels = column.labels()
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
    return [c for c in [*beside, *table.constants] if (c.labels() != "").any()]


def _column_or_constant(table: Table, key: ColumnKey, remedy: str) -> Column:
    constant = None if table.matching(str(key)) else table.constant(str(key))
    return constant or table.find(key, remedy)


def _starts_with_digits(label: str) -> bool:
    return re.match(r"\W{0,3}\d", label) is not None
