"""Recorded neurons as a kind of evidence."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd

from ..._base.oddities import odd_stimuli, warn_of
from ...population import Population
from ...population.internal import progress_wanted
from ...recordings import RatesLike, Recording, sessions_of
from ...stimulus import CircularAxis, Prior, check_coverage, same_period
from .._alike import Sampling, theories_alike
from .._family import AS_GIVEN, Curves, Family, tabulated_stimuli
from .._intervals import CONFIDENCE
from .._kind import CAVEATS, VERDICT, Contenders, Findings, Kind
from .._report import SHAPE_ONLY
from ..exponent import Exponent, exponent_or_reason
from . import _report
from ._cells import Cells, cells_of
from ._exponent import exponent_of_population
from ._independence import of_assumption
from ._power import fit_power
from ._predicted import NEURON_POINTS, QUANTITIES, neuron_curves
from ._report import RECORDING
from ._verdict import RecordingVerdict, Survey, judge_recording, survey

# A recording, or what `Population.from_table` makes one from: a table, or (s, rates).
TuningLike: TypeAlias = Population | RatesLike | tuple[RatesLike, RatesLike]


class RecordingEvidence(Kind[TuningLike, Population]):
    name, plural, argument = RECORDING, "recorded neurons", "tuning"
    tables = ("recording_scores", "recording_profiles", "decoding")
    figures = ("recording",)
    repeats_warnings = False
    sections = staticmethod(_report.sections)

    def check(self, data: TuningLike, prior: Prior) -> Population:
        if not isinstance(data, Population):
            s, rates = data if isinstance(data, tuple | list) and len(data) == 2 else (data, None)
            data = Population.from_table(s, rates, prior, progress=progress_wanted())
        if isinstance(data, Recording):
            _question_stimuli(data, prior)
        return data

    def weigh(self, data: Population, theories: Contenders) -> Findings:
        if RECORDING not in theories.populations:  # its row in the summary says why
            return Findings()
        found = _judge(data, theories)
        found.add(CAVEATS, SHAPE_ONLY)
        if isinstance(data, Recording):
            of_assumption(found, data, theories.pool.progress)
        return found

    def rule(self, like: Population, theories: Contenders) -> Callable[[Population], list[str]]:
        families = _families(theories, flat=[])
        return partial(_rejected, theories.prior, families, theories.follow_the_prior)


def _rejected(
    prior: Prior, families: dict[str, Family], follow_the_prior: list[str], recording: Population
) -> list[str]:
    measured = survey(recording, prior, with_shapes=False)
    flat = follow_the_prior if measured.cells.is_flat else []
    others = {name: each for name, each in families.items() if name not in flat}
    return Findings(judge_recording(measured, others, flat).table).rejected


def _question_stimuli(recording: Recording, prior: Prior) -> None:
    """A recording may have been made with no prior, and its warnings belong beside the verdict."""
    if prior.period and same_period(recording.prior.period or 0, 2 * prior.period):
        raise ValueError(
            f"The recording has period={recording.prior.period:g}, as directions would, but the "
            f"prior has period={prior.period:g}; to average opposite directions, make it with this "
            "prior and fold=True (--fold)."
        )
    s = recording.axis.to_stimulus(recording.curves.knots)
    if prior.period:  # the recording has wrapped them, and negative radians would pass for degrees
        s = prior.axis.difference(s, np.zeros(1))
    check_coverage("The recording's stimuli", s, prior)
    if sessions := sessions_of(recording):
        s, axis = np.concatenate([each.s for each in sessions]), sessions[0].axis
        period = axis.period if isinstance(axis, CircularAxis) else np.inf
        was_negative = s > 0.99 * period  # as −1 is kept as 359
        warn_of(odd_stimuli("the stimulus", np.where(was_negative, s - period, s)))


def _judge(recording: Population, theories: Contenders) -> Findings:
    prior, summary = theories.prior, theories.summary.copy()
    found = Findings(summary=summary)
    if isinstance(recording, Recording):  # fitted below if they can be, without its censored cells
        summary.loc[RECORDING, ["density_exponent", "width_exponent"]] = np.nan
    try:
        measured = survey(recording, prior)
    except ValueError as reason:
        cells = cells_of(recording, prior)
        if alike := theories_alike(None, theories, [_steps(cells, cells.usable)]):
            found.add(VERDICT, alike.sentences)
        found.add(VERDICT, f"The recording gives no verdict. {reason}")
        return found

    # On a flat prior, these would differ only in a ripple that could lie anywhere.
    flat = theories.follow_the_prior if measured.cells.is_flat else []
    if not ((families := _families(theories, flat)) or flat):
        return found
    verdict = judge_recording(measured, families, flat)

    for quantity in QUANTITIES:
        summary[f"{quantity}_r2"] = verdict.scores[f"{quantity}_r2"]
    law: Exponent | str | None = None
    if not measured.cells.is_flat:
        law = exponent_or_reason(
            found, lambda: exponent_of_population(recording, prior, None, CONFIDENCE, theories.seed)
        )
        for quantity in {"density", "width"} & measured.profiles.keys():
            fit = fit_power(measured.profiles[quantity], measured.cells.log_prior)
            if np.isfinite([fit.low, fit.high]).all():  # or else the value means nothing
                summary.loc[RECORDING, f"{quantity}_exponent"] = fit.value
    steps = _steps(measured.cells, measured.profiles["fisher"].kept)
    alike = theories_alike(verdict.table, theories, [steps])
    _report.of_recording(found, verdict, measured, law, recording, alike)
    found.verdict, profiles = verdict.table, _profiles(measured, verdict)
    found.tables |= {"recording_scores": verdict.scores, "recording_profiles": profiles}
    return found


def _families(theories: Contenders, flat: list[str]) -> dict[str, Family]:
    families = {n: _as_given(theories.populations[n], theories.prior) for n in theories.as_given}
    if len(flat) < len(theories.closed_forms):
        families |= {name: each for name, each in theories.families().items() if name not in flat}
    return theories.in_order(families)


def _steps(cells: Cells, kept: np.ndarray) -> Sampling:
    return Sampling.across(cells.prior, cells.axis, cells.edges[:-1][kept], cells.edges[1:][kept])


def _as_given(pop: Population, prior: Prior) -> Family:
    s = tabulated_stimuli(prior, NEURON_POINTS)
    curves = {name: Curves.of((AS_GIVEN,), s, x[None]) for name, x in neuron_curves(pop, s).items()}
    return Family({}, neurons=curves)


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
