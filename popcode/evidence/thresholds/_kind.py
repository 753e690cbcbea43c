"""Measured thresholds as a kind of evidence."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from ..._base.tables import stacked
from ..._base.warnings import noting
from ...measures import curve_stimuli
from ...report import TextTable
from ...stimulus import Prior
from .._alike import Sampling, theories_alike
from .._family import AS_GIVEN, Curves, Family
from .._kind import CAVEATS, Contenders, Findings, Kind
from .._report import SHAPE_ONLY
from ..exponent import exponent_or_reason, regress_on_prior
from . import _report
from ._data import Thresholds, ThresholdsLike, checked_thresholds, stimulus_means, within_prior
from ._implied_prior import implied_prior
from ._predicted import THRESHOLD_COLUMNS, thresholds_at
from ._scores import REFERENCES, score_thresholds
from ._verdict import judge_thresholds, rejected_families

_FORECAST_POINTS = 400


class ThresholdEvidence(Kind[ThresholdsLike, Thresholds]):
    name = plural = argument = "thresholds"
    tables = ("thresholds", "scores", "predictions", "implied_prior")
    figures = ("verdict", "implied_prior")
    reserved_labels = REFERENCES
    check = staticmethod(checked_thresholds)
    sections = staticmethod(_report.sections)

    def weigh(self, data: Thresholds, theories: Contenders) -> Findings:
        found, prior = _score_populations(data, theories), theories.prior
        if not (families := _families(found, theories)):
            return found

        s, measured, observers = usable = within_prior(data, prior)
        design = stimulus_means(usable)
        grid = curve_stimuli(prior, _FORECAST_POINTS)
        grid = np.union1d(grid[prior.pdf(grid) > 0], design.stimuli)
        verdict = judge_thresholds(design, prior, families, grid)
        law = exponent_or_reason(
            found,
            lambda: regress_on_prior(prior, s, measured, "threshold", theories.seed, observers),
        )
        alike = theories_alike(verdict.table, theories, [Sampling.at(prior, design.stimuli)])
        _report.of_thresholds(found, verdict, law, design, data, prior, alike)
        found.add(CAVEATS, SHAPE_ONLY)
        found.verdict = verdict.table
        found.ceiling = verdict.ceiling if design.noise_freedom else None
        found.tables |= {
            "predictions": stacked({n: each.table(grid) for n, each in verdict.forecasts.items()}),
            "implied_prior": implied_prior(design, prior),
            "_measured": pd.DataFrame({"stimulus": data.stimuli, "measured": data.measured}),
            "_rejected_references": verdict.references.query("rejected").index.to_frame(False),
        }
        return found

    def rule(self, like: Thresholds, theories: Contenders) -> Callable[[Thresholds], list[str]]:
        given = {name: theories.populations[name] for name in theories.as_given}
        found = _score_populations(like, replace(theories, populations=given))
        return partial(_rejected, theories.prior, _families(found, theories))

    def scores_of_populations(self, found: Findings) -> list[TextTable]:
        return [_report.scores_in_words(found.tables["scores"])] if "scores" in found.tables else []


def _rejected(prior: Prior, families: Mapping[str, Family], data: Thresholds) -> list[str]:
    return rejected_families(stimulus_means(within_prior(data, prior)), prior, families)


def _families(found: Findings, theories: Contenders) -> dict[str, Family]:
    given = {name: _as_given(name, found, theories) for name in theories.as_given}
    return theories.in_order({**theories.fit_families(theories.prior), **given})


def _score_populations(data: Thresholds, theories: Contenders) -> Findings:
    """Score the populations on display."""
    if not theories.populations:
        return Findings()
    measured = {"stimulus": data.stimuli, "measured": data.measured}
    distinct, row = np.unique(data.stimuli, return_inverse=True)
    summary, tables = theories.summary.copy(), {}
    for name, pop in theories.populations.items():
        with noting(notes := list[str]()):
            predicted = thresholds_at(pop, distinct, theories.criterion, theories.seed)
        tables[name] = pd.DataFrame(measured | {key: x[row] for key, x in predicted.items()})
        note = summary.loc[name, "note"]
        summary.loc[name, "note"] = " ".join([note, *(n for n in notes if n not in note)]).strip()
    predictions = {
        rule: {name: table[column].to_numpy() for name, table in tables.items()}
        for rule, column in (("theory", "jnd_theory"), ("ideal", "jnd"))
    }
    scores = score_thresholds(data, predictions, theories.prior.period is not None)
    for column in ("r2", "n", "r2_ideal", "n_ideal"):
        summary[f"threshold_{column}"] = scores[column]
    return Findings(tables={"thresholds": stacked(tables), "scores": scores}, summary=summary)


def _as_given(name: str, found: Findings, theories: Contenders) -> Family:
    """Return the family of one population on display, exact at the measured stimuli."""
    rows = pd.concat(
        [t[t["theory"] == name] for t in (found.tables["thresholds"], theories.curves)]
    )
    rows = rows.drop_duplicates("stimulus").sort_values("stimulus")
    curves = {
        rule: Curves.of((AS_GIVEN,), rows["stimulus"].to_numpy(), rows[column].to_numpy()[None])
        for rule, column in THRESHOLD_COLUMNS.items()
    }
    return Family(curves)
