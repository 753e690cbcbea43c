"""What measured thresholds say."""

import numpy as np

from ....stimulus import Prior
from ...scoring import REFERENCES, Contrast, Design, Exponent, Thresholds, ThresholdVerdict
from ._topics import CAVEATS, IMPLIED_PRIOR, THRESHOLDS, VERDICT, Findings, listed, rounded
from ._verdict import headline

_CLEAR_SEPARATION = 2.0  # SDs of one new measurement


def of_thresholds(
    said: Findings,
    verdict: ThresholdVerdict,
    law: Exponent | str,
    design: Design,
    data: Thresholds,
    prior: Prior,
) -> None:
    said.add(VERDICT, " ".join([headline(verdict.table, "thresholds"), *_warning(verdict)]))
    said.add(THRESHOLDS, _scores(verdict), *_unpredicted(verdict))
    if verdict.contrasts:
        said.add(THRESHOLDS, " ".join(map(_contrast, verdict.contrasts)))
    said.add(IMPLIED_PRIOR, _exponent(law, verdict, prior))
    if (used := int(design.counts.sum())) < data.stimuli.size:
        said.add(
            CAVEATS,
            f"The verdict uses {used} of the {data.stimuli.size} thresholds. The others lie where "
            f"the prior {prior.name} has no mass, so that no theory predicts them.",
        )
    if data.observers is not None and data.observers.any() and not design.observers:
        said.add(
            CAVEATS,
            "Some observers share no stimulus with the rest, so differences in their overall level "
            "could not be taken out, and count as differences between stimuli.",
        )


def _warning(verdict: ThresholdVerdict) -> list[str]:
    """Keep the best of a bad lot from reading as a success."""
    table, references = verdict.table, verdict.references
    best, reference = table["score"].max(), references["score"].idxmax()
    if table["rejected"].all() and len(verdict.unpredicted) < len(table):
        return [f"Even {listed([reference])}, which ignores the prior, fits them far better."]
    if verdict.far_short:
        return [
            f"But every theory falls far short: the best score is {best:z.2f}, where the noise "
            f"would allow {verdict.ceiling:.2f}."
        ]
    if best <= 1e-9 and not table["rejected"].all():
        return ["But none predicts them better than a constant does."]
    return []


def _scores(verdict: ThresholdVerdict) -> str:
    table, weber = verdict.table, REFERENCES[0]
    best = table["score"].idxmax()
    text = f"The highest score is that of {best}, {table.loc[best, 'score']:z.2f}."
    if weber in verdict.references.index:
        score, rejected = verdict.references.loc[weber, ["score", "rejected"]]
        text += f" {weber} scores {score:z.2f}, and is {'' if rejected else 'not '}rejected."
    if np.isnan(verdict.ceiling):
        return f"{text} No stimulus was measured twice, so the best possible score is unknown."
    return (
        f"{text} Given the scatter of the repeats, the true curve would score about "
        f"{verdict.ceiling:z.{3 if verdict.ceiling > 0.99 else 2}f} (the noise ceiling)."
    )


def _unpredicted(verdict: ThresholdVerdict) -> list[str]:
    return [
        f"At every setting tried, {name} has no threshold at {s.size} or more of the measured "
        f"stimuli, such as {rounded(s[0])}. That rejects it, and counts against its score."
        for name, s in verdict.unpredicted.items()
    ]


def _contrast(contrast: Contrast) -> str:
    leader, rival, stimulus, ratio, separation = contrast
    if abs(np.log(ratio)) < 0.01:
        return f"No stimulus would separate {leader} from {rival}: they predict the same."
    text = (
        f"To separate {leader} from {rival}, measure near {rounded(stimulus, 2)}, where {rival} "
        f"predicts {rounded(ratio, 2)} times the threshold of {leader}"
    )
    return text + ("." if separation > _CLEAR_SEPARATION else "; even there it takes many repeats.")


def _exponent(law: Exponent | str, verdict: ThresholdVerdict, prior: Prior) -> str:
    if isinstance(law, str):
        return f"No exponent was fitted to the thresholds: {law}"
    text = f"{law.statement}."
    if law.per == "s" and prior.scale == "log":  # where it tells no objective from another
        return text
    text += " Infomax predicts −1, and discrimax −0.25."
    table = verdict.table
    kept = [name for name in ("infomax", "discrimax") if name in table.index[~table["rejected"]]]
    if missed := [name for name in kept if name not in law.admits]:
        text += (
            f" The interval misses the value of {listed(missed)}, which the verdict does not "
            "reject: the verdict sets the theories against each other, and the interval sets one "
            "against every power."
        )
    return text
