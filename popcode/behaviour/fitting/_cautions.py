"""What a design or its trials leave undecided."""

import numpy as np
import pandas as pd

from ..._base.wording import listing
from .._trials import are_choices
from ._fit import Fitted
from ._model import Model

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
    if (noises["low"] == 0).any():
        if choices and not model.same_noise:
            rival, remedy = "that of the other stimulus", "give more trials"
            if one_level:
                remedy += ", or set same_noise=True if the two should be alike"
        elif not choices and isinstance(model.motor_noise, str):
            rival, remedy = "motor noise", "give motor_noise, or add a condition that changes it"
        else:
            rival, remedy = "none at all", "use finer stimuli or responses"
        cautions.append(
            f"The trials cannot separate a sensory noise from {rival}, so its interval reaches 0; "
            f"{remedy}."
        )
    if np.isinf(noises["high"]).any() or fit.observers[0].lapse > _MANY_LAPSES:
        cautions.append(
            "Many answers hardly follow the stimuli, so the noise has no upper bound or lapses "
            "abound; check the units of the responses, or which stimulus a choice of 1 stands for."
        )
    return cautions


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
