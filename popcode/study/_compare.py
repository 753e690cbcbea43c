"""The main job: several theories on one prior, at equal information, by the same measures."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .. import _checks
from .._progress import progress_bar
from .._types import Array, Seed
from ..population import Population
from ..stimulus import JointPrior, Prior, as_prior
from . import _findings, _tables
from ._compare_joint import compare_joint
from ._comparison import SUMMARY_COLUMNS, Comparison, provenance
from ._entries import Theories, entries
from ._exponent import fit_exponent
from ._matching import (
    fit_as_configured,
    fit_as_given,
    fit_to_information,
    missed_target,
    noting,
)
from ._recording_scores import QUANTITIES, score_recording
from ._scores import Thresholds, checked_thresholds, score_thresholds

RECORDING = "recording"
_AUTO_SHARE = 0.8  # of ln N, the most that a one-spike code can carry


def compare(
    prior: Any,
    theories: Theories = None,
    n_neurons: int = 12,
    information: float | str | None = "auto",
    thresholds: Any = None,
    rng: Seed = 0,
    *,
    tuning: Any = None,
    criterion: float = 0.76,
    progress: bool = True,
) -> Comparison:
    """Fit several theories to one prior, measure them alike, and score them against data.

    The theories spend different resources. So each gets the same number of neurons, and its own
    resource is tuned until its mutual information is within 0.05 nats of one target. A theory that
    cannot run or cannot reach the target says why in the summary's ``note``.

    A `JointPrior` instead gets the ``"joint"``, ``"separable"`` and ``"uniform"`` codes of
    `Multidimensional`, at equal neurons and equal mean spikes: 10, or as many as bring the first
    code to ``information`` if that is a number.

    Parameters
    ----------
    theories
        Names from ``"infomax"``, ``"discrimax"``, ``"homogeneous"``, ``"mixture-vae"`` and
        ``"neural-vae"`` (default: all). Or ``{label: theory or population}``, taken as configured
        unless ``information`` is a number.
    information
        The target in nats. ``"auto"`` is 0.8 ln N, and None keeps each theory's defaults.
    thresholds
        ``(stimuli, measured thresholds)``, as `read_thresholds` returns them.
    tuning
        Recorded neurons: a `Population.from_table`, or a table that it takes.
    criterion
        The proportion correct that defines a threshold.

    Examples
    --------
    >>> import popcode as pc
    >>> result = pc.compare(pc.priors.acoustic(), ["infomax", "discrimax"])
    >>> result.summary["density_exponent"].round(1).to_dict()
    {'infomax': 1.0, 'discrimax': 0.5}
    """
    prior = as_prior(prior, joint=True)
    n_neurons, criterion = _checks.count("n_neurons", n_neurons), _checks.criterion(criterion)
    seed = whole_seed(rng)
    if isinstance(prior, JointPrior):
        if thresholds is not None or tuning is not None:
            raise ValueError(
                "Thresholds and recordings are scored along one dimension, and this prior has "
                f"{prior.n_dimensions}; give one of its marginals or conditionals."
            )
        target = _target(information, n_neurons, configured=True)
        return compare_joint(prior, theories, n_neurons, target, criterion, seed, progress)
    makers = entries(theories, n_neurons)
    target = _target(information, n_neurons, configured=isinstance(theories, Mapping))
    data = None if thresholds is None else checked_thresholds(thresholds, prior)
    remarks: list[str] = []
    if tuning is not None:
        if RECORDING in makers:
            raise ValueError(f"The label {RECORDING!r} is taken by tuning; choose another.")
        with noting(remarks):
            recording = _recording(tuning, prior)
        makers[RECORDING] = lambda: recording

    results: dict[str, _Result] = {}
    rows: dict[str, dict[str, Any]] = {}
    s = _tables.curve_stimuli(prior)
    with progress_bar(len(makers), "Comparing", progress, unit="theory", delay=0) as bar:
        for name, make in makers.items():
            bar.set_postfix_str(name)
            try:
                results[name] = _evaluate(make, prior, target, s, data, criterion, seed)
                rows[name] = results[name].summary
            except ValueError as reason:
                rows[name] = {"setting": "", "note": f"Not run: {reason}"}
            bar.update()
    summary = pd.DataFrame.from_dict(rows, orient="index").reindex(columns=SUMMARY_COLUMNS)
    populations = {name: result.population for name, result in results.items()}

    scores = recording_scores = predicted = None
    findings = []
    if data is not None and results:
        predicted = _tables.stacked({name: result.thresholds for name, result in results.items()})
        scores = _threshold_scores(data, results, prior, seed)
        for column in ("r2", "n", "r2_ideal", "n_ideal"):
            summary[f"threshold_{column}"] = scores[column]
        findings += _findings.threshold_findings(scores, data.stimuli.size)
        findings += _exponent_finding(remarks, prior, *data, rng=seed)
    if tuning is not None and RECORDING in populations:
        others = {name: pop for name, pop in populations.items() if name != RECORDING}
        try:
            recording_scores = score_recording(recording, others, seed) if others else None
        except ValueError as reason:
            remarks.append(str(reason))
        if recording_scores is not None:
            for quantity in QUANTITIES:
                summary[f"{quantity}_r2"] = recording_scores[f"{quantity}_r2"]
            findings += _findings.recording_findings(recording_scores)
        findings += _exponent_finding(remarks, prior, fisher=recording, rng=seed)
    measured = data is not None or tuning is not None
    findings += [*remarks, _findings.SHAPE_ONLY if measured else _findings.NO_MEASUREMENTS]

    summary["note"] = summary.pop("note")  # last, as it is long
    settings = {"information_nats": target, "criterion": criterion, "seed": seed}
    return Comparison(
        prior=prior,
        populations=populations,
        summary=summary.rename_axis("theory"),
        curves=_tables.stacked({name: result.curves for name, result in results.items()}),
        neurons=_tables.stacked(
            {name: _tables.neuron_rows(pop) for name, pop in populations.items()}
        ),
        thresholds=predicted,
        scores=scores,
        recording_scores=recording_scores,
        findings=tuple(findings),
        settings=settings | provenance(populations),
    )


def whole_seed(rng: Seed) -> int:
    """Return one integer that repeats the run. Every theory starts from it, whatever the others."""
    if isinstance(rng, Integral):
        return _checks.count("rng", rng, minimum=0)
    return int(np.random.default_rng(rng).integers(2**32))


class _Result(NamedTuple):
    population: Population
    summary: dict[str, Any]
    curves: pd.DataFrame
    thresholds: pd.DataFrame | None


def _target(information: float | str | None, n_neurons: int, configured: bool) -> float | None:
    if not isinstance(information, str):
        return None if information is None else _checks.positive("information", information)
    _checks.choice("information", information, ["auto"])
    if configured:
        return None
    if n_neurons == 1:
        raise ValueError("information='auto' is 0 nats for one neuron; give a number, or None.")
    return float(_AUTO_SHARE * np.log(n_neurons))


def _recording(tuning: Any, prior: Prior) -> Population:
    if isinstance(tuning, Population):
        return tuning
    if isinstance(tuning, tuple | list) and len(tuning) == 2:
        s, rates = tuning
        return Population.from_table(s, rates, prior)
    return Population.from_table(tuning, prior=prior)


def _evaluate(
    make: Callable[[], Any],
    prior: Prior,
    target: float | None,
    s: Array,
    data: Thresholds | None,
    criterion: float,
    seed: int,
) -> _Result:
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
    return _Result(
        pop, summary | {"setting": fit.setting, "note": " ".join(notes)}, curves, predicted
    )


def _threshold_scores(
    data: Thresholds, results: Mapping[str, _Result], prior: Prior, seed: int
) -> pd.DataFrame:
    tables = {name: r.thresholds for name, r in results.items() if r.thresholds is not None}
    predictions = {
        rule: {name: table[column].to_numpy() for name, table in tables.items()}
        for rule, column in (("theory", "jnd_theory"), ("ideal", "jnd"))
    }
    return score_thresholds(data, predictions, prior.period is not None, seed)


def _exponent_finding(remarks: list[str], *arguments: Any, **keywords: Any) -> list[str]:
    try:
        with noting(remarks):
            return [f"In the measurements: {fit_exponent(*arguments, **keywords)}"]
    except ValueError as reason:
        return [f"No exponent was fitted to the measurements: {reason}"]
