"""What recorded neurons say."""

import pandas as pd

from ...scoring import QUANTITIES, Exponent
from ._topics import RECORDING, Findings, listed


def of_recording(said: Findings, scores: pd.DataFrame | None, law: Exponent | str) -> None:
    if scores is not None:
        said.add(RECORDING, *_recording_findings(scores))
    if isinstance(law, str):
        said.add(RECORDING, f"No exponent was fitted to the recording: {law}")
    else:
        admits = listed(law.admits) if law.admits else "neither infomax nor discrimax"
        said.add(RECORDING, f"In the recording: {law.statement}, which admits {admits}.")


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
            sentence += f", but its interval overlaps with {listed(close)}"
        findings.append(sentence + ".")
    return findings
