"""Weigh measurements against the fits of a comparison."""

import dataclasses
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._warnings import noting
from ...measures import curve_stimuli
from ...population import Population
from ...recordings import RatesLike
from ...stimulus import JointPrior, Prior
from .. import scoring
from ..scoring import Curves, Exponent, Family, Thresholds, ThresholdsLike
from ..sweep import Engine
from . import _tables, findings
from ._evaluate import evaluate_all
from ._families import fit_families

if TYPE_CHECKING:
    from ._comparison import Comparison

# A recording, or what `Population.from_table` makes one from: a table, or (s, rates).
TuningLike: TypeAlias = Population | RatesLike | tuple[RatesLike, RatesLike]
Parts: TypeAlias = dict[str, Any]  # fields of a `Comparison`

RECORDING = "recording"
_FORECAST_POINTS = 400


class Evidence(NamedTuple):
    thresholds: Thresholds | None
    recording: Population | None
    remarks: list[str]  # the warnings of making the recording

    @property
    def is_empty(self) -> bool:
        return self.thresholds is None and self.recording is None


def checked_evidence(
    prior: Prior | JointPrior,
    labels: list[str],
    thresholds: ThresholdsLike | None,
    tuning: TuningLike | None,
) -> Evidence:
    """Check the measurements, before any theory is fitted."""
    remarks: list[str] = []
    if isinstance(prior, JointPrior):
        if thresholds is None and tuning is None:
            return Evidence(None, None, remarks)
        raise ValueError(
            "Thresholds and recordings are scored along one dimension, and this prior has "
            f"{prior.n_dimensions}; give one of its marginals or conditionals."
        )
    if tuning is not None and RECORDING in labels:
        raise ValueError(f"The label {RECORDING!r} is taken by tuning; choose another.")
    with noting(remarks, repeat=True):
        data = None if thresholds is None else scoring.checked_thresholds(thresholds, prior)
    with noting(remarks):
        recording = None if tuning is None else _recording(tuning, prior)
    return Evidence(data, recording, remarks)


def _recording(tuning: TuningLike, prior: Prior) -> Population:
    if isinstance(tuning, Population):
        return tuning
    if isinstance(tuning, tuple | list) and len(tuning) == 2:
        s, rates = tuning
        return Population.from_table(s, rates, prior)
    return Population.from_table(tuning, prior=prior)


def without_evidence(result: "Comparison") -> "Comparison":
    """Return the fits of a comparison, less all that came from its measurements."""
    gone = [RECORDING] if has_recording(result) else []
    measured = {f.name for f in dataclasses.fields(result) if f.metadata.get("from_evidence")}
    kept = {name: part for name, part in vars(result).items() if name not in measured}
    kept["populations"] = {n: pop for n, pop in result.populations.items() if n not in gone}
    kept["summary"] = result.summary.drop(index=gone)[list(_tables.SUMMARY_COLUMNS)]
    for name in ("curves", "neurons"):
        kept[name] = kept[name][~kept[name]["theory"].isin(gone)]
    kept["settings"] = {key: value for key, value in result.settings.items() if key != "inputs"}
    return type(result)(**kept)


def has_recording(result: "Comparison") -> bool:
    """Tell ``tuning=`` from a theory of that label. Format 1 did not say, so its label decides."""
    return bool(result.settings.get("has_recording", RECORDING in result.summary.index))


def weigh(fits: "Comparison", evidence: Evidence, engine: Engine) -> "Comparison":
    """Return a comparison that has no measurements, with these scored and worded."""
    result, said = fits, findings.Findings()
    if evidence.recording is not None:
        result = _with_recording(result, evidence.recording)
    if evidence.thresholds is not None:
        result = dataclasses.replace(result, **_threshold_scores(result, evidence.thresholds))
        parts = _threshold_verdict(result, evidence, engine, said)
        result = dataclasses.replace(result, **parts)
    if evidence.recording is not None and RECORDING in result.populations:
        result = dataclasses.replace(result, **_recording_scores(result, evidence.recording, said))
    said.add(findings.CAVEATS, *evidence.remarks)
    said.add(
        findings.CAVEATS, findings.NO_MEASUREMENTS if evidence.is_empty else findings.SHAPE_ONLY
    )
    return dataclasses.replace(
        result,
        summary=result.summary[[*result.summary.columns.drop("note"), "note"]],  # as it is long
        settings=result.settings | {"has_recording": evidence.recording is not None},
        findings=said.in_order(),
        _topics=said.topics,
    )


def _context(result: "Comparison") -> tuple[Prior, float, int]:
    assert isinstance(result.prior, Prior)
    return result.prior, result.settings["criterion"], result.settings["seed"]


def _with_recording(result: "Comparison", recording: Population) -> "Comparison":
    prior, criterion, seed = _context(result)
    added = evaluate_all({RECORDING: lambda: recording}, prior, None, criterion, seed, False)
    tables = {
        name: pd.concat(
            [getattr(result, name), getattr(added, name)], ignore_index=name != "summary"
        )
        for name in ("summary", "curves", "neurons")
    }
    return dataclasses.replace(result, populations=result.populations | added.populations, **tables)


def _threshold_scores(result: "Comparison", data: Thresholds) -> Parts:
    """Score the populations on display."""
    prior, criterion, seed = _context(result)
    if not result.populations:
        return {}
    measured = {"stimulus": data.stimuli, "measured": data.measured}
    distinct, row = np.unique(data.stimuli, return_inverse=True)
    summary, tables = result.summary.copy(), {}
    for name, pop in result.populations.items():
        with noting(notes := [summary.loc[name, "note"]]):
            predicted = _tables.thresholds_at(pop, distinct, criterion, seed)
        tables[name] = pd.DataFrame(measured | {key: x[row] for key, x in predicted.items()})
        summary.loc[name, "note"] = " ".join(
            n for n in notes if n is notes[0] or n not in notes[0]
        ).strip()
    predictions = {
        rule: {name: table[column].to_numpy() for name, table in tables.items()}
        for rule, column in (("theory", "jnd_theory"), ("ideal", "jnd"))
    }
    scores = scoring.score_thresholds(data, predictions, prior.period is not None)
    for column in ("r2", "n", "r2_ideal", "n_ideal"):
        summary[f"threshold_{column}"] = scores[column]
    return {"summary": summary, "thresholds": _tables.stacked(tables), "scores": scores}


def _threshold_verdict(
    result: "Comparison", evidence: Evidence, engine: Engine, said: findings.Findings
) -> Parts:
    (prior, _, seed), data = _context(result), evidence.thresholds
    assert data is not None
    families = _families(result, engine)
    given = [name for name in result.populations if name not in result.settings.get("families", ())]
    given = [name for name in given if name != RECORDING or evidence.recording is None]
    families = families | {name: _as_given(result, name) for name in given}
    if not families:
        return {}
    families = {name: families[name] for name in result.summary.index if name in families}

    usable = scoring.within_prior(data, prior)
    design = scoring.design_of(usable)
    grid = curve_stimuli(prior, _FORECAST_POINTS)
    grid = np.union1d(grid[prior.pdf(grid) > 0], design.stimuli)
    verdict = scoring.judge_thresholds(design, prior, families, grid)
    law = _exponent(said, prior, *usable[:2], observers=usable.observers, rng=seed)
    findings.of_thresholds(said, verdict, law, design, data, prior)
    findings.of_judging(said, [n for n in families if n not in given], given, result._family_notes)
    forecasts = {
        name: pd.DataFrame(
            {
                "stimulus": grid,
                "predicted": np.exp(each.mean),
                "low": np.exp(each.low),
                "high": np.exp(each.high),
            }
        )
        for name, each in verdict.forecasts.items()
    }
    return {
        "verdicts": result.verdicts | {"thresholds": verdict.table},
        "noise_ceilings": result.noise_ceilings
        | ({"thresholds": verdict.ceiling} if design.noise_freedom else {}),
        "predictions": _tables.stacked(forecasts),
        "implied_prior": scoring.implied_prior(design, prior),
        "_measured": pd.DataFrame({"stimulus": data.stimuli, "measured": data.measured}),
    }


def _families(result: "Comparison", engine: Engine) -> dict[str, Family]:
    """Return the named theories' families. They are fitted once, when data first need them."""
    prior, criterion, seed = _context(result)
    if names := [n for n in result.settings.get("families", ()) if n not in result._family_notes]:
        families, notes = fit_families(names, prior, criterion, seed, engine)
        result._families.update(families)
        result._family_notes.update(notes)
    return result._families


def _as_given(result: "Comparison", name: str) -> Family:
    """Return the family of one population on display, exact at the measured stimuli."""
    assert result.thresholds is not None
    rows = pd.concat(
        [table[table["theory"] == name] for table in (result.thresholds, result.curves)]
    )
    rows = rows.drop_duplicates("stimulus").sort_values("stimulus")
    curves = {
        rule: Curves.of(("as given",), rows["stimulus"].to_numpy(), rows[column].to_numpy()[None])
        for rule, column in _tables.THRESHOLD_COLUMNS.items()
    }
    return Family(curves)


def _recording_scores(
    result: "Comparison", recording: Population, said: findings.Findings
) -> Parts:
    prior, _, seed = _context(result)
    others = {name: pop for name, pop in result.populations.items() if name != RECORDING}
    summary, scores = result.summary.copy(), None
    try:
        scores = scoring.score_recording(recording, others, seed) if others else None
    except ValueError as reason:
        said.add(findings.CAVEATS, str(reason))
    if scores is not None:
        for quantity in scoring.QUANTITIES:
            summary[f"{quantity}_r2"] = scores[f"{quantity}_r2"]
    findings.of_recording(said, scores, _exponent(said, prior, fisher=recording, rng=seed))
    return {"summary": summary, "recording_scores": scores}


def _exponent(said: findings.Findings, *arguments: Any, **keywords: Any) -> Exponent | str:
    """Return the fitted exponent, or why there is none."""
    remarks: list[str] = []
    try:
        with noting(remarks):
            return scoring.fit_exponent(*arguments, **keywords)
    except ValueError as reason:
        return str(reason)
    finally:
        said.add(findings.CAVEATS, *remarks)
