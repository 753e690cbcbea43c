"""Checks of the settings that an observer and a fit share."""

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from ..stimulus import Prior

MOST_PRIOR_POWER = 4.0
LEAST_NOISE, MOST_NOISE = 1e-4, 10.0
MOST_LOSS = 10.0
MOST_INTERVAL_BIAS = 3.0


def checked_flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name}={value!r} is not a yes or a no; give True or False.")
    return bool(value)


def checked_prior_power(power: object) -> float:
    if (checked := checks.non_negative("prior_power", power)) > MOST_PRIOR_POWER:
        raise ValueError(
            f"prior_power={power} is past the limit; give at most {MOST_PRIOR_POWER:g}."
        )
    return checked


def checked_loss(loss: object) -> float:
    if (checked := checks.non_negative("loss", loss)) > MOST_LOSS:
        raise ValueError(f"loss={loss} is past the limit; give at most {MOST_LOSS:g}.")
    return checked


def checked_share(name: str, share: object) -> float:
    if (checked := checks.non_negative(name, share)) >= 1:
        raise ValueError(f"{name}={share} is not a share of the trials; give at least 0, below 1.")
    return checked


def checked_interval_bias(bias: object) -> float:
    if abs(checked := checks.number("interval_bias", bias)) > MOST_INTERVAL_BIAS:
        raise ValueError(
            f"interval_bias={bias} is past the limit of ±{MOST_INTERVAL_BIAS:g}; give it as a "
            "z-score, not in stimulus units."
        )
    return checked


def require_circle(setting: str, prior: Prior) -> None:
    if not prior.period:
        raise ValueError(f"{setting} needs a circle; give the prior a period, or leave it out.")


def checked_motor_noise(sd: object, prior: Prior) -> float:
    checked = checks.non_negative("motor_noise", sd)
    if prior.period and checked > prior.period:
        raise ValueError(f"motor_noise={sd} is over a whole turn; give it in the period's units.")
    if prior.scale == "log" and checked > 2:
        raise ValueError(
            f"motor_noise={sd} is past the limit of 2 on a log axis, where it is the SD of the log "
            "of the response; give 0.1 for about 10 %."
        )
    return checked


def require_linear_axis(setting: str, prior: Prior) -> None:
    if prior.period or prior.scale == "log":
        raise ValueError(
            f"{setting} needs a linear axis. Use constant motor noise: responses have no size on a "
            "circle, and on a log axis that noise is already in proportion to them."
        )


def checked_noise(name: str, noise: object) -> float:
    if not LEAST_NOISE <= (checked := checks.number(name, noise)) <= MOST_NOISE:
        raise ValueError(
            f"{name}={noise} is outside {LEAST_NOISE:g} to {MOST_NOISE:g}; give the SD as a share "
            "of the coded range, not in stimulus units."
        )
    return checked


def checked_lapse_range(ends: ArrayLike, prior: Prior) -> tuple[float, float]:
    checked = prior.axis.check(ends, "lapse_range")
    if prior.period or checked.shape != (2,) or checked[0] >= checked[1]:
        raise ValueError(
            f"lapse_range={ends!r} is not a range on a line; give (low, high), or on a circle none."
        )
    return float(checked[0]), float(checked[1])
