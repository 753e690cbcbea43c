"""Whether recorded neurons are independent, with the noise that their measures assume."""

import dataclasses

import numpy as np
import pandas as pd

from ..._base.wording import rounded
from ...recordings import GAUSSIAN, POISSON, Recording, noise_of, trials_of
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


def of_assumption(
    found: Findings, recording: Recording, decoding: pd.DataFrame | str | None, model_rmse: float
) -> None:
    noise = noise_of(recording)
    model = noise.capitalize()
    found.add(ASSUMPTION, _STATEMENT.format(model=model, departure=_DEPARTURES[noise]))
    trials, fano, pairs = trials_of(recording), recording.fano_factor, recording.noise_correlations
    if trials is None:
        found.add(ASSUMPTION, "Mean rates cannot test that. Counts of single trials can.")
        return

    failures, texts = [], []
    if fano is not None and recording.noise_source == "repeats":
        texts.append(f"The median Fano factor is {fano:.2f}, where Poisson neurons have 1.")
        if not _POISSON_LIKE[0] < fano < _POISSON_LIKE[1]:
            failures.append(f"their Fano factor is {fano:.2f}")
    if pairs is not None:
        texts.append(
            f"Noise correlations have a mean of {pairs.mean:z.3f} and a root mean square of "
            f"{pairs.rms:.3f}, where chance would give 0 and {pairs.rms_by_chance:.3f}."
        )
        if pairs.p_value <= _CORRELATED:
            failures.append("their noise is correlated")
    if texts:
        found.add(ASSUMPTION, " ".join(texts))

    if not isinstance(decoding, pd.DataFrame):
        found.add(ASSUMPTION, f"No decoder was cross-validated: {decoding}")
    else:
        right, sure, rmse = decoding.loc[noise, ["accuracy", "confidence", "rmse"]]
        text = f"On held-out trials, the {model} decoder has an error of {rounded(rmse)}"
        if np.isfinite(model_rmse):
            text += (
                f". The table of measures gives {rounded(model_rmse)}, for simulated responses to "
                "any stimulus of the prior"
            )
        found.add(ASSUMPTION, text + ".")
        # With few trials any decoder is too sure, so it must also lose to the linear one.
        margin = _LEAST_GAP + 2 * np.sqrt(right * (1 - right) / trials.shown.size)
        if min(sure, decoding.loc["linear", "accuracy"]) - right > margin:
            failures.append(
                f"a decoder that assumes so is right on {right:.0%} of held-out trials while "
                f"{sure:.0%} sure"
            )
    if failures:
        advice = (
            "Trust the held-out errors over" if isinstance(decoding, pd.DataFrame) else "Distrust"
        )
        found.add(
            VERDICT,
            f"The recorded neurons are not independent and {model}: {'; '.join(failures)}. "
            f"{advice} the recording's row in the table of measures.",
        )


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
