"""What a comparison says, as text and tables for the terminal, a notebook or the report."""

import dataclasses
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...report import Contents, Picture, Section, TextTable
from ..scoring import DECISIVE, QUANTITIES
from . import findings

if TYPE_CHECKING:
    from ._comparison import Comparison

_MISSING = "–"
_THRESHOLD_SCORE = "the R² of mean log thresholds, each predicted from the other stimuli"
_RECORDING_SCORE = (
    "the share of the variation in Fisher information, beyond noise, that is predicted"
)
_VERDICT_FIGURE = Picture(
    "verdict",
    "Measured thresholds, and each theory's prediction at the scale that fits them best. A band "
    "holds the central 80 % of a theory's settings.",
)
_IMPLIED_FIGURE = Picture(
    "implied_prior",
    "The prior for which the measured thresholds would be optimal, with 95 % intervals. Only its "
    "shape is known, so it is drawn at the level of the prior given.",
)
_RECORDING_FIGURE = Picture(
    "recording",
    "Fisher information between neighbouring stimuli, corrected for noise, with 95 % intervals; "
    "and each theory's prediction at the scale that fits it best. A triangle marks a value below "
    "the axis, which noise can make negative.",
)
_TRIALS_FIGURE = Picture(
    "trials",
    "What the subjects did, with 95 % intervals, and what the observer fitted with each theory's "
    "code does on the same trials. Subjects and conditions are pooled.",
)
_POPULATIONS_FIGURE = Picture(
    "comparison", "The prior, and each population's tuning curves and what they predict."
)


def contents(result: "Comparison") -> Contents:
    settings, summary = result.settings, result.summary
    topics = defaultdict(list)
    for sentence in result.findings:
        topics[result._topics.get(sentence, findings.CAVEATS)].append(sentence)
    sections = []
    if (verdict := result.verdicts.get("thresholds")) is not None:
        sections += [
            Section(
                "Thresholds",
                _VERDICT_FIGURE,
                [_verdict(verdict, _THRESHOLD_SCORE, ", with a margin for the luck of its seeds")],
                topics[findings.THRESHOLDS],
            ),
            Section(
                "The prior that the thresholds imply",
                _IMPLIED_FIGURE,
                [],
                topics[findings.IMPLIED_PRIOR],
            ),
        ]
    sections += _recording_sections(result, topics)
    if (verdict := result.verdicts.get("trials")) is not None:
        sections.append(
            Section("Trials", _TRIALS_FIGURE, [_trial_verdict(verdict)], topics[findings.TRIALS])
        )
    tables = [_measures(summary), *_exponents(summary, result.prior.scale == "log")]
    if result.scores is not None:
        tables.append(_threshold_scores(result.scores))
    noted = summary[summary["note"] != ""].groupby("note", sort=False)
    notes = [f"{', '.join(rows.index)}: {note}" for note, rows in noted]
    sections += [
        Section(
            f"One population of each theory, {_how_matched(settings)}",
            _POPULATIONS_FIGURE,
            tables,
            notes=notes,
        ),
        Section("Remarks", None, [], topics[findings.CAVEATS]),
    ]
    versions = ", ".join(f"{name} {number}" for name, number in settings["versions"].items())
    run = {name: str(settings[name]) for name in ("seed", "criterion") if name in settings}
    return Contents(
        title=f"Population codes for {result.prior.name}",
        lead=topics[findings.VERDICT],
        sections=[each for each in sections if each.tables or each.paragraphs],
        inputs=[repr(result.prior).strip("<>"), *settings.get("inputs", ())],
        settings=[*run.items(), *settings["theories"].items(), ("versions", versions)],
        citations=list(settings["citations"]),
    )


def _recording_sections(result: "Comparison", topics: dict[str, list[str]]) -> list[Section]:
    verdict, tables = result.verdicts.get("recording"), []
    if verdict is not None:
        tables.append(_verdict(verdict, _RECORDING_SCORE))
    if result.recording_scores is not None and result.recording_scores.any(axis=None):
        tables.append(_recording_scores(result.recording_scores))
    figure = None if verdict is None else _RECORDING_FIGURE
    decoded = [] if result.decoding is None else [_decoding(result.decoding)]
    return [
        Section("Recorded neurons", figure, tables, topics[findings.RECORDING]),
        Section(
            "Are the neurons independent and Poisson?", None, decoded, topics[findings.ASSUMPTION]
        ),
    ]


def _how_matched(settings: dict[str, Any]) -> str:
    if (spikes := settings.get("mean_spikes")) is not None:
        return f"matched at {spikes:.3g} spikes"
    target = settings.get("information_nats")
    return "as configured" if target is None else f"matched at {target:.2f} nats"


def _verdict(verdict: pd.DataFrame, score: str, proviso: str = "") -> TextTable:
    columns = _verdict_columns(verdict, _r2)
    caption = (
        f"The score is {score}; 1 is perfect, and a constant scores 0. Brackets hold its 95 % "
        f"interval. A theory is rejected if a rival makes the data {DECISIVE} times as probable as "
        f"its best setting does{proviso}."
    )
    return _table("", columns, caption, ends_in_words=True)


def _trial_verdict(verdict: pd.DataFrame) -> TextTable:
    caption = (
        "The score is the log-likelihood of held-out trials, less that of a uniform code, in nats "
        "a trial. A learned theory is scored by its average code, and not by its best setting. "
        "Brackets hold the 95 % interval. A theory is rejected if a rival is ahead of its best "
        f"setting at the 1 % level, and makes the trials {DECISIVE} times as probable."
    )
    return _table("", _verdict_columns(verdict, "{:z.3f}".format), caption, ends_in_words=True)


def _verdict_columns(verdict: pd.DataFrame, write: Callable[[float], str]) -> dict[str, pd.Series]:
    return {
        "verdict": verdict["rejected"].map({True: "rejected", False: "kept"}),
        "score": _with_interval(verdict["score"], verdict["low"], verdict["high"], write),
        "best setting": verdict["best_setting"].replace("", _MISSING),
    }


def _measures(summary: pd.DataFrame) -> TextTable:
    rmse = np.sqrt(summary["mse"].astype(float))
    rmse_stderr = summary["mse_stderr"] / (2 * rmse)
    columns = {
        "neurons": _formatted(summary["n_neurons"], "{:.0f}".format),
        "tuned to": summary["setting"].replace("", _MISSING),
        "MI (nats)": _formatted(summary["information_nats"], "{:.3f}".format)
        + _errors(summary["information_stderr"], "{:.3f}".format),
        "RMSE": _formatted(rmse, findings.rounded)
        + _errors(rmse_stderr, partial(findings.rounded, digits=1)),
        "spikes": _formatted(summary["mean_spikes"], findings.rounded),
    }
    caption = (
        "MI is mutual information. RMSE is the error of the posterior mean, in stimulus units. "
        "± is one standard error; values without one are exact sums."
    )
    return _table("Measures", columns, caption)


def _exponents(summary: pd.DataFrame, is_log: bool) -> list[TextTable]:
    if summary.filter(like="_exponent").isna().all(axis=None):
        return []
    labels = {"density": "density", "width": "width", "jnd": "threshold"}
    columns = {
        label: _formatted(summary[f"{name}_exponent"], "{:+z.2f}".format)
        for name, label in labels.items()
    }
    caption = (
        "The density of neurons, their width and the threshold go as these powers of the prior"
    )
    return [_table("Exponents", columns, caption + (", all per unit of log s." if is_log else "."))]


def _threshold_scores(scores: pd.DataFrame) -> TextTable:
    columns = {}
    for suffix, rule in (("", "own rule"), ("_ideal", "ideal observer")):
        columns[f"R², {rule}"] = _with_interval(
            *(scores[k + suffix] for k in ("r2", "low", "high"))
        )
        columns[f"n, {rule.split()[0]}"] = _formatted(scores[f"n{suffix}"], "{:.0f}".format)
    caption = (
        "R² of the log thresholds with one free scale factor, and its 95 % interval, over the n "
        "points at which the population has a threshold. These describe single populations, and "
        "change with their size: do not rank theories by them."
    )
    return _table("These populations against the thresholds", columns, caption)


def _recording_scores(scores: pd.DataFrame) -> TextTable:
    columns = {
        f"R², {label}": _with_interval(*(scores[f"{quantity}_{k}"] for k in ("r2", "low", "high")))
        for quantity, label in zip(QUANTITIES, ("density", "width", "Fisher"), strict=True)
    }
    caption = (
        "The share of each quantity's variation along the stimulus that is predicted, with one "
        "free scale factor, and its 95 % interval."
    )
    return _table("Scores against the recording", columns, caption)


def _decoding(decoding: pd.DataFrame) -> TextTable:
    columns = {
        "right": _formatted(decoding["accuracy"], "{:.0%}".format),
        "sure": _formatted(decoding["confidence"], "{:.0%}".format),
        "RMSE": _formatted(decoding["rmse"], findings.rounded),
        "log loss (nats)": _formatted(decoding["log_loss"], "{:.2f}".format),
    }
    caption = (
        "Each trial is decoded by a decoder that was trained without it, and that chooses among "
        "the stimuli shown. The linear one learns the noise correlations. A decoder whose "
        "assumptions hold is right as often as it is sure."
    )
    return dataclasses.replace(_table("", columns, caption), header=["decoder", *columns])


def _table(
    title: str, columns: dict[str, pd.Series], caption: str, ends_in_words: bool = False
) -> TextTable:
    frame = pd.DataFrame(columns)
    return TextTable(
        title, ["theory", *columns], [[*row] for row in frame.itertuples()], caption, ends_in_words
    )


def _formatted(values: pd.Series, write: Callable[[float], str]) -> pd.Series:
    return values.map(lambda value: _MISSING if np.isnan(value) else write(value)).astype(object)


def _errors(errors: pd.Series, write: Callable[[float], str]) -> pd.Series:
    return errors.map(lambda error: f" ± {write(error)}" if error > 0 else "").astype(object)


def _with_interval(
    values: pd.Series, low: pd.Series, high: pd.Series, write: Callable[[float], str] | None = None
) -> pd.Series:
    value, low, high = (_formatted(each, write or _r2) for each in (values, low, high))
    return (value + " [" + low + ", " + high + "]").where(values.notna(), _MISSING)


def _r2(value: float) -> str:
    return f"{value:z.2f}" if value > -100 else "< -100"
