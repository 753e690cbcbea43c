"""What a design or its trials leave undecided."""

import numpy as np
import pandas as pd

from ..._base.wording import listing
from .._trials import are_choices
from ._fit import Fitted
from ._model import Model
from ._paired_conditions import sums_settle_levels
from ._prior_family import PriorFamily

_MANY_LAPSES = 0.4
_CLEARLY = 3.0  # standard errors
_FEWEST_CHOICES = 20  # from which a subject's standard error is worth having


def cautions_of(model: Model, fit: Fitted, choices: bool) -> list[str]:
    """Return a sentence or two on each thing that a fit with intervals could not settle."""
    table, cautions = fit.parameters, []
    noises = table[table.index.str.match(r"(reference_)?noise")]
    # Conditions, or the two stimuli of a choice, make several levels only if their noises differ.
    one_level = noises["low"].max() <= noises["high"].min()
    if model.free_prior and choices and model.same_noise:
        cautions.append(
            "Choices between stimuli with a single level of noise depend on the code alone, so "
            "they show the prior only if the code follows it; leave out free_prior or same_noise."
        )
    elif model.free_prior and one_level:
        cautions.append(
            "With a single level of noise, or levels that do not clearly differ, the prior trades "
            "off against the code and the loss, so the fitted prior may predict well and still not "
            "be the observer's; add a condition that changes the noise."
        )
    if "exponent" in table.index and np.isinf(table.loc["exponent", ["low", "high"]]).any():
        cautions.append(
            "The trials do not bound the exponent; that takes stimuli at which the prior differs, "
            "and enough trials at each."
        )
    cautions += cautions_of_design(model, fit.conditions, choices) + _of_prior(model, table)
    if (noises["low"] == 0).any() and not _shows_only_sums(model, fit.conditions):
        if choices and not model.same_noise:
            rival, remedy = "that of the other stimulus", "give more trials"
            if one_level and not model.noise_by:
                remedy += ", or set same_noise=True if the two should be alike"
        elif not choices and isinstance(model.motor_noise, str):
            rival, remedy = "motor noise", "give motor_noise, or add a condition that changes it"
        else:
            rival, remedy = "none at all", "use finer stimuli or responses"
        cautions.append(
            f"The trials cannot separate a sensory noise from {rival}, so its interval reaches 0; "
            f"{remedy}."
        )
    if np.isinf(noises["high"]).any() or min(o.lapse for o in fit.observers) > _MANY_LAPSES:
        cautions.append(
            "Many answers hardly follow the stimuli, so the noise has no upper bound or lapses "
            "abound; check the units of the responses, or which stimulus a choice of 1 stands for."
        )
    return cautions


def cautions_of_design(
    model: Model, conditions: list[dict[str, object]], choices: bool
) -> list[str]:
    """Return the cautions that need no fit."""
    cautions = []
    if model.loss == "free" and model.response_map is None and not choices:
        cautions.append(
            "A free loss can imitate a pull toward categories or any other habit of responding, "
            "and so favour the wrong code; give response_map='free' with it."
        )
    if _shows_only_sums(model, conditions):
        cautions.append(
            "These pairs of levels show only sums of noises. Which level is the noisier then rests "
            "on the direction of the bias, which another loss or code can reverse; add trials "
            "with the same level in both intervals."
        )
    return cautions


def _shows_only_sums(model: Model, conditions: list[dict[str, object]]) -> bool:
    return model.noise_by is not None and not sums_settle_levels(conditions, model.noise_by)


def _of_prior(model: Model, table: pd.DataFrame) -> list[str]:
    if not isinstance(family := model.codes.given, PriorFamily):
        return []
    return [
        f"The interval of {each.name} reaches a bound of its search, {each.low:g} to "
        f"{each.high:g}; widen prior_parameters, or take it that the trials do not settle it."
        for each in family.parameters()
        if table.at[each.name, "low"] <= each.low or table.at[each.name, "high"] >= each.high
    ]


def cautions_of_opposites(model: Model, trials: pd.DataFrame) -> list[str]:
    """Say so if responses gather half a turn from the stimulus, and the model has no such thing."""
    period = model.codes.prior.period
    if not period or are_choices(trials) or model.opposite:
        return []
    errors = model.axis.difference(trials["response"].to_numpy(), trials["stimulus"].to_numpy())
    (near, *_, beside, opposite), _ = np.histogram(np.abs(errors), 6, (0, period / 2))
    if opposite > near or opposite - beside <= _CLEARLY * np.sqrt(opposite + beside):
        return []
    return [
        f"{opposite / len(trials):.0%} of the responses lie within {period / 12:.3g} of the "
        "opposite of the stimulus, which is more than lapses explain; give opposite='free'."
    ]


def cautions_of_pooling(trials: pd.DataFrame, fit: Fitted) -> list[str]:
    """Name the subjects whose choices a fit to them all predicts worse than a coin would."""
    if not are_choices(trials) or "subject" not in trials or trials["subject"].nunique() < 2:
        return []
    gains = pd.Series(fit.log_likelihoods + np.log(2), trials.index)
    own = gains.groupby(trials["subject"], observed=True, sort=False).agg(["mean", "sem", "size"])
    worse = own.index[(own["mean"] < -_CLEARLY * own["sem"]) & (own["size"] >= _FEWEST_CHOICES)]
    if worse.empty:
        return []
    return [
        f"A coin predicts the choices of {len(worse)} of {len(own)} subjects ({listing(worse)}) "
        "better than the fit does; check whether their keys were reversed, or leave them out."
    ]
