"""The main job: several theories on one prior, at equal information, by the same measures."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ... import _checks
from ..._types import Seed
from ..._warnings import noting
from ...population import Population
from ...recordings import RatesLike
from ...stimulus import AnyPriorLike, JointPrior, Prior, as_prior
from ..scoring import (
    QUANTITIES,
    Exponent,
    Thresholds,
    ThresholdsLike,
    checked_thresholds,
    fit_exponent,
    score_recording,
    score_thresholds,
)
from . import _tables
from ._comparison import Comparison, provenance
from ._entries import Theories, entries
from ._evaluate import Evaluated, evaluate_all
from ._findings import findings
from ._joint import compare_joint

# A recording, or what `Population.from_table` makes one from: a table, or (s, rates).
TuningLike: TypeAlias = Population | RatesLike | tuple[RatesLike, RatesLike]

RECORDING = "recording"
_AUTO_SHARE = 0.8  # of ln N, the most that a one-spike code can carry


def compare(
    prior: AnyPriorLike,
    theories: Theories = None,
    n_neurons: int = 12,
    information: float | str | None = "auto",
    thresholds: ThresholdsLike | None = None,
    rng: Seed = 0,
    *,
    tuning: TuningLike | None = None,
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

    results, summary = evaluate_all(makers, prior, target, data, criterion, seed, progress)
    populations = {name: result.population for name, result in results.items()}

    scores = recording_scores = predicted = None
    laws: dict[str, Exponent | str] = {}
    if data is not None and results:
        predicted = _tables.stacked({name: result.thresholds for name, result in results.items()})
        scores = _threshold_scores(data, results, prior, seed)
        for column in ("r2", "n", "r2_ideal", "n_ideal"):
            summary[f"threshold_{column}"] = scores[column]
        laws["thresholds"] = _exponent_or_reason(remarks, prior, *data, rng=seed)
    if tuning is not None and RECORDING in populations:
        others = {name: pop for name, pop in populations.items() if name != RECORDING}
        try:
            recording_scores = score_recording(recording, others, seed) if others else None
        except ValueError as reason:
            remarks.append(str(reason))
        if recording_scores is not None:
            for quantity in QUANTITIES:
                summary[f"{quantity}_r2"] = recording_scores[f"{quantity}_r2"]
        laws[RECORDING] = _exponent_or_reason(remarks, prior, fisher=recording, rng=seed)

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
        findings=findings(data, scores, recording_scores, laws, remarks),
        settings=settings | provenance(populations),
    )


def whole_seed(rng: Seed) -> int:
    """Return one integer that repeats the run. Every theory starts from it, whatever the others."""
    if isinstance(rng, Integral):
        return _checks.count("rng", rng, minimum=0)
    return int(np.random.default_rng(rng).integers(2**32))


def _target(information: float | str | None, n_neurons: int, configured: bool) -> float | None:
    if not isinstance(information, str):
        return None if information is None else _checks.positive("information", information)
    _checks.choice("information", information, ["auto"])
    if configured:
        return None
    if n_neurons == 1:
        raise ValueError("information='auto' is 0 nats for one neuron; give a number, or None.")
    return float(_AUTO_SHARE * np.log(n_neurons))


def _recording(tuning: TuningLike, prior: Prior) -> Population:
    if isinstance(tuning, Population):
        return tuning
    if isinstance(tuning, tuple | list) and len(tuning) == 2:
        s, rates = tuning
        return Population.from_table(s, rates, prior)
    return Population.from_table(tuning, prior=prior)


def _threshold_scores(
    data: Thresholds, results: Mapping[str, Evaluated], prior: Prior, seed: int
) -> pd.DataFrame:
    tables = {name: r.thresholds for name, r in results.items() if r.thresholds is not None}
    predictions = {
        rule: {name: table[column].to_numpy() for name, table in tables.items()}
        for rule, column in (("theory", "jnd_theory"), ("ideal", "jnd"))
    }
    return score_thresholds(data, predictions, prior.period is not None, seed)


def _exponent_or_reason(remarks: list[str], *arguments: Any, **keywords: Any) -> Exponent | str:
    try:
        with noting(remarks):
            return fit_exponent(*arguments, **keywords)
    except ValueError as reason:
        return str(reason)
