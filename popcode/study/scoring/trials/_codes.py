"""The threshold curves that stand for a family, and the few that are worth a full fit."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...._base.types import Array
from ....behaviour import Precision
from ....behaviour.fitting import Model, rough_heights
from ....stimulus import Prior
from .._family import ANY_SETTING, OWN_RULE, Family
from ._experiment import Experiment, Mapper

_SHORTLISTED = 3


class Code(NamedTuple):
    setting: str
    encoding: float | Precision


def codes_of(family: Family, prior: Prior) -> list[Code]:
    """Return the family's average precision, and then that of each member."""
    if family.power is not None:
        return [Code(ANY_SETTING, -family.power + 0.0)]
    settings, s, logs = family.thresholds[OWN_RULE]
    possible, exists = prior.pdf(s) > 0, np.isfinite(logs)
    precisions = np.exp(-logs)
    precisions /= np.maximum(np.trapezoid(precisions, s), np.finfo(float).tiny)[:, None]
    average = precisions.mean(axis=0)
    # Beyond a population's last threshold the step up has no room, though the code may be fine.
    known = possible & exists.any(axis=0)
    average = np.interp(s, s[known], average[known])
    codes = [Code("the average over settings", Precision(s, average, "an average"))]
    members = np.where(exists, precisions, average)
    return codes + [
        Code(setting, Precision(s, values, setting))
        for setting, values in zip(settings, members, strict=True)
    ]


def shortlist(
    experiment: Experiment, prior: Prior, codes: Mapping[str, list[Code]], mapper: Mapper
) -> dict[str, list[Code]]:
    """Keep each family's average, and the members that fit all the subjects best, by rough fits."""
    crowded = {name: each for name, each in codes.items() if len(each) > 1 + _SHORTLISTED}
    if not crowded:
        return dict(codes)
    candidates = [
        (
            Model(prior, average.encoding, resolution=experiment.resolution),
            [member.encoding for member in members],
        )
        for average, *members in crowded.values()
    ]
    parts = [experiment.trials.iloc[rows] for rows in experiment.parts()]
    by_part = mapper(partial(_screen, candidates), parts, "Screening codes")
    kept = dict(codes)
    for (name, (average, *members)), heights in zip(
        crowded.items(), zip(*by_part, strict=True), strict=True
    ):
        best = np.argsort(-np.sum(heights, axis=0), kind="stable")[:_SHORTLISTED]
        kept[name] = [average, *(members[i] for i in best)]
    return kept


def _screen(
    candidates: list[tuple[Model, list[float | Precision]]], trials: pd.DataFrame
) -> list[Array]:
    return [rough_heights(model, encodings, trials) for model, encodings in candidates]
