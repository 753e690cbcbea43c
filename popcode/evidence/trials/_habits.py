"""The subjects' habits, which a verdict leaves free under every code so that none gains by them.

They go together. A free loss alone lets infomax imitate any pull away from the prior's peaks, and
so does a prior that is not the subjects' own. With all free, a code is left only what they cannot
imitate: how variability depends on the stimulus, and how bias depends on the noise.
"""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..._base import checks
from ...behaviour import are_choices
from ...behaviour._response_map import ResponseMap
from ...behaviour.fitting import Model
from ...stimulus import Prior

# The settings of `fit_observer` that `observer=` takes.
SETTINGS = (
    *("loss", "response_map", "prior_power", "motor_noise", "interval_bias", "lapse", "opposite"),
    *("same_noise", "noise_by", "lapse_by", "motor_noise_by", "resolution"),
)
_CLEARLY = 3.0  # standard errors, by which opposite reports must outnumber other strays
_NAMES = {
    "loss": "the loss",
    "response_map": "a smooth map from estimate to response",
    "prior_power": "the sharpness of the prior",
    "motor_noise": "motor noise",
    "interval_bias": "a bias toward one interval",
    "lapse": "lapses",
    "opposite": "reports of the opposite direction",
}
_MOTOR_PARTS = {"both": ["motor noise", "its growth"], "growing": ["the growth of motor noise"]}
_OF_ESTIMATES, _OF_CHOICES = ("response_map", "motor_noise", "opposite"), ("interval_bias",)


def observer_settings(given: object, trials: pd.DataFrame, prior: Prior) -> dict[str, object]:
    """Return the arguments of a fit: everything free, but for what the user has fixed."""
    if not isinstance(given, Mapping | None):
        raise ValueError(f"observer={given!r} is not a dict; give one such as {{'loss': 2}}.")
    fixed = {
        checks.choice("observer setting", name, SETTINGS): x for name, x in (given or {}).items()
    }
    free: dict[str, object] = {"loss": "free", "prior_power": "free"}
    if are_choices(trials):
        return free | {"interval_bias": "free"} | fixed
    free |= {"response_map": "free", "motor_noise": "constant" if prior.period else "both"}
    if prior.period and _has_opposite_reports(trials, prior.period):
        free["opposite"] = "free"
    return free | fixed


def _has_opposite_reports(trials: pd.DataFrame, period: float) -> bool:
    """Compare errors of about half a turn with those of a third, which only guesses make."""
    turns = np.abs(((trials["response"] - trials["stimulus"]) / period + 0.5) % 1 - 0.5)
    _, guessed, opposite = np.histogram(turns, [0, 0.3, 0.4, 0.5])[0]
    return bool(opposite - guessed > _CLEARLY * np.sqrt(opposite + guessed))


def free_and_fixed(model: Model, trials: pd.DataFrame) -> tuple[list[str], list[str]]:
    """Name the habits that are fitted, and those that are held at some value."""
    absent = _OF_ESTIMATES if are_choices(trials) else _OF_CHOICES
    free, fixed = [], []
    for setting, name in _NAMES.items():
        value = getattr(model, setting)
        if setting in absent or (setting == "opposite" and value == 0):
            continue
        if isinstance(value, str):
            free += _MOTOR_PARTS.get(value, [name])
        elif isinstance(value, ResponseMap):
            fixed.append("the response map")
        else:
            fixed.append(f"{setting}={value if value is None else format(value, 'g')}")
        if value in ("constant", "growing") and not model.codes.prior.period:
            fixed.append(f"{setting}={value!r}")
    return free, fixed
