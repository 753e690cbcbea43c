"""What recorded neurons say."""

import numpy as np
import pandas as pd

from ...population import Population
from ...recordings import Recording, sessions_of
from ...report import Picture, Section, TextTable, text_table, with_interval
from .._alike import Alike
from .._kind import VERDICT, Findings
from .._report import headline, listed, r2_caption, verdict_in_words
from ..exponent import Exponent
from . import _independence
from ._lead import FITS, METHOD, MISFIT, SAMPLE, SESSIONS
from ._verdict import RecordingVerdict, Survey

RECORDING = "recording"  # the topic, and the label of its rows in the tables

_NOUNS = {"density": "density of preferred stimuli", "width": "tuning width"}
_FAR_SHORT = 0.8  # a score whose whole interval is below this leaves much unexplained
_NOISE = {
    "repeats": "The noise of each mean response was measured from its repeats.",
    "duration": "The noise of each rate was taken to be Poisson, in the time recorded.",
    "residuals": "The noise of the rates was estimated from their scatter about smooth curves. "
    "Repeated trials would give it more surely.",
}
_DOUBTS = {
    SAMPLE: "noise, and the few neurons that carry much of the information, could explain the lead",
    SESSIONS: "the sessions disagree, and others might well reverse the lead",
    METHOD: "the corrections for noise and for wide steps are too uncertain to trust the lead",
    MISFIT: "the leader misses the data too, by enough to leave its lead in doubt",
    FITS: "its own fits differ so much that another might match the data",
}
_DISAGREE = 0.5  # of the variance: sessions that make so much of it set the intervals
_FEW_SESSIONS = 3  # degrees of freedom: with fewer, an interval is over 1.6 times as long
_SAMPLING = (
    "The verdict rests on Fisher information, and takes the recorded neurons to be a fair sample. "
    "If neurons that prefer some stimuli were more likely to be recorded, that distorts the "
    "density most, Fisher information too, and the widths least."
)
_CAPTION = r2_caption(
    "the share of the variation in Fisher information, beyond noise, that is predicted"
)
_RECORDING_FIGURE = Picture(
    "recording",
    "Fisher information between neighbouring stimuli, corrected for noise, with 95 % intervals; "
    "and each theory's prediction at the scale that fits it best. A triangle marks a value below "
    "the axis, which noise can make negative.",
)


def sections(found: Findings) -> list[Section]:
    tables = verdict_in_words(found.verdict, _CAPTION)
    figure, scores = _RECORDING_FIGURE if tables else None, found.tables.get("recording_scores")
    if scores is not None and scores.any(axis=None):
        tables.append(_recording_scores(scores))
    recorded = Section("Recorded neurons", figure, tables, found.on(RECORDING))
    return [recorded, _independence.section(found)]


def _recording_scores(scores: pd.DataFrame) -> TextTable:
    labels = ("density", "width", "Fisher")
    columns = {f"R², {name}": with_interval(scores.filter(like=name.lower())) for name in labels}
    caption = (
        "The share of each quantity's variation along the stimulus that is predicted, with one "
        "free scale factor, and its 95 % interval."
    )
    return text_table("Scores against the recording", columns, caption)


def of_recording(
    found: Findings,
    verdict: RecordingVerdict,
    measured: Survey,
    law: Exponent | str | None,
    recording: Population,
    alike: Alike | None,
) -> None:
    found.add(VERDICT, _lead(verdict, measured, recording, alike))
    if measured.knows_noise:
        found.add(RECORDING, *_kept_though_behind(verdict))
    if isinstance(law, str):
        found.add(RECORDING, f"No exponent was fitted to the recording: {law}")
    elif law is not None:
        admits = listed(law.admits) if law.admits else "neither infomax nor discrimax"
        found.add(
            RECORDING,
            f"In the recording: {law.statement}, which admits {admits}. Infomax predicts 2, and "
            "discrimax 0.5.",
        )
    found.add(RECORDING, " ".join(_shape(quantity, verdict, measured) for quantity in _NOUNS))
    found.add(RECORDING, _SAMPLING, *_of_sessions(recording, measured, verdict.table))
    if isinstance(recording, Recording) and recording.noise_source:
        text = _NOISE[recording.noise_source]
        if recording.noise_source == "residuals" and (fano := recording.fano_factor) is not None:
            way = "more" if fano > 1 else "less"
            text = f"The rates scatter {way} than Poisson counts in the time recorded would. {text}"
        if n_censored := recording.censored.sum():
            text += (
                f" {n_censored:,} of the {recording.n_neurons:,} neurons show no clear peak within "
                "their range. They count toward Fisher information, but show no width."
            )
        found.add(RECORDING, text)


def _kept_though_behind(verdict: RecordingVerdict) -> list[str]:
    """Say why a theory is kept with a clearly lower score, or one below a rejected theory's."""
    table, texts = verdict.table, []
    is_behind = table["high"] < table["low"].max()
    is_behind |= table["score"] < table.loc[table["rejected"], "score"].max()
    for name in table.index[is_behind & ~table["rejected"]]:
        if doubt := verdict.doubts.get(name):
            texts.append(f"Despite its lower score, {name} is kept: {_DOUBTS[doubt]}.")
    return texts


def _of_sessions(recording: Population, measured: Survey, table: pd.DataFrame) -> list[str]:
    n = len(sessions_of(recording)) if isinstance(recording, Recording) else 0
    if not 1 < n < recording.n_neurons:
        return []
    text = f"The neurons come from {n:,} sessions, and the intervals allow for their differences."
    profile = measured.profiles["fisher"]
    if profile.between_sessions > _DISAGREE:
        text += (
            " They differ in shape by more than their own neurons explain, so more sessions would "
            "help more than more neurons or trials."
        )
    elif profile.session_freedom < _FEW_SESSIONS and (table["low"] < table["high"]).any():
        text += (
            " So few of them hold most of the information that they could agree by chance, which "
            "widens the intervals of the scores."
        )
    return [text]


def _lead(
    verdict: RecordingVerdict, measured: Survey, recording: Population, alike: Alike | None
) -> str:
    table = verdict.table
    if not measured.knows_noise:
        return (
            "The recording rejects no theory, as it was saved without the raw rates that a verdict "
            "needs; make it again with from_table."
        )
    if alike and alike.is_everything:
        if "fisher" in verdict.varying:
            return f"{alike.sentences} The recorded Fisher information varies, which none predicts."
        return alike.sentences
    text = headline(table, "recorded neurons")
    text = alike.before(text) if alike else text
    if not measured.profiles["fisher"].is_measurable:
        has_repeats = isinstance(recording, Recording) and recording.noise_source == "repeats"
        remedy = (
            "more trials or neurons" if has_repeats else "more trials, and give them one by one"
        )
        return (
            f"{text} Their Fisher information does not stand clear of the uncertainty of their "
            f"noise; record {remedy}."
        )
    if "fisher" not in verdict.varying:
        return f"{text} Their Fisher information varies no more than its error, so has no score."
    if table["rejected"].all():
        return f"{text} Even a constant, which ignores the prior, fits them far better."
    if (best := table["score"].max()) <= 1e-9:
        return f"{text} But none predicts them better than a constant does."
    if table["high"].max() < _FAR_SHORT:
        return f"{text} But every theory falls far short: the best score is {best:z.2f}."
    return text


def _shape(quantity: str, verdict: RecordingVerdict, measured: Survey) -> str:
    noun = _NOUNS[quantity]
    if quantity not in measured.profiles:
        return f"Too few curves rise and fall within the recorded range to score the {noun}."
    if quantity not in verdict.varying:
        return f"The {noun} varies no more than its error, so it favours no theory."
    r2, low, high = (verdict.scores[f"{quantity}_{part}"] for part in ("r2", "low", "high"))
    if not np.any(low > 0):
        return f"The {noun} varies, but no theory predicts it reliably better than a constant."
    best = r2.idxmax()
    text = f"For the {noun}, {best} comes nearest"
    if len(close := high.index[high >= low[best]].drop(best, errors="ignore")):
        return f"{text}, but its interval overlaps with {listed(close)}."
    return text + (", against the verdict." if verdict.table.loc[best, "rejected"] else ".")
