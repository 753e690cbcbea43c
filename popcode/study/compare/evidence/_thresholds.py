"""Weigh measured thresholds."""

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ...._base.warnings import noting
from ....measures import curve_stimuli
from ... import scoring
from ...scoring import Curves, Family, Thresholds
from ...sweep import Engine
from .. import _tables, findings
from .._families import AS_GIVEN
from ._judged import Parts, context, exponent, judged_as_given, named_families

if TYPE_CHECKING:
    from .._comparison import Comparison

_FORECAST_POINTS = 400


def score_populations(result: "Comparison", data: Thresholds) -> Parts:
    """Score the populations on display."""
    prior, criterion, seed = context(result)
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


def judge(result: "Comparison", data: Thresholds, engine: Engine, said: findings.Findings) -> Parts:
    prior, _, seed = context(result)
    families, given = named_families(result, engine), judged_as_given(result)
    families = families | {name: _as_given(result, name) for name in given}
    if not families:
        return {}
    families = {name: families[name] for name in result.summary.index if name in families}

    usable = scoring.within_prior(data, prior)
    design = scoring.design_of(usable)
    grid = curve_stimuli(prior, _FORECAST_POINTS)
    grid = np.union1d(grid[prior.pdf(grid) > 0], design.stimuli)
    verdict = scoring.judge_thresholds(design, prior, families, grid)
    law = exponent(said, prior, *usable[:2], observers=usable.observers, rng=seed)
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
    references = list(verdict.references.index[verdict.references["rejected"]])
    return {
        "settings": result.settings | {"rejected_references": references},
        "verdicts": result.verdicts | {"thresholds": verdict.table},
        "noise_ceilings": result.noise_ceilings
        | ({"thresholds": verdict.ceiling} if design.noise_freedom else {}),
        "predictions": _tables.stacked(forecasts),
        "implied_prior": scoring.implied_prior(design, prior),
        "_measured": pd.DataFrame({"stimulus": data.stimuli, "measured": data.measured}),
    }


def _as_given(result: "Comparison", name: str) -> Family:
    """Return the family of one population on display, exact at the measured stimuli."""
    assert result.thresholds is not None
    rows = pd.concat(
        [table[table["theory"] == name] for table in (result.thresholds, result.curves)]
    )
    rows = rows.drop_duplicates("stimulus").sort_values("stimulus")
    curves = {
        rule: Curves.of((AS_GIVEN,), rows["stimulus"].to_numpy(), rows[column].to_numpy()[None])
        for rule, column in _tables.THRESHOLD_COLUMNS.items()
    }
    return Family(curves)
