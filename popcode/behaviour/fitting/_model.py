"""What is asked of a fit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ..._base.types import Array
from ...stimulus import Axis, Prior
from .._encodings import Encoding
from .._response_map import ResponseMap
from .._trials import are_choices
from ._codes import Codes
from ._prior_family import PriorFamily

_MOST_STEPS = 2000  # responses that are rounded more finely are as good as continuous


@dataclass(frozen=True, eq=False)
class Model:
    """The settings of `fit_observer`, checked. One model can be fitted to many tables of trials.

    With ``prior_by`` the prior is a mapping from each block's label, and the encoding may be one.
    Settings that only estimates have are ignored for choices, and the other way round.
    """

    prior: Prior | PriorFamily | Mapping[object, Prior | PriorFamily]
    encoding: Encoding | Mapping[object, Encoding]
    free_prior: bool = False
    loss: str | float = 2.0
    motor_noise: str | float = "constant"
    lapse: str | float = "free"
    same_noise: bool = False
    resolution: float = 0.0
    response_map: str | ResponseMap | None = None
    interval_bias: str | float = 0.0
    opposite: str | float = 0.0
    prior_by: str | None = None
    noise_by: tuple[str, str] | None = None
    lapse_by: tuple[str, ...] = ()
    motor_noise_by: tuple[str, ...] = ()
    prior_power: str | float = 1.0
    roughness: float = 1.0  # of a free code or prior

    @cached_property
    def blocks(self) -> dict[object, Codes]:
        """The codes of each block, by its label. A single prior has the label None."""
        priors = self.prior if isinstance(self.prior, Mapping) else {None: self.prior}
        given = self.encoding
        encodings = given if isinstance(given, Mapping) else dict.fromkeys(priors, given)
        return {
            label: Codes(prior, encodings[label], self.free_prior, self.roughness, self.prior_power)
            for label, prior in priors.items()
        }

    @property
    def codes(self) -> Codes:
        """Those of the first block, which has the same parameters as any other."""
        return next(iter(self.blocks.values()))

    @property
    def axis(self) -> Axis:
        return self.codes.prior.axis

    def block_of(self, condition: Mapping[str, object]) -> object:
        return condition[self.prior_by] if self.prior_by else None

    def with_encoding(self, encoding: Encoding | Mapping[object, Encoding]) -> "Model":
        return replace(self, encoding=encoding)


def resolution_of_trials(trials: pd.DataFrame) -> float:
    """Return the step to which estimates were rounded. Choices have none."""
    return 0.0 if are_choices(trials) else resolution_of(trials["response"].to_numpy())


def resolution_of(responses: Array) -> float:
    """Return the step to which responses were rounded, or 0 if there is none that matters."""
    distinct = np.unique(responses)
    gaps = np.diff(distinct)
    # Quantiles, since a code such as 1e9 would make every true step look like rounding error.
    spread = np.subtract(*np.quantile(distinct, [0.75, 0.25]))
    gaps = gaps[gaps > 1e-6 * spread]
    if not gaps.size or distinct.size == responses.size:
        return 0.0
    step = gaps[gaps < 1.25 * gaps.min()].mean()
    multiples = gaps / step
    on_grid = np.mean(np.abs(multiples - multiples.round()) < 0.1) > 0.95
    middle = np.subtract(*np.quantile(responses, [0.99, 0.01]))
    return float(step) if on_grid and middle < _MOST_STEPS * step else 0.0
