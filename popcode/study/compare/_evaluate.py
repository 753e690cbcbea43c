"""Fit each entry of a comparison, and take the same measures of all."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..._base.progress import progress_bar
from ..._base.tables import stacked
from ..._base.warnings import noting
from ..._base.workers import shared_out
from ...measures import curve_stimuli
from ...population import Population
from ...stimulus import Prior
from ...theories import Theory
from . import _tables
from ._entries import Entry
from ._matching import fit_entry, missed_target

# What stops one theory and not the others. Any other exception is a mistake in code, and passes.
_FAILURES = (ValueError, ImportError, OSError, RuntimeError, MemoryError, ArithmeticError)


class Evaluated(NamedTuple):
    """The entries that ran, and their tables. The summary also says why the others did not."""

    populations: dict[str, Population]
    summary: pd.DataFrame
    curves: pd.DataFrame
    neurons: pd.DataFrame


class Rows(NamedTuple):
    """One population, and its part of each table."""

    population: Population
    summary: Mapping[str, object]
    curves: pd.DataFrame
    neurons: pd.DataFrame


def evaluate_all(
    entries: Mapping[str, Entry],
    evaluate: Callable[[Theory | Population], Rows],
    progress: bool,
    columns: Sequence[str] = _tables.SUMMARY_COLUMNS,
    here: bool = True,
) -> Evaluated:
    """Return the entries' tables. Unless they must be made ``here``, a crew may share the work."""
    names = list(entries)[:: 1 if here else -1]  # popcode's own come in order of cost
    tasks = [partial(_attempt, evaluate, entries[name]) for name in names]
    done = {}
    with progress_bar(len(entries), "Comparing", progress, unit="theory", delay=0) as bar:
        for index, outcome in shared_out(tasks, here):
            done[names[index]] = outcome
            bar.update()
    ran = {name: each for name in entries if isinstance(each := done[name], Rows)}
    rows = {name: ran[name].summary if name in ran else done[name] for name in entries}
    return Evaluated(
        {name: each.population for name, each in ran.items()},
        pd.DataFrame.from_dict(rows, "index").reindex(columns=columns).rename_axis("theory"),
        stacked({name: each.curves for name, each in ran.items()}),
        stacked({name: each.neurons for name, each in ran.items()}),
    )


def _attempt(
    evaluate: Callable[[Theory | Population], Rows], entry: Entry
) -> Rows | dict[str, str]:
    try:
        return evaluate(entry.make())
    except _FAILURES as reason:
        return _not_run(reason)


def _not_run(reason: Exception) -> dict[str, str]:
    """Return the summary's row for a theory that failed."""
    why = str(reason) if isinstance(reason, ValueError) else f"{type(reason).__name__}: {reason}"
    if isinstance(reason, ModuleNotFoundError) and reason.name:
        why = f"It needs {reason.name.partition('.')[0]}, which is not installed; install that."
    return {"setting": "", "note": f"Not run: {why}"}


def evaluate(
    prior: Prior, target: float | None, criterion: float, seed: int, entry: Theory | Population
) -> Rows:
    (pop, notes, setting), s = fit_entry(entry, prior, target, seed), curve_stimuli(prior)
    with noting(notes):
        summary = _tables.overall_measures(pop, seed, notes)
        curves = _tables.curve_rows(pop, _tables.where_known(pop, s, notes), criterion, seed)
        curves = curves.assign(**_tables.bias_columns(pop, curves["stimulus"].to_numpy(), notes))
        summary |= _tables.exponents(pop, curves, notes)
    if target is not None and isinstance(entry, Theory):
        notes[:0] = missed_target(summary["information_nats"], target, setting)
    row = {**summary, "setting": setting, "note": " ".join(notes)}
    return Rows(pop, row, curves, _tables.neuron_rows(pop))
