"""Fit each entry of a comparison, and take the same measures of all."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ..._base.progress import progress_bar
from ..._base.tables import stacked
from ..._base.warnings import noting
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
) -> Evaluated:
    ran: dict[str, Rows] = {}
    rows: dict[str, Mapping[str, object]] = {}
    with progress_bar(len(entries), "Comparing", progress, unit="theory", delay=0) as bar:
        for name, entry in entries.items():
            bar.set_postfix_str(name)
            try:
                ran[name] = evaluate(entry.make())
                rows[name] = ran[name].summary
            except _FAILURES as reason:
                rows[name] = _not_run(reason)
            bar.update()
    return Evaluated(
        {name: each.population for name, each in ran.items()},
        pd.DataFrame.from_dict(rows, "index").reindex(columns=columns).rename_axis("theory"),
        stacked({name: each.curves for name, each in ran.items()}),
        stacked({name: each.neurons for name, each in ran.items()}),
    )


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
