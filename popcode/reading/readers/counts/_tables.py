"""Responses that a file holds ready, in a wide or a long table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ...._base.wording import listing
from ..._table import Column, ColumnKey, Table
from ._columns import (
    COUNTS_COLUMNS,
    count_roles,
    is_long,
    names_its_session,
    session_columns,
    stimulus_column,
    warn_of_sessions,
)
from ._long import pivoted
from ._repeats import from_repeats, repeats_array
from ._responses import Counts, are_no_counts, as_counts, warn_of_pooling


def parse_sessions(
    table: Table, keys: list[ColumnKey], whole: bool, join: str | None, is_alone: bool
) -> dict[str, Counts]:
    """Return a file's sessions by their labels. One that is not split has the label "".

    ``is_alone`` says that no other file is read, so that any sessions must lie within this one.
    """
    must_split = join == "sessions" and is_alone
    if (name := repeats_array(table, keys)) and (len(keys) == 2 or not is_long(table)):
        stimulus = table.find(keys[0], COUNTS_COLUMNS) if keys else stimulus_column(table)
        s, counts = from_repeats(table, name, stimulus, whole)
        if not must_split:
            return {"": (s, counts)}
        each_neuron = enumerate(counts[[neuron]].dropna() for neuron in counts)
        return {str(i): (s[own.index], own) for i, own in each_neuron}
    if join != "sessions" or not (columns := session_columns(table)):
        if must_split and not names_its_session(table):
            table.warn("took it for one session; if a column names several, call it 'session'.")
        return {"": _parse(table, keys, whole, join)}
    table.check_paired(columns)
    labels = pd.concat([table.identities(column) for column in columns], axis=1)
    if (unlabelled := (labels == "").any(axis=1)).any():
        raise ValueError(f"{table.unit} {unlabelled.idxmax()} names no session; fill that cell.")
    codes, distinct = pd.MultiIndex.from_frame(labels).factorize()
    parts = {" ".join(each): _rows_of(table, codes == i) for i, each in enumerate(distinct)}
    sessions = {label: _parse(part, keys, whole, join) for label, part in parts.items()}
    readings = [part.reading for part in parts.values()]
    table.reading = replace(
        readings[0],
        columns=(("session", " and ".join(c.name for c in columns)), *readings[0].columns),
        rows_in_file=table.size(columns[0]),
        rows_used=sum(each.rows_used for each in readings),
        rows_left_out=sum(each.rows_left_out for each in readings),
    )
    return sessions


def _rows_of(table: Table, keep: np.ndarray) -> Table:
    """Return one session's table. Its neurons are the columns that are not empty there."""
    paired = [column for column in table.others() if len(column.cells) == keep.size]
    copies: dict[Column, Column] = {c: replace(c, cells=c.cells[keep]) for c in paired}
    part = Table([c for c in copies.values() if c.cells.notna().any()], table.reading)
    part.tested = [copies[column] for column in table.tested if column in copies]
    part.cautions, part.matrices, part.unread = table.cautions, table.matrices, table.unread
    return part


def _parse(table: Table, keys: list[ColumnKey], whole: bool, join: str | None) -> Counts:
    roles = count_roles(table, keys)
    warn_of_sessions(table, roles, join)
    s, *values = table.complete_rows([roles.stimulus, *roles.counts], [*roles.trial, *roles.neuron])
    for column, counts in zip(roles.counts, values, strict=True) if whole else ():
        table.refuse(
            are_no_counts(counts),
            column,
            counts,
            "which is no number of spikes",
            "give noise='gaussian' (--noise gaussian) for rates, fluorescence and the like, or "
            f"choose the neurons with {COUNTS_COLUMNS}",
        )
    names = [column.name for column in roles.counts]
    if roles.neuron:
        s, frame, trial = pivoted(table, roles, s, values[0], whole)
    elif len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"several neurons are called {twice!r}; give each its own name.")
    else:
        frame, trial = pd.DataFrame(np.column_stack(values), columns=names), np.arange(len(s))
        table.state_encoding(names)
    warn_of_pooling(table, roles.spare(table), trial, s, frame.to_numpy(), whole)
    table.understand(
        "long counts" if roles.neuron else "wide counts",
        {
            "stimulus": roles.stimulus,
            "trial": " and ".join(column.name for column in roles.trial) or None,
            "neuron": " and ".join(column.name for column in roles.neuron) or None,
            "count": listing(names),
        },
    )
    return as_counts(s, roles.stimulus.name, frame.to_numpy(), list(frame), whole)
