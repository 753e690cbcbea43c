"""Conditions that choose among both trials and neurons."""

from collections.abc import Mapping

from ....._base.wording import listing
from ...._files import Source, find_files, naming
from ...._open import can_select
from ...._options import FormatOptions, option
from ...._table import Table, same_name
from ...._where import Condition, Selection, Where, split_condition
from ._kilosort import describe_clusters, kilosort_folder
from ._nwb import is_nwb, open_nwb

# What sorters and curators call the things that are no neurons.
_REJECTED = {
    "quality": "noise",
    "group": "noise",
    "KSLabel": "noise",
    "iscell[0]": "0",
    "iscell": "0",
    "valid_roi": "False",
}


def split_where(where: Where | None, trials: Table, neurons: Table) -> tuple[Selection, Selection]:
    """Give each condition to the one table that has its column."""
    Selection(where)  # which refuses what is no condition
    conditions: list[Condition] = []
    for given in [where] if isinstance(where, str | Mapping) else where or ():
        conditions += [{k: v} for k, v in given.items()] if isinstance(given, Mapping) else [given]
    of_trials: list[Condition] = []
    of_neurons: list[Condition] = []
    for each in conditions:
        keys = (
            [k for k, _, _ in split_condition(each)] if isinstance(each, str) else [*map(str, each)]
        )
        in_trials, in_neurons = (any(map(table.has, keys)) for table in (trials, neurons))
        if in_trials and in_neurons:
            raise ValueError(
                f"both its trials and its neurons have {keys[0]!r}; write 'trials.{keys[0]}' or "
                f"'units.{keys[0]}' in {option('where')}."
            )
        if not in_trials and not in_neurons:
            of_each = (listing([c.name for c in t.columns], 30) for t in (trials, neurons))
            raise ValueError(
                f"it has no column {keys[0]!r} of single values; give {option('where')} one of the "
                f"trials' ({next(of_each)}) or of the neurons' ({next(of_each)})."
            )
        (of_trials if in_trials else of_neurons).append(each)
    return Selection(of_trials), Selection(of_neurons)


def warn_of_rejected(neurons: Table) -> None:
    for name, label in _REJECTED.items():
        for column in set(neurons.matching(name)) - set(neurons.tested):
            if n := (column.labels().str.casefold() == label.casefold()).sum():
                neurons.warn(
                    f"{column.name!r} is {label} for {n:,} of the {len(column.cells):,} neurons; "
                    f"leave them out with {option('where', f'{column.name}!={label}')}."
                )


def can_select_timed(source: Source, condition: str, options: FormatOptions) -> bool:
    """As `can_select`, for a source that may also be an NWB file or a Kilosort folder."""
    keys = [key for key, _, _ in split_condition(condition)]
    if any(key.startswith(("trials.", "units.")) for key in keys):
        return True
    path = kilosort_folder(source) or next(iter(find_files(source).paths.values()))
    if folder := kilosort_folder(path):
        names = {"unit", "cluster_id", *describe_clusters(folder)}
    elif is_nwb(path):
        with naming(path.name), open_nwb(path) as session:
            names = session.all_columns()
    else:
        return can_select(source, condition, options)
    return any(same_name(key.partition("[")[0], [*names]) for key in keys)
