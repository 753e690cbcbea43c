"""The threshold curves that stand for a family, and the few that are worth a full fit."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple, TypeAlias, cast

import numpy as np
import pandas as pd

from ..._base.types import Array
from ..._base.workers import Pool
from ...behaviour import Precision
from ...behaviour.fitting import Model, rough_heights
from ...stimulus import Prior
from .._family import ANY_SETTING, AVERAGE, OWN_RULE, Family
from ._experiment import Experiment

_SHORTLISTED = 3  # a rough fit may misorder the best few; each more costs a full fit


# One code, or with a prior for each block, the code of each.
Encodings: TypeAlias = float | Precision | Mapping[object, float | Precision]


class Candidate(NamedTuple):
    setting: str
    encoding: Encodings


def across_blocks(by_block: Mapping[object, list[Candidate]]) -> list[Candidate]:
    """Join the codes that each setting gives in the blocks. If a fit failed, keep the average."""
    first, *others = by_block.values()
    if None in by_block or isinstance(first[0].encoding, float):
        return first
    settings = [each.setting for each in first]
    alike = all([each.setting for each in own] == settings for own in others)
    return [
        Candidate(
            setting, cast(Encodings, {label: own[i].encoding for label, own in by_block.items()})
        )
        for i, setting in enumerate(settings if alike else settings[:1])
    ]


def codes_of(family: Family, prior: Prior) -> list[Candidate]:
    """Return the family's average precision, and then that of each member."""
    if family.laws is not None:
        return [Candidate(ANY_SETTING, family.laws.fisher / 2)]
    settings, s, logs = family.thresholds[OWN_RULE]
    possible, exists = prior.pdf(s) > 0, np.isfinite(logs)
    precisions = np.exp(-logs)
    precisions /= np.maximum(np.trapezoid(precisions, s), np.finfo(float).tiny)[:, None]
    average = precisions.mean(axis=0)
    # Beyond a population's last threshold the step up has no room, though the code may be fine.
    known = possible & exists.any(axis=0)
    average = np.interp(s, s[known], average[known])
    if len(settings) == 1:
        return [Candidate(settings[0], Precision(s, average, settings[0]))]
    codes = [Candidate(AVERAGE, Precision(s, average, "an average"))]
    members = np.where(exists, precisions, average)
    return codes + [
        Candidate(setting, Precision(s, values, setting))
        for setting, values in zip(settings, members, strict=True)
    ]


def shortlist(
    experiment: Experiment, codes: Mapping[str, list[Candidate]], pool: Pool
) -> dict[str, list[Candidate]]:
    """Keep each family's average, and the members that fit all the subjects best, by rough fits."""
    crowded = {name: each for name, each in codes.items() if len(each) > 1 + _SHORTLISTED}
    if not crowded:
        return dict(codes)
    candidates = [
        (
            experiment.model.with_encoding(average.encoding),
            [member.encoding for member in members],
        )
        for average, *members in crowded.values()
    ]
    parts = [experiment.trials.iloc[rows] for rows in experiment.parts]
    by_part = pool.map(partial(_screen, candidates), parts, "Screening codes")
    kept = dict(codes)
    for (name, (average, *members)), heights in zip(
        crowded.items(), zip(*by_part, strict=True), strict=True
    ):
        best = np.argsort(-np.sum(heights, axis=0), kind="stable")[:_SHORTLISTED]
        kept[name] = [average, *(members[i] for i in best)]
    return kept


def _screen(candidates: list[tuple[Model, list[Encodings]]], trials: pd.DataFrame) -> list[Array]:
    return [rough_heights(model, encodings, trials) for model, encodings in candidates]
