"""What measured thresholds say."""

import numpy as np
import pandas as pd

from ..._base.wording import rounded, with_unit
from ...report import Picture, Section, TextTable, formatted, text_table, with_interval
from ...stimulus import Prior
from .._alike import Alike
from .._kind import CAVEATS, VERDICT, Findings
from .._means import StimulusMeans
from .._report import headline, kept_though_behind, listed, near, r2_caption, verdict_in_words
from .._rule import DECISIVE
from ..exponent import Exponent
from ._data import Thresholds
from ._outlook import Contrast
from ._scores import WEBER
from ._verdict import ThresholdVerdict

_CLEAR_SEPARATION = 2.0  # SDs of one new measurement
_SAME = 0.01  # in log units
_FEW_REPEATS = 5

THRESHOLDS, IMPLIED_PRIOR = "thresholds", "implied prior"
_CAPTION = r2_caption(
    "the R² of mean log thresholds, each predicted from the other stimuli",
    ", with a margin for the luck of its seeds",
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


def sections(found: Findings) -> list[Section]:
    tables, implied = verdict_in_words(found.verdict, _CAPTION), found.on(IMPLIED_PRIOR)
    return [
        Section("Thresholds", _VERDICT_FIGURE, tables, found.on(THRESHOLDS)),
        Section("The prior that the thresholds imply", _IMPLIED_FIGURE, [], implied),
    ]


def scores_in_words(scores: pd.DataFrame) -> TextTable:
    columns = {}
    for suffix, rule in (("", "own rule"), ("_ideal", "ideal observer")):
        columns[f"R², {rule}"] = with_interval(scores.filter(regex=f"^(r2|low|high){suffix}$"))
        columns[f"n, {rule.split()[0]}"] = formatted(scores[f"n{suffix}"], "{:.0f}".format)
    caption = (
        "R² of the log thresholds with one free scale factor, and its 95 % interval, over the n "
        "points at which the population has a threshold. These describe single populations, and "
        "change with their size: do not rank theories by them."
    )
    return text_table("These populations against the thresholds", columns, caption)


def of_thresholds(
    found: Findings,
    verdict: ThresholdVerdict,
    law: Exponent | str,
    design: StimulusMeans,
    data: Thresholds,
    prior: Prior,
    alike: Alike | None,
) -> None:
    found.add(VERDICT, *opening(verdict, "thresholds", alike))
    if verdict.contrasts and not alike:
        found.add(VERDICT, *_beyond_the_range(verdict.contrasts, design, prior))
    scores = [_scores(verdict, prior), ceiling_in_words(verdict.ceiling, design)]
    found.add(THRESHOLDS, " ".join(scores), *_close_calls(verdict))
    found.add(THRESHOLDS, *kept_though_behind(verdict.table, verdict.close_calls))
    found.add(THRESHOLDS, *_unpredicted(verdict, prior))
    contrasts = [each for each in verdict.contrasts if not alike or each.rival not in alike.names]
    if contrasts:
        found.add(THRESHOLDS, " ".join(_where_to_measure(contrasts, prior)))
    if (used := int(design.counts.sum())) < data.stimuli.size:
        found.add(
            CAVEATS,
            f"The verdict uses {used} of the {data.stimuli.size} thresholds. The others lie where "
            f"the prior {prior.name} has no mass, or next to none, so no theory predicts them.",
        )
    if design.cohorts.any():
        found.add(
            THRESHOLDS,
            f"The observers fall into {design.cohorts.max() + 1} groups that share no stimulus. "
            "The verdict allows for groups that differ in level, but the scores, the exponent "
            "and the implied prior count such differences as differences between stimuli.",
        )
    found.add(IMPLIED_PRIOR, _exponent(law, verdict, prior))


def opening(verdict: ThresholdVerdict, evidence: str, alike: Alike | None) -> list[str]:
    lead = " ".join([headline(verdict.table, evidence, verdict.close_calls), *_warning(verdict)])
    if alike is None:
        return [lead]
    if alike.is_everything and verdict.far_short:
        return [alike.sentences, f"The {evidence} vary more than their noise, which none predicts."]
    return [alike.before(lead)]


def _beyond_the_range(contrasts: list[Contrast], design: StimulusMeans, prior: Prior) -> list[str]:
    """Say so if the advice on where to measure rests on the theories alone."""
    if prior.period:
        return []
    low, high = design.stimuli.min(), design.stimuli.max()
    beyond = [
        each
        for each in contrasts
        if abs(np.log(each.ratio)) >= _SAME and not low <= each.stimulus <= high
    ]
    if not beyond:
        return []
    where = listed(dict.fromkeys(near(each.stimulus, prior) for each in beyond))
    return [
        f"To separate {beyond[0].leader} from {listed(each.rival for each in beyond)}, it would be "
        f"best to measure near {where}, beyond the measured range of {rounded(low, 6)} to "
        f"{with_unit(rounded(high, 6), prior.label)}."
    ]


def _warning(verdict: ThresholdVerdict) -> list[str]:
    """Keep the best of a bad lot from reading as a success."""
    table, best = verdict.table, verdict.table["score"].max()
    all_beaten = table["rejected"].drop(verdict.close_calls).all()
    if all_beaten and len(verdict.unpredicted) < len(table):
        return [
            f"Even {listed([verdict.strongest])}, which ignores the prior, fits them far better."
        ]
    if verdict.far_short:
        return [
            f"But every theory falls far short: the best score is {best:z.2f}, where the noise "
            f"would allow {verdict.ceiling:.2f}."
        ]
    if best <= 1e-9 and not table["rejected"].all():
        return ["But none predicts them better than a constant does."]
    return []


def _scores(verdict: ThresholdVerdict, prior: Prior) -> str:
    table = verdict.table
    best = table["score"].idxmax()
    text = f"The highest score is that of {best}, {table.loc[best, 'score']:z.2f}."
    if WEBER in verdict.references.index:
        score, rejected = verdict.references.loc[WEBER, ["score", "rejected"]]
        text += f" {WEBER} scores {score:z.2f}, and is {'' if rejected else 'not '}rejected."
    elif not prior.period:
        text += f" {WEBER} is left out, as it predicts no threshold at a stimulus of 0."
    return text


def ceiling_in_words(ceiling: float, design: StimulusMeans) -> str:
    if np.isnan(ceiling):
        if design.counts.max() > 1:
            return (
                "The observers' levels use up the repeats, so the best possible score is unknown."
            )
        return "No stimulus was measured twice, so the best possible score is unknown."
    if ceiling == 0:
        text = (
            "The stimuli differ no more than the repeats do, so even the true curve would score "
            "about 0 (the noise ceiling)."
        )
    else:
        text = (
            "Given the scatter of the repeats, the true curve would score about "
            f"{ceiling:.{3 if ceiling > 0.99 else 2}f} (the noise ceiling)."
        )
    if design.noise_freedom < _FEW_REPEATS:
        text += " That figure is rough, as there are few repeats."
    return text


def _close_calls(verdict: ThresholdVerdict) -> list[str]:
    if not verdict.close_calls:
        return []
    return [
        f"The data are over {DECISIVE} times as probable under {listed([verdict.strongest])} "
        f"as under {listed(verdict.close_calls)}. The verdict keeps the latter only because "
        "its fits differ so much that other seeds might have done well enough."
    ]


def _unpredicted(verdict: ThresholdVerdict, prior: Prior) -> list[str]:
    return [
        f"Even at best, {name} has no threshold at {s.size} of the measured "
        f"stimuli, such as {with_unit(rounded(s[0], 6), prior.label)}. That rejects it, and "
        "counts against its score."
        for name, s in verdict.unpredicted.items()
    ]


def _where_to_measure(contrasts: list[Contrast], prior: Prior) -> list[str]:
    twins = [each.rival for each in contrasts if abs(np.log(each.ratio)) < _SAME]
    sentences = [_contrast(each, prior) for each in contrasts if each.rival not in twins]
    if twins:
        sentences.append(
            f"No stimulus would separate {contrasts[0].leader} from {listed(twins)}: fitted to "
            "these data, they predict nearly the same."
        )
    return sentences


def _contrast(contrast: Contrast, prior: Prior) -> str:
    leader, rival, stimulus, ratio, separation = contrast
    times = rounded(ratio, 3 if 1 < ratio < 1.2 else 2)
    text = (
        f"To separate {leader} from {rival}, measure near {near(stimulus, prior)}, where {rival} "
        f"predicts {times} times the threshold of {leader}"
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
