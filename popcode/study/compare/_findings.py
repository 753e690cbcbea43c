"""Plain sentences on what the scores do and do not support."""

from collections.abc import Iterable, Mapping

import pandas as pd

from ..scoring import QUANTITIES, REFERENCES, Exponent, Thresholds, leader

NO_MEASUREMENTS = (
    "No thresholds or recordings were given, so these are predictions only: nothing here says "
    "which theory is right."
)
SHAPE_ONLY = (
    "Every score has one free scale factor, so it tests the shape of a prediction and not its "
    "size. Intervals reflect the measurements' scatter, not doubt about the prior, the number of "
    "neurons or the seed."
)


def findings(
    data: Thresholds | None,
    scores: pd.DataFrame | None,
    recording_scores: pd.DataFrame | None,
    laws: Mapping[str, Exponent | str],
    remarks: list[str],
) -> tuple[str, ...]:
    """Word a comparison. ``laws`` has each kind of data's exponent, or why it has none."""
    sentences = []
    for kind, law in laws.items():
        if kind == "thresholds" and data is not None:
            sentences += _threshold_findings(scores, data.stimuli.size)
        elif recording_scores is not None:
            sentences += _recording_findings(recording_scores)
        opening = "In the" if isinstance(law, Exponent) else "No exponent was fitted to the"
        sentences.append(f"{opening} measurements: {law}")
    return (*sentences, *remarks, SHAPE_ONLY if laws else NO_MEASUREMENTS)


def _threshold_findings(scores: pd.DataFrame, n_points: int) -> list[str]:
    findings = []
    for suffix, rule in (("", "By each theory's own rule"), ("_ideal", "By the ideal observer")):
        best = leader(scores[f"shared_r2{suffix}"])
        if best is None:
            findings.append(f"{rule}, no theory has a threshold at three of the measured stimuli.")
            continue
        r2, low, high, n = (scores.loc[best, key + suffix] for key in ("r2", "low", "high", "n"))
        points = f"all {n_points}" if n == n_points else f"{n:.0f} of the {n_points}"
        sentence = (
            f"{rule}, {best} fits the thresholds best (R² = {r2:.2f}, 95 % interval {low:.2f} to "
            f"{high:.2f}, on {points} points)."
        )
        if (shared := scores.loc[best, f"shared_n{suffix}"]) < n_points:
            sentence += f" Theories were ranked on the {shared:.0f} points that they all predict."
        unranked = scores.index[scores[f"shared_r2{suffix}"].isna()].difference(REFERENCES)
        gaps = scores.drop(index=best).dropna(subset=f"gap_low{suffix}")
        beaten, ahead = gaps[f"gap_low{suffix}"] > 0, gaps[f"gap_high{suffix}"] < 0
        for wording, names in (
            ("It is reliably better than {}.", gaps.index[beaten]),
            ("These data do not tell it apart from {}.", gaps.index[~beaten & ~ahead]),
            ("It is reliably worse than {}.", gaps.index[ahead]),
            ("There were too few thresholds to rank {}.", unranked),
        ):
            if len(names):
                sentence += " " + wording.format(_listed(names))
        if r2 <= 0:
            sentence += " As a constant fits as well or better, no theory is supported."
        findings.append(sentence)
    return findings


def _recording_findings(scores: pd.DataFrame) -> list[str]:
    nouns = ("density of preferred stimuli", "tuning widths", "Fisher information")
    findings = []
    for quantity, noun in zip(QUANTITIES, nouns, strict=True):
        r2 = scores[f"{quantity}_r2"].dropna()
        if r2.empty:
            findings.append(f"The recording gives no score for its {noun}.")
            continue
        best = r2.idxmax()
        low, high = scores.loc[best, [f"{quantity}_low", f"{quantity}_high"]]
        sentence = (
            f"For the recorded {noun}, {best} comes nearest (R² = {r2[best]:.2f}, 95 % interval "
            f"{low:.2f} to {high:.2f})"
        )
        close = scores.index[scores[f"{quantity}_high"] >= low].drop(best, errors="ignore")
        if low <= 0.005:
            sentence += ", but is not reliably better than a constant"
        elif len(close):
            sentence += f", but its interval overlaps with {_listed(close)}"
        findings.append(sentence + ".")
    return findings


def _listed(names: Iterable[str]) -> str:
    *others, last = ["a constant" if name == REFERENCES[1] else name for name in names]
    return f"{', '.join(others)} and {last}" if others else last
