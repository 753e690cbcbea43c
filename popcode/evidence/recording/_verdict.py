"""Which theories a recording rejects, when each theory is a family of populations.

The verdict rests on Fisher information, the one quantity that can be measured without bias from
noisy and censored curves. Density and width are scored beside it.
"""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..._base.types import Array
from ...population import Population
from ...recordings import FULL_COVERAGE, Recording, measurements_of
from ...stimulus import Prior
from .._family import CONSTANT, Family
from .._rule import Lead, rejections, verdict_table
from ._cells import Cells, cells_of
from ._fisher import fisher_profile
from ._lead import lead_of, ranked
from ._predicted import QUANTITIES
from ._profile import FEWEST_CELLS, Profile
from ._scores import constant_fit, fit_members, prediction, score, varies
from ._shapes import shape_profiles

_FEWEST_NEURONS = 12  # from fewer, the error of having sampled them cannot be estimated


class Survey(NamedTuple):
    """What was measured of a recording, before any theory is looked at."""

    cells: Cells
    profiles: dict[str, Profile]  # those quantities that could be measured
    knows_noise: bool


class RecordingVerdict(NamedTuple):
    table: pd.DataFrame
    scores: pd.DataFrame  # of every quantity
    predictions: dict[str, dict[str, Array]]  # by quantity and theory, in the profile's cells
    varying: list[str]  # the quantities that vary by more than their noise
    doubts: dict[str, str]  # what most weakens the best theory's lead over each other one


def survey(pop: Population, prior: Prior, with_shapes: bool = True) -> Survey:
    """Measure a recording along the stimulus, or say why no theory can be judged by it."""
    if pop.n_neurons < _FEWEST_NEURONS:
        raise ValueError(
            f"{pop.n_neurons} neurons are too few to score theories against; "
            f"it takes {_FEWEST_NEURONS}."
        )
    cells = cells_of(pop, prior)
    if cells.usable.sum() < FEWEST_CELLS:
        raise ValueError(
            f"The recording has {cells.usable.sum()} steps between stimuli within the prior at "
            f"which {FULL_COVERAGE:.0%} of its neurons were measured; scores take {FEWEST_CELLS}."
        )
    profiles = shape_profiles(pop, cells) if with_shapes else {}
    profiles["fisher"] = fisher_profile(pop, cells)
    if (n_resolved := profiles["fisher"].size) < FEWEST_CELLS:
        raise ValueError(
            f"In all but {n_resolved} steps between its stimuli the tuning curves are narrower "
            "than the step, which hides their slopes; record at closer stimuli."
        )
    return Survey(
        cells,
        {name: each for name, each in profiles.items() if each.is_measurable or name == "fisher"},
        not isinstance(pop, Recording) or measurements_of(pop) is not None,
    )


def judge_recording(
    measured: Survey, families: Mapping[str, Family], flat: Collection[str] = ()
) -> RecordingVerdict:
    """Score and test every family. The theories in ``flat`` have none, and predict a constant."""
    names = [*families, *flat]
    columns = [f"{quantity}_{part}" for quantity in QUANTITIES for part in ("r2", "low", "high")]
    scores = pd.DataFrame(np.nan, pd.Index(names, name="theory"), columns)
    members, predictions = {}, {}
    for quantity, profile in measured.profiles.items():
        fits = {name: fit_members(profile, each, quantity) for name, each in families.items()}
        members[quantity] = fits = fits | dict.fromkeys([*flat, CONSTANT], constant_fit(profile))
        predictions[quantity] = {name: prediction(profile, fits[name]) for name in names}
        for name, predicted in predictions[quantity].items():
            scores.loc[name, scores.columns.str.startswith(quantity)] = score(profile, predicted)

    profile, fits = measured.profiles["fisher"], members["fisher"]

    def lead(rival: str, theory: str) -> Lead:
        return Lead(lead_of(profile, fits[rival], fits[theory]).nats, measured.knows_noise)

    table = verdict_table(
        dict(scores.filter(like="fisher").iterrows()),
        rejections(names, fits, lead).rejected,
        {name: fits[name].settings[ranked(profile, fits[name])[0]] for name in names},
    )
    varying = [name for name, profile in measured.profiles.items() if varies(profile)]
    best = min(names, key=lambda name: profile.deviances(fits[name].means).sum(axis=1).min())
    doubts = {
        name: lead_of(profile, fits[best], fits[name]).doubt for name in names if name != best
    }
    return RecordingVerdict(table, scores, predictions, varying, doubts)
