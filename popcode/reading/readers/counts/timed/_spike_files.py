"""Plain spike times: a row for each spike, or a column or a file for each unit."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from ....._base.columns import NEURON, says
from ....._base.types import Array
from ....._base.wording import listing
from ...._files import Source, naming, natural_order
from ...._open import read_files
from ...._options import FormatOptions
from ...._table import Column, Table, as_label, fold
from ..._roles import called
from ._spikes import SpikeList, check_number
from ._windows import ticks_per_second

_TIME = r"time|^(t|ts|st|ms|s|samples?|spikes?|spike samples?)$"
_UNIT = rf"{NEURON}|(^|\.|spike ?)(clu|clusters?|units?)$"
_ONE_UNIT = r"(neuron|unit|cell|cluster|sig|spk)\W?\d"
_PLACE = r"^(channel|chan|ch|electrode|tetrode|shank|probe|area|region)( ?(id|no|number))?$"
_OWN_CLOCK = r"^(session|recording|day|date|animal|mouse|monkey|rat|subject)( ?(id|no|number))?$"


class _Spikes(NamedTuple):
    times: Array
    units: np.ndarray  # rows of the descriptions
    descriptions: pd.DataFrame
    ticks: float | None  # in a second, if the name of the times says


def open_spike_files(
    source: Source, sample_rate: float | None, options: FormatOptions
) -> SpikeList:
    read = read_files(source, _parse, [0], None, options, 1)
    parts = read.parts.values()
    with naming(read.name):
        if len(ticks := {part.ticks for part in parts}) > 1:
            raise ValueError("its files give times in different units; use one throughout.")
        check_number(sum(part.times.size for part in parts))
    one_each = all(len(part.descriptions) == 1 for part in parts)
    names = [
        (file or unit) if one_each else f"{file} {unit}".strip()
        for file, part in read.parts.items()
        for unit in part.descriptions.index
    ]
    descriptions = pd.concat([part.descriptions for part in parts]).set_axis(names)
    offsets = np.cumsum([0, *(len(part.descriptions) for part in parts)])
    times = np.concatenate([part.times for part in parts])
    units = np.concatenate([part.units + n for part, n in zip(parts, offsets, strict=False)])
    rate = sample_rate or ticks.pop()
    if rate is None and not (times % 1).any():
        times = times.astype(np.int64)  # for which a rate is asked
    descriptions = descriptions if "unit" in descriptions else descriptions.assign(unit=names)
    most = np.bincount(units).max()
    return SpikeList(read.name, descriptions, times, units, np.arange(len(names)), most, rate)


def _parse(table: Table) -> _Spikes:
    columns = table.others(*table.row_numbers)
    units, times = called(_UNIT, columns), called(_TIME, [c for c in columns if c.numeric])
    if len(columns) == 2 and not any(column.names for column in columns):
        units = [c for c in columns if not c.numeric or _are_labels(table.numbers(c))]
        times = [column for column in columns if column not in units]
    if len(units) == len(times) == 1:
        return _from_rows(table, times[0], units[0])
    if len(columns) == 1 or called(_ONE_UNIT, columns) == columns:
        return _from_columns(table, columns)
    raise ValueError(
        f"the roles of its columns ({listing(columns)}) are unclear; call one 'time' and one "
        "'unit', or give each unit a column such as 'unit1', or a file of its own."
    )


def _are_labels(values: Array) -> bool:
    return not (values % 1 > 0).any() and 2 * pd.unique(values).size <= values.size


def _from_columns(table: Table, columns: list[Column]) -> _Spikes:
    """Short columns are padded with empty cells, which are no spikes."""
    columns = sorted(columns, key=lambda column: natural_order(column.name))
    trains = [times[~np.isnan(times)] for times in map(table.numbers, columns)]
    for column, times in zip(columns, trains, strict=True):
        if times.any() and _are_labels(times[times != 0]):  # zeros may be padding
            raise ValueError(
                f"{column.name!r} repeats a few whole numbers, so it is not one unit's spike "
                "times; save it as 'unit' in one file with its 'time'."
            )
    # An array of one value is read as a constant, and an empty one is not read.
    others = [*(column.name for column in table.constants), *table.unread]
    if lost := [repr(name) for name in others if says(_ONE_UNIT, name)]:
        table.warn(f"left out {listing(lost)} for want of a vector of two or more spike times.")
    units = np.repeat(np.arange(len(trains)), [train.size for train in trains])
    names = pd.DataFrame(index=[column.name for column in columns])
    return _Spikes(np.concatenate(trains), units, names, ticks_per_second(columns[0]))


def _from_rows(table: Table, time: Column, unit: Column) -> _Spikes:
    (times,) = table.complete_rows([time], [unit])
    for column in called(_OWN_CLOCK, table.others()):
        if column.cells.nunique() > 1:
            raise ValueError(
                f"it has several values of {column.name!r}, each perhaps with its own clock; give "
                "each a file of spikes and a table of trials."
            )
    labels = table.identities(unit) if unit.names else unit.labels()
    for column in called(_PLACE, table.others()):
        if _varies(column, labels):
            table.warn(
                f"took its units to be numbered afresh for each {column.name!r}; rename that "
                "column if they are not."
            )
            labels = column.labels() + " " + labels
    names = sorted(labels.unique(), key=natural_order)
    units = pd.Index(names, dtype=object).get_indexer(labels)
    example = np.empty(len(names), int)
    example[units] = np.arange(units.size)
    described = {
        column.name: column.cells.array[example]
        for column in table.others(time)
        if column is unit or not _varies(column, units)
    }
    return _Spikes(times, units, pd.DataFrame(described, names), ticks_per_second(time))


def _varies(column: Column, units: pd.Series | np.ndarray) -> bool:
    """Say whether a column has several values for any one unit."""
    values = column.cells
    if not column.numeric:
        codes, distinct = pd.factorize(values, use_na_sentinel=False)
        values = pd.Series(pd.Index([fold(as_label(x)) for x in distinct]).factorize()[0][codes])
    return bool((values.groupby(np.asarray(units)).nunique() > 1).any())
