"""Weigh recorded neurons."""

import dataclasses
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ....population import Population
from ....recordings import Recording, cross_validate, trials_of
from ... import scoring
from ...scoring import Exponent, RecordingVerdict, Survey
from ...sweep import Engine
from .. import findings
from .._evaluate import evaluate_all
from .._families import closed_forms, neurons_as_given
from ._judged import RECORDING, Parts, context, exponent, judged_as_given, named_families

if TYPE_CHECKING:
    from .._comparison import Comparison


def with_recording(result: "Comparison", recording: Population) -> "Comparison":
    prior, criterion, seed = context(result)
    added = evaluate_all({RECORDING: lambda: recording}, prior, None, criterion, seed, False)
    tables = {
        name: pd.concat(
            [getattr(result, name), getattr(added, name)], ignore_index=name != "summary"
        )
        for name in ("summary", "curves", "neurons")
    }
    return dataclasses.replace(result, populations=result.populations | added.populations, **tables)


def describe(
    result: "Comparison", recording: Population, progress: bool, said: findings.Findings
) -> Parts:
    """State what the recording's measures assume, and test that if there are trials."""
    if not isinstance(recording, Recording):
        return {}
    decoding: pd.DataFrame | str | None = None
    if (trials := trials_of(recording)) is not None:
        prior, _, seed = context(result)
        try:
            decoding = cross_validate(
                trials.s, trials.counts, prior.period, rng=seed, progress=progress
            )
        except ValueError as reason:
            decoding = str(reason)
    findings.of_assumption(said, recording, decoding, np.sqrt(result.summary.loc[RECORDING, "mse"]))
    return {"decoding": decoding} if isinstance(decoding, pd.DataFrame) else {}


def judge(
    result: "Comparison", recording: Population, engine: Engine, said: findings.Findings
) -> Parts:
    prior, _, seed = context(result)
    summary = result.summary.copy()
    if isinstance(recording, Recording):  # fitted below if they can be, without its censored cells
        summary.loc[RECORDING, ["density_exponent", "width_exponent"]] = np.nan
    try:
        measured = scoring.survey(recording, prior)
    except ValueError as reason:
        said.add(findings.VERDICT, f"The recording gives no verdict. {reason}")
        return {"summary": summary}

    given, named = judged_as_given(result), result.settings.get("families", [])
    # On a flat prior, families would differ only in a ripple that could lie anywhere.
    flat = named if measured.cells.is_flat else []
    families = {name: neurons_as_given(result.populations[name], prior) for name in given}
    if not flat:
        exact = closed_forms(named)
        families |= exact if len(exact) == len(named) else named_families(result, engine) | exact
    families = {name: families[name] for name in summary.index if name in families}
    if not (families or flat):
        return {"summary": summary}
    verdict = scoring.judge_recording(measured, families, flat)

    for quantity in scoring.QUANTITIES:
        summary[f"{quantity}_r2"] = verdict.scores[f"{quantity}_r2"]
    law: Exponent | str | None = None
    if not measured.cells.is_flat:
        law = exponent(said, prior, fisher=recording, rng=seed)
        for quantity in {"density", "width"} & measured.profiles.keys():
            fit = scoring.fit_power(measured.profiles[quantity], measured.cells.log_prior)
            summary.loc[RECORDING, f"{quantity}_exponent"] = fit.value
    findings.of_recording(said, verdict, measured, law, recording)
    findings.of_judging(said, [n for n in families if n not in given], given, result._family_notes)
    return {
        "summary": summary,
        "verdicts": result.verdicts | {RECORDING: verdict.table},
        "recording_scores": verdict.scores,
        "recording_profiles": _profiles(measured, verdict),
    }


def _profiles(measured: Survey, verdict: RecordingVerdict) -> pd.DataFrame:
    """Return what was measured in each cell, and what each theory predicts there."""
    cells, tables = measured.cells, []
    for quantity, profile in measured.profiles.items():
        margins = profile.margins()
        values = {RECORDING: profile.values} | verdict.predictions[quantity]
        where = {"start": cells.edges[:-1], "stimulus": cells.middles, "stop": cells.edges[1:]}
        where = {name: cells.prior.axis.to_stimulus(x[profile.kept]) for name, x in where.items()}
        for name, value in values.items():
            margin = margins if name == RECORDING else np.nan
            columns = {"value": value, "low": value - margin, "high": value + margin}
            table = pd.DataFrame({"quantity": quantity, "theory": name} | where | columns)
            tables.append(table.sort_values("stimulus"))
    return pd.concat(tables, ignore_index=True)
