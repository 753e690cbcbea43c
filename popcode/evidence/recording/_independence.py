"""Whether recorded neurons are independent, with the noise that their measures assume."""

import dataclasses

import numpy as np
import pandas as pd

from ..._base.wording import counted, rounded
from ...recordings import (
    GAUSSIAN,
    POISSON,
    Recording,
    Trials,
    held_out_scores,
    noise_of,
    sessions_of,
)
from ...report import Section, TextTable, formatted, text_table
from .._kind import VERDICT, Findings

ASSUMPTION = "assumption"

_STATEMENT = (
    "The recording's information, error and thresholds are those of independent {model} neurons "
    "with its smoothed tuning curves. Real neurons share noise and {departure}, and the curves "
    "have absorbed some noise, so these figures tend to flatter them."
)
_DEPARTURES = {POISSON: "often vary more", GAUSSIAN: "often vary most where they respond most"}
_POISSON_LIKE = (0.8, 1.25)  # Fano factors
_LEAST_GAP = 0.02  # of the trials, beyond two standard errors
_CORRELATED = 0.01  # a p-value
_MOST_DECODED = 20  # sessions, the largest first


def of_assumption(found: Findings, recording: Recording, progress: bool) -> None:
    """State what the recording's measures assume, and test that if there are trials."""
    noise = noise_of(recording)
    model = noise.capitalize()
    found.add(ASSUMPTION, _STATEMENT.format(model=model, departure=_DEPARTURES[noise]))
    if not (sessions := sessions_of(recording)):
        found.add(ASSUMPTION, "A table of rates cannot test that. Counts of single trials can.")
        return

    failures = _of_variability(found, recording)
    if len(sessions) > 1 and len(sessions) == recording.n_neurons:
        found.add(
            ASSUMPTION,
            "No two neurons were recorded on the same trials, so shared noise was not measured, "
            "and no decoder was cross-validated.",
        )
    else:
        failures += _of_decoding(found, sessions, noise, progress)
    if failures:
        found.add(
            VERDICT,
            f"The recorded neurons are not independent and {model}: {'; '.join(failures)}. "
            "Distrust the recording's row in the table of measures.",
        )


def _of_variability(found: Findings, recording: Recording) -> list[str]:
    """Give the Fano factor and the noise correlations, and return what they show to be false."""
    failures, texts = [], []
    if (fano := recording.fano_factor) is not None and recording.noise_source == "repeats":
        texts.append(f"The median Fano factor is {fano:.2f}, where Poisson neurons have 1.")
        if not _POISSON_LIKE[0] < fano < _POISSON_LIKE[1]:
            failures.append(f"their Fano factor is {fano:.2f}")
    if (pairs := recording.noise_correlations) is not None:
        within = " within sessions" if len(sessions_of(recording)) > 1 else ""
        texts.append(
            f"Noise correlations{within} have a mean of {pairs.mean:z.3f} and a root mean square "
            f"of {pairs.rms:.3f}, where chance would give 0 and {pairs.rms_by_chance:.3f}."
        )
        if pairs.p_value <= _CORRELATED:
            failures.append("their noise is correlated")
    if texts:
        found.add(ASSUMPTION, " ".join(texts))
    return failures


def _of_decoding(
    found: Findings, sessions: tuple[Trials, ...], noise: str, progress: bool
) -> list[str]:
    """Cross-validate within each session, and return what that shows to be false."""
    together = [each for each in sessions if each.n_neurons > 1] or sessions
    tables, reasons = {}, []
    for trials in sorted(together, key=lambda each: -each.n_neurons)[:_MOST_DECODED]:
        try:
            tables[trials] = held_out_scores(trials, noise, progress)
        except ValueError as reason:
            reasons.append(reason)
    if not tables:
        found.add(ASSUMPTION, f"No decoder was cross-validated: {reasons[0]}")
        return []

    s = np.concatenate([trials.s for trials in tables])
    found.tables["decoding"] = decoding = _over_all_trials(tables)
    right, sure, rmse = decoding.loc[noise, ["accuracy", "confidence", "rmse"]]
    if len(sessions) > 1:
        found.add(
            ASSUMPTION,
            f"Each decoder had the neurons of one session. The table covers {len(tables)} of the "
            f"{counted(len(sessions), 'session')}.",
        )
    found.add(
        ASSUMPTION,
        f"On held-out trials, the {noise.capitalize()} decoder has an error of {rounded(rmse)}, "
        f"over the stimuli shown, from {s.min():g} to {s.max():g}. The table of measures averages "
        "over the prior instead, so its error cannot be compared with this one.",
    )
    # With few trials any decoder is too sure, so it must also lose to the linear one.
    margin = _LEAST_GAP + 2 * np.sqrt(right * (1 - right) / s.size)
    if min(sure, decoding.loc["linear", "accuracy"]) - right <= margin:
        return []
    return [
        f"a decoder that assumes so is right on {right:.0%} of held-out trials while "
        f"{sure:.0%} sure"
    ]


def _over_all_trials(tables: dict[Trials, pd.DataFrame]) -> pd.DataFrame:
    n_trials, scores = [trials.shown.size for trials in tables], list(tables.values())
    pooled = pd.DataFrame(np.average(scores, 0, n_trials), scores[0].index, scores[0].columns)
    squares = np.average([each["rmse"] ** 2 for each in scores], 0, n_trials)
    return pooled.assign(rmse=np.sqrt(squares))


def section(found: Findings) -> Section:
    decoding = found.tables.get("decoding")
    tables = [] if decoding is None else [_decoding(decoding)]
    model = "Gaussian" if decoding is not None and GAUSSIAN in decoding.index else "Poisson"
    return Section(f"Are the neurons independent and {model}?", None, tables, found.on(ASSUMPTION))


def _decoding(decoding: pd.DataFrame) -> TextTable:
    columns = {
        "right": formatted(decoding["accuracy"], "{:.0%}".format),
        "sure": formatted(decoding["confidence"], "{:.0%}".format),
        "RMSE": formatted(decoding["rmse"], rounded),
        "log loss (nats)": formatted(decoding["log_loss"], "{:.2f}".format),
    }
    caption = (
        "Each trial is decoded by a decoder that was trained without it, and that chooses among "
        "the stimuli shown. The linear one learns the noise correlations. A decoder whose "
        "assumptions hold is right as often as it is sure."
    )
    return dataclasses.replace(text_table("", columns, caption), header=["decoder", *columns])
