"""Fit each entry of a comparison, and take the same measures of all."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from ..._progress import progress_bar
from ..._types import Array
from ..._warnings import noting
from ...measures import curve_stimuli
from ...population import Population
from ...stimulus import Prior
from ..scoring import Thresholds
from . import _tables
from ._comparison import SUMMARY_COLUMNS
from ._entries import Maker
from ._matching import fit_as_configured, fit_as_given, fit_to_information, missed_target

# What stops one theory and not the others. Any other exception is a mistake in code, and passes.
FAILURES = (ValueError, ImportError, OSError, RuntimeError, MemoryError, ArithmeticError)


class Evaluated(NamedTuple):
    population: Population
    summary: dict[str, Any]
    curves: pd.DataFrame
    thresholds: pd.DataFrame | None


def evaluate_all(
    makers: Mapping[str, Maker],
    prior: Prior,
    target: float | None,
    data: Thresholds | None,
    criterion: float,
    seed: int,
    progress: bool,
) -> tuple[dict[str, Evaluated], pd.DataFrame]:
    """Return the entries that ran, and a summary that also says why the others did not."""
    results: dict[str, Evaluated] = {}
    rows: dict[str, dict[str, Any]] = {}
    s = curve_stimuli(prior)
    with progress_bar(len(makers), "Comparing", progress, unit="theory", delay=0) as bar:
        for name, make in makers.items():
            bar.set_postfix_str(name)
            try:
                results[name] = _evaluate(make, prior, target, s, data, criterion, seed)
                rows[name] = results[name].summary
            except FAILURES as reason:
                rows[name] = not_run(reason)
            bar.update()
    return results, pd.DataFrame.from_dict(rows, orient="index").reindex(columns=SUMMARY_COLUMNS)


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
    data: Thresholds | None,
    criterion: float,
    seed: int,
) -> Evaluated:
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
        summary |= _tables.exponents(pop, curves, notes)
        predicted = None
        if data is not None:
            points = {"stimulus": data.stimuli, "measured": data.measured}
            predicted = pd.DataFrame(
                points | _tables.thresholds_at(pop, data.stimuli, criterion, seed)
            )
    if target is not None:
        notes[:0] = missed_target(summary["information_nats"], target, fit.setting)
    return Evaluated(
        pop, summary | {"setting": fit.setting, "note": " ".join(notes)}, curves, predicted
    )
