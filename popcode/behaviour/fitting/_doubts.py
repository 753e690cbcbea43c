"""What a design or its trials leave undecided."""

import numpy as np

from ._fit import Fitted
from ._model import Model

_MANY_LAPSES = 0.4


def doubts_of(model: Model, fit: Fitted, choices: bool) -> list[str]:
    """Return a sentence or two on each thing that a fit with intervals could not settle."""
    table, doubts = fit.parameters, []
    noises = table[table.index.str.match(r"(reference_)?noise")]
    if len(noises) == 1 and model.free_prior:
        doubts.append(
            "With a single level of noise the prior trades off against the code and the loss, so "
            "the fitted prior may predict well and still not be the observer's; add a condition "
            "that changes the noise."
        )
    if "exponent" in table.index and np.isinf(table.loc["exponent", ["low", "high"]]).any():
        doubts.append(
            "The trials do not bound the exponent; that takes stimuli at which the prior differs, "
            "and enough trials at each."
        )
    if (noises["low"] == 0).any():
        if choices and not model.same_noise:
            rival, remedy = "that of the other stimulus", "set same_noise=True"
        elif not choices and isinstance(model.motor_noise, str):
            rival, remedy = "motor noise", "give motor_noise, or add a condition that changes it"
        else:
            rival, remedy = "none at all", "use finer stimuli or responses"
        doubts.append(
            f"The trials cannot separate a sensory noise from {rival}, so its interval reaches 0; "
            f"{remedy}."
        )
    if np.isinf(noises["high"]).any() or fit.observers[0].lapse > _MANY_LAPSES:
        doubts.append(
            "Many answers hardly follow the stimuli, so the noise has no upper bound or lapses "
            "abound; check the units of the responses, or which stimulus a choice of 1 stands for."
        )
    return doubts
