"""Check measurements, and weigh each kind against the fits of a comparison."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from ...._base.warnings import noting
from ....behaviour import TrialsLike
from ....population import Population
from ....population.internal import progress_wanted
from ....recordings import RatesLike
from ....stimulus import JointPrior, Prior
from ... import scoring
from ...scoring import Thresholds, ThresholdsLike
from ...scoring.trials import Experiment, checked_trials
from ...sweep import Engine
from .. import _tables, findings
from . import _recording, _thresholds, _trials
from ._judged import RECORDING, has_recording

if TYPE_CHECKING:
    from .._comparison import Comparison

# A recording, or what `Population.from_table` makes one from: a table, or (s, rates).
TuningLike: TypeAlias = Population | RatesLike | tuple[RatesLike, RatesLike]


class Evidence(NamedTuple):
    thresholds: Thresholds | None
    recording: Population | None
    trials: Experiment | None
    remarks: list[str]  # the warnings of checking them

    @property
    def is_empty(self) -> bool:
        return self.thresholds is None and self.recording is None and self.trials is None


def checked_evidence(
    prior: Prior | JointPrior,
    labels: list[str],
    thresholds: ThresholdsLike | None,
    tuning: TuningLike | None,
    trials: TrialsLike | None,
) -> Evidence:
    """Check the measurements, before any theory is fitted."""
    remarks: list[str] = []
    if isinstance(prior, JointPrior):
        if thresholds is None and tuning is None and trials is None:
            return Evidence(None, None, None, remarks)
        raise ValueError(
            "Measurements are scored along one dimension, and this prior has "
            f"{prior.n_dimensions}; give one of its marginals or conditionals."
        )
    if tuning is not None and RECORDING in labels:
        raise ValueError(f"The label {RECORDING!r} is taken by tuning; choose another.")
    with noting(remarks, repeat=True):
        data = None if thresholds is None else scoring.checked_thresholds(thresholds, prior)
        experiment = None if trials is None else checked_trials(trials, prior)
    with noting(remarks):
        recording = None if tuning is None else _as_recording(tuning, prior)
    return Evidence(data, recording, experiment, remarks)


def _as_recording(tuning: TuningLike, prior: Prior) -> Population:
    if isinstance(tuning, Population):
        return tuning
    if isinstance(tuning, tuple | list) and len(tuning) == 2:
        s, rates = tuning
        return Population.from_table(s, rates, prior, progress=progress_wanted())
    return Population.from_table(tuning, prior=prior, progress=progress_wanted())


def without_evidence(result: "Comparison") -> "Comparison":
    """Return the fits of a comparison, less all that came from its measurements."""
    gone = [RECORDING] if has_recording(result) else []
    measured = {f.name for f in fields(result) if f.metadata.get("from_evidence")}
    kept = {name: part for name, part in vars(result).items() if name not in measured}
    kept["populations"] = {n: pop for n, pop in result.populations.items() if n not in gone}
    kept["summary"] = result.summary.drop(index=gone)[list(_tables.SUMMARY_COLUMNS)]
    for name in ("curves", "neurons"):
        kept[name] = kept[name][~kept[name]["theory"].isin(gone)]
    stale = ("inputs", "rejected_references")
    kept["settings"] = {key: value for key, value in result.settings.items() if key not in stale}
    return type(result)(**kept)


def weigh(fits: "Comparison", evidence: Evidence, engine: Engine) -> "Comparison":
    """Return a comparison that has no measurements, with these scored and worded."""
    thresholds, recording, said = evidence.thresholds, evidence.recording, findings.Findings()
    result = replace(fits, settings=fits.settings | {"has_recording": recording is not None})
    if recording is not None:
        result = _recording.with_recording(result, recording)
    if thresholds is not None:
        result = replace(result, **_thresholds.score_populations(result, thresholds))
        result = replace(result, **_thresholds.judge(result, thresholds, engine, said))
    if recording is not None and RECORDING in result.populations:
        result = replace(result, **_recording.judge(result, recording, engine, said))
        result = replace(
            result, **_recording.describe(result, recording, engine.pool.progress, said)
        )
    if evidence.trials is not None:
        result = replace(result, **_trials.judge(result, evidence.trials, engine, said))
    theories = list(fits.summary.index)
    for table in result.verdicts.values():
        findings.of_unjudged(said, [name for name in theories if name not in table.index])
    said.add(findings.CAVEATS, *evidence.remarks)
    if evidence.is_empty:
        said.add(findings.CAVEATS, findings.NO_MEASUREMENTS)
    elif thresholds is not None or recording is not None:
        said.add(findings.CAVEATS, findings.SHAPE_ONLY)
    return replace(
        result,
        summary=result.summary[[*result.summary.columns.drop("note"), "note"]],  # as it is long
        findings=said.in_order(),
        _topics=said.topics,
    )
