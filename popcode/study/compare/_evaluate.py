"""Fit each entry of a comparison, and take the same measures of all."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..._base.progress import progress_bar
from ..._base.types import Array
from ..._base.warnings import noting
from ...measures import curve_stimuli
from ...population import Population
from ...stimulus import Prior
from . import _tables
from ._entries import Maker
from ._matching import fit_as_configured, fit_as_given, fit_to_information, missed_target

# What stops one theory and not the others. Any other exception is a mistake in code, and passes.
FAILURES = (ValueError, ImportError, OSError, RuntimeError, MemoryError, ArithmeticError)


class Evaluated(NamedTuple):
    """The entries that ran, and their tables. The summary also says why the others did not."""

    populations: dict[str, Population]
    summary: pd.DataFrame
    curves: pd.DataFrame
    neurons: pd.DataFrame


def evaluate_all(
    makers: Mapping[str, Maker],
    prior: Prior,
    target: float | None,
    criterion: float,
    seed: int,
    progress: bool,
) -> Evaluated:
    populations, curves = {}, {}
    rows: dict[str, dict[str, Any]] = {}
    s = curve_stimuli(prior)
    with progress_bar(len(makers), "Comparing", progress, unit="theory", delay=0) as bar:
        for name, make in makers.items():
            bar.set_postfix_str(name)
            try:
                populations[name], rows[name], curves[name] = _evaluate(
                    make, prior, target, s, criterion, seed
                )
            except FAILURES as reason:
                rows[name] = not_run(reason)
            bar.update()
    summary = pd.DataFrame.from_dict(rows, orient="index").reindex(columns=_tables.SUMMARY_COLUMNS)
    neurons = {name: _tables.neuron_rows(pop) for name, pop in populations.items()}
    return Evaluated(
        populations,
        summary.rename_axis("theory"),
        _tables.stacked(curves),
        _tables.stacked(neurons),
    )


def not_run(reason: Exception) -> dict[str, str]:
    """Return the summary's row for a theory that failed."""
    if isinstance(reason, ModuleNotFoundError) and reason.name:
        why = f"It needs {reason.name.partition('.')[0]}, which is not installed; install that."
    else:
        why = (
            str(reason) if isinstance(reason, ValueError) else f"{type(reason).__name__}: {reason}"
        )
    return {"setting": "", "note": f"Not run: {why}"}


def _evaluate(
    make: Maker,
    prior: Prior,
    target: float | None,
    s: Array,
    criterion: float,
    seed: int,
) -> tuple[Population, dict[str, Any], pd.DataFrame]:
    entry = make()
    if isinstance(entry, Population):
        fit, target = fit_as_given(entry, prior), None
    elif target is None:
        fit = fit_as_configured(entry, prior, seed)
    else:
        fit = fit_to_information(entry, prior, target, seed)
    pop, notes = fit.population, fit.notes
    with noting(notes):
        summary = _tables.overall_measures(pop, seed, notes)
        curves = _tables.curve_rows(pop, _tables.where_known(pop, s, notes), criterion, seed)
        curves = curves.assign(**_tables.bias_columns(pop, curves["stimulus"].to_numpy(), notes))
        summary |= _tables.exponents(pop, curves, notes)
    if target is not None:
        notes[:0] = missed_target(summary["information_nats"], target, fit.setting)
    return pop, summary | {"setting": fit.setting, "note": " ".join(notes)}, curves
