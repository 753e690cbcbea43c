"""What measured ellipses say."""

import numpy as np

from ..._base.types import Array
from ..._base.wording import rounded
from ...report import Picture, Section
from ...stimulus import JointPrior
from .._alike import Alike
from .._kind import CAVEATS, VERDICT, Findings
from .._report import kept_though_behind, listed, near, r2_caption, verdict_in_words
from ..thresholds import LEAST_ERROR, ceiling_in_words, opening
from ._codes import SIZES, Prediction
from ._known import density
from ._verdict import AreaExponent, EllipseVerdict

ELLIPSES, AREAS = "ellipses", "areas of ellipses"
_QUOTED = SIZES.index(100)
_CAPTION = r2_caption("the R² of mean log areas, each predicted from the other points")
_ELLIPSES_FIGURE = Picture(
    "ellipses",
    "The measured ellipses over the prior (grey), and beside them each code's. A code fixes only "
    "the area, so each is drawn in the measured shape, for many neurons, at the best scale.",
)
_AREAS_FIGURE = Picture(
    "ellipse_areas",
    "The area of each ellipse against the prior there, and each code's for many neurons.",
)
_AREAS_ALONE = (
    "The verdict rests on the areas alone. Codes that are equally good give the same areas but "
    "other shapes, so the tilt and the elongation of an ellipse test nothing."
)


def sections(found: Findings) -> list[Section]:
    tables = verdict_in_words(found.verdict, _CAPTION)
    return [
        Section("Discrimination ellipses", _ELLIPSES_FIGURE, tables, found.on(ELLIPSES)),
        Section("Area against the prior", _AREAS_FIGURE, [], found.on(AREAS)),
    ]


def of_ellipses(found: Findings, verdict: EllipseVerdict, prior: JointPrior) -> None:
    sizes, design = verdict.sizes, verdict.design
    groups = _groups_alike(verdict)
    found.add(VERDICT, *opening(sizes, "ellipses", _alike(groups, verdict, prior)))
    found.add(VERDICT, *_neither(verdict, prior))
    found.add(ELLIPSES, f"{_AREAS_ALONE} {ceiling_in_words(sizes.ceiling, design)}")
    best = sizes.table["score"].idxmax()
    level = [name for group in groups if best in group for name in group]
    found.add(ELLIPSES, *kept_though_behind(sizes.table, [*sizes.close_calls, *level]))
    if sizes.close_calls:
        found.add(
            ELLIPSES,
            f"The verdict keeps {listed(sizes.close_calls)} only because other samples of the "
            "prior might have done well enough.",
        )
    for name, points in sizes.unpredicted.items():
        found.add(
            ELLIPSES,
            f"At {points.size} of the points, {name} is blind to some direction, so its ellipse "
            "has no end. That rejects it, and counts against its score.",
        )
    found.add(ELLIPSES, *_where_to_measure(groups, verdict, prior))
    if design.cohorts.any():
        found.add(
            ELLIPSES,
            f"The observers fall into {design.cohorts.max() + 1} groups that share no point. The "
            "verdict allows for groups that differ in level, but the scores and the exponent "
            "count such differences as differences between points.",
        )
    found.add(AREAS, _exponent(verdict, prior))
    if prior.n_samples is not None:
        found.add(
            CAVEATS,
            "The verdict on ellipses and their exponent allow for the error of a prior from "
            f"{prior.n_samples:,} independent samples. Pixels of one image, or frames of one film, "
            "count for far less.",
        )


def _are_alike(a: Prediction, b: Prediction, n_points: int | None) -> bool:
    """Whether two differ at the first points by no more than any measurement, or the prior, may."""
    both = np.array([a.log_sizes, b.log_sizes])[:, :n_points]
    error = np.sqrt(np.mean((a.variance + b.variance)[:n_points]))
    return bool(np.isfinite(both).all() and np.std(both[0] - both[1]) < max(LEAST_ERROR, error))


def _groups_alike(verdict: EllipseVerdict) -> list[list[str]]:
    """Group the codes that predict the same at the points, unless the data told them apart."""
    groups: list[list[str]] = []
    rejected, k = verdict.sizes.table["rejected"], verdict.design.stimuli.size
    for name, own in verdict.predictions.items():
        for group in groups:
            first = verdict.predictions[group[0]]
            if rejected[group[0]] == rejected[name] and _are_alike(first, own, k):
                group.append(name)
                break
        else:
            groups.append([name])
    return [group for group in groups if len(group) > 1]


def _alike(groups: list[list[str]], verdict: EllipseVerdict, prior: JointPrior) -> Alike | None:
    if not groups:
        return None
    table = verdict.sizes.table
    is_everything = len(groups[0]) == len(table) and not table["rejected"].any()
    sentences = " ".join(_why_alike(group, verdict, prior) for group in groups)
    return Alike(groups[0], sentences, is_everything)


def _why_alike(names: list[str], verdict: EllipseVerdict, prior: JointPrior) -> str:
    first, *others = alike = [verdict.predictions[name] for name in names]
    if not all(_are_alike(first, other, None) for other in others):
        a, b = first.log_sizes, others[-1].log_sizes
        gap = np.ma.masked_invalid(a - b)
        ends = listed(_near(verdict.points[i], prior) for i in (gap.argmin(), gap.argmax()))
        return (
            f"At these points {listed(names)} predict the same areas. More trials would not tell "
            f"them apart; ellipses near {ends} would."
        )
    codes, unit = {each.code for each in alike}, _per_log(prior)
    if None in codes or len(codes) == 1:
        return f"No ellipses can tell {listed(names)} apart: they predict the same areas."
    if "uniform" not in codes:
        cause = "The prior is separable" + ("" if prior.separable else ", or nearly so")
    elif "joint" in codes:
        cause = f"The prior is flat{unit}"
    else:
        cause = f"The prior's marginals are flat{unit}"
    if prior.n_samples is not None:
        cause += ", as far as its samples can tell"
    return f"{cause}, so {listed(names)} are one code, and no ellipses can tell them apart."


def _neither(verdict: EllipseVerdict, prior: JointPrior) -> list[str]:
    """Keep a win for the uniform code from hiding areas that do follow the prior."""
    table, law = verdict.sizes.table, verdict.exponent
    kept = table.index[~table["rejected"]]
    if law is None or {verdict.predictions[name].code for name in kept} != {"uniform"}:
        return []
    if _is_met(_exponents(verdict, prior)[kept[0]], law):
        return []
    return [f"Yet the areas do vary with the prior, as its power {law.value:z.2f}."]


def _where_to_measure(
    groups: list[list[str]], verdict: EllipseVerdict, prior: JointPrior
) -> list[str]:
    sentences = []
    for leader, rival, point, ratio, _ in verdict.sizes.contrasts:
        is_said = any({leader, rival} <= {*group} for group in groups)
        if not is_said and abs(np.log(ratio)) > LEAST_ERROR:
            sentences.append(
                f"To separate {leader} from {rival}, measure near "
                f"{_near(verdict.points[int(point)], prior)}, where {rival} predicts "
                f"{rounded(ratio**2, 2)} times the area of {leader}."
            )
    return sentences


def _near(s: np.ndarray, prior: JointPrior) -> str:
    return f"({', '.join(near(x, each) for x, each in zip(s, prior.marginals, strict=True))})"


def _per_log(prior: JointPrior) -> str:
    logs = [
        f"log {x}" for x, scale in zip(prior.labels, prior.scale, strict=True) if scale == "log"
    ]
    return f" per unit of {listed(logs)}" if logs else ""


def _exponent(verdict: EllipseVerdict, prior: JointPrior) -> str:
    if (law := verdict.exponent) is None:
        return (
            "No exponent was fitted to the areas: the prior differs too little between the points."
        )
    k, unit = verdict.design.stimuli.size, _per_log(prior)
    expected = _exponents(verdict, prior)
    text = (
        f"Area ∝ prior^{law.value:z.2f}{unit and f', both{unit}'} (95 % interval {law.low:z.2f} to "
        f"{law.high:z.2f}, from {k} points)."
    )
    if expected:
        values = listed(f"{own[0]:z.2f} for {name}" for name, own in expected.items())
        text += f" At these points it would be {values}."
    if finite := {name: own[1 + _QUOTED] for name, own in expected.items() if own.size > 1}:
        values = listed(f"{value:z.2f} for {name}" for name, value in finite.items())
        text += (
            f" Areas swell near the edge of a lattice, so with only {SIZES[_QUOTED]} neurons it "
            f"would be {values}."
        )
    table = verdict.sizes.table
    kept = {name: own for name, own in expected.items() if not table.loc[name, "rejected"]}
    if missed := [n for n, own in kept.items() if not _is_met(own, law)]:
        text += (
            f" The interval misses the value of {listed(missed)}, which the verdict does not "
            "reject: the verdict sets the codes against each other, and the interval sets one "
            "against every power."
        )
    return text


def _exponents(verdict: EllipseVerdict, prior: JointPrior) -> dict[str, Array]:
    """Return what each would give at the points: a code with many neurons, and at each size."""
    k, found = verdict.design.stimuli.size, {}
    x = np.log(density(prior, verdict.points[:k]))
    for name, each in verdict.predictions.items():
        logs = np.array([each.log_sizes, *each.by_size])[:, :k]
        logs = logs if np.isfinite(logs).all() else logs[:1]
        if np.isfinite(logs).all():
            found[name] = 2 * np.polyfit(x, logs.T, 1)[0]
    return found


def _is_met(exponents: Array, law: AreaExponent) -> bool:
    return bool(exponents.min() <= law.high and exponents.max() >= law.low)
