"""From a user's trials, priors and settings to a checked table and a `Model`."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.paired_columns import likely_pair
from ..._base.types import Array
from ..._base.warnings import DataWarning
from ...stimulus import Prior
from ...theories._theory import Theory
from .._encodings import Encoding, EncodingLike, Precision, as_encoding
from .._response_map import ResponseMap, as_response_map
from .._settings import (
    checked_flag,
    checked_interval_bias,
    checked_loss,
    checked_motor_noise,
    checked_prior_power,
    checked_share,
    require_circle,
    require_linear_axis,
)
from .._trials import (
    TrialsLike,
    are_choices,
    as_trials,
    checked_columns,
    condition_columns,
    with_plain_labels,
)
from ._blocks import PriorsLike, checked_priors, on_the_axis
from ._codes import FITTED_ENCODINGS
from ._model import Model, resolution_of_trials
from ._prior_family import PriorFamily, usual_prior


def checked_request(
    trials: TrialsLike,
    prior: PriorsLike,
    encoding: EncodingLike = "infomax",
    *,
    free_prior: bool = False,
    loss: str | float = 2,
    motor_noise: str | float = "constant",
    lapse: str | float = "free",
    same_noise: bool = False,
    resolution: float | None = None,
    response_map: str | Callable[[Array], ArrayLike] | None = None,
    interval_bias: str | float = 0.0,
    opposite: str | float = 0.0,
    prior_by: str | None = None,
    prior_parameters: Mapping[str, tuple[float, float]] | None = None,
    noise_by: tuple[str, str] | None = None,
    lapse_by: str | Sequence[str] | None = None,
    motor_noise_by: str | Sequence[str] | None = None,
    prior_power: str | float = 1.0,
    progress: bool = True,
) -> tuple[pd.DataFrame, Model]:
    """Check the arguments of `fit_observer` that describe the observer. Sizes are checked apart."""
    table = with_plain_labels(as_trials(trials))
    given = checked_priors(prior, prior_by, prior_parameters, table)
    priors = {label: usual_prior(each) for label, each in given.items()}
    table, first = on_the_axis(table, priors, prior_by), next(iter(priors.values()))
    if (opposite := _free_or("opposite", opposite, partial(checked_share, "opposite"))) != 0:
        require_circle(f"opposite={opposite!r}", first)
    if (
        checked_flag("free_prior", free_prior) + (prior_parameters is not None) + (prior_power != 1)
        > 1
    ):
        raise ValueError(
            "free_prior, prior_parameters and prior_power each change the prior; give one."
        )
    if resolution is None:
        resolution = resolution_of_trials(table)
    settings: dict = {
        "free_prior": bool(free_prior),
        "loss": _free_or("loss", loss, checked_loss),
        "motor_noise": _checked_motor(motor_noise, first),
        "lapse": _free_or("lapse", lapse, partial(checked_share, "lapse")),
        "same_noise": checked_flag("same_noise", same_noise),
        "resolution": checks.non_negative("resolution", resolution),
        "response_map": _checked_map(response_map, list(priors.values())),
        "interval_bias": _free_or("interval_bias", interval_bias, checked_interval_bias),
        "opposite": opposite,
        "prior_power": _free_or("prior_power", prior_power, checked_prior_power),
        "prior_by": prior_by,
        "noise_by": _checked_pair(noise_by, same_noise, table),
        "lapse_by": _columns_for("lapse", lapse_by, "free" in (lapse, opposite), table),
        "motor_noise_by": _columns_for(
            "motor_noise", motor_noise_by, isinstance(motor_noise, str), table
        ),
    }
    # Last, as they may take a fit.
    codes = {label: _checked_encoding(encoding, each, progress) for label, each in given.items()}
    if prior_by is None:
        return table, Model(given[None], codes[None], **settings)
    return table, Model(given, codes, **settings)


def _free_or(name: str, value: str | float, check: Callable[[object], float]) -> str | float:
    return checks.choice(name, value, ["free"]) if isinstance(value, str) else check(value)


def _checked_motor(motor_noise: str | float, prior: Prior) -> str | float:
    if not isinstance(motor_noise, str):
        return checked_motor_noise(motor_noise, prior)
    checks.choice("motor_noise", motor_noise, ["constant", "growing", "both"])
    if motor_noise == "growing" or (motor_noise == "both" and prior.period):
        require_linear_axis(f"motor_noise={motor_noise!r}", prior)
    return motor_noise


def _checked_map(
    response_map: str | Callable[[Array], ArrayLike] | None, priors: list[Prior]
) -> str | ResponseMap | None:
    if response_map is None:
        return None
    if isinstance(response_map, str):
        return checks.choice("response_map", response_map, ["free"])
    maps = [
        as_response_map(response_map, each) for each in priors[: 1 if priors[0].period else None]
    ]
    estimates, firsts = np.unique(np.concatenate([m.estimates for m in maps]), return_index=True)
    return ResponseMap(priors[0].axis, estimates, np.concatenate([m.shifts for m in maps])[firsts])


def _checked_encoding(
    encoding: EncodingLike, prior: Prior | PriorFamily, progress: bool
) -> Encoding:
    checked = as_encoding(encoding, usual_prior(prior), FITTED_ENCODINGS, progress)
    is_theory = isinstance(encoding, str | Theory)
    if isinstance(prior, PriorFamily) and is_theory and isinstance(checked, Precision):
        raise ValueError(
            f"The code of encoding={encoding!r} would not follow the prior as prior_parameters "
            "change it; give a power of the prior, such as 'infomax', or a fitted population."
        )
    return checked


def _checked_pair(
    noise_by: tuple[str, str] | None, same_noise: bool, trials: pd.DataFrame
) -> tuple[str, str] | None:
    if noise_by is None:
        pair = likely_pair(trials[condition_columns(trials)])
        if pair and are_choices(trials) and not same_noise:
            warnings.warn(
                f"{pair[0]} and {pair[1]} seem to describe the two intervals, but each of their "
                "combinations gets two noises of its own, which choices can hardly separate; give "
                f"noise_by={pair!r} for one noise at each level.",
                DataWarning,
                stacklevel=4,
            )
        return None
    if not are_choices(trials):
        raise ValueError("noise_by is for choices; leave it out, as each condition has its noise.")
    if len(columns := checked_columns("noise_by", noise_by, trials)) != 2:
        raise ValueError(
            f"noise_by={noise_by!r} is not two columns; give the reference's and then the test's."
        )
    if same_noise:
        raise ValueError("noise_by and same_noise=True exclude each other; give one of them.")
    return columns[0], columns[1]


def _columns_for(
    setting: str, columns: str | Sequence[str] | None, is_fitted: bool, trials: pd.DataFrame
) -> tuple[str, ...]:
    if columns is None:
        return ()
    if not is_fitted:
        raise ValueError(f"{setting}_by needs a fitted {setting}, not a number; leave one out.")
    return checked_columns(f"{setting}_by", columns, trials)
