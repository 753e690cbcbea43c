"""The likelihood of choices, with a noise for each interval and a bias toward one."""

import numpy as np
import pandas as pd
from scipy import special

from ..._base.types import Array
from .. import model as sums
from .._settings import LEAST_NOISE, MOST_INTERVAL_BIAS
from ._likelihood import Evaluation, Group, Likelihood, Settings, Start, suffixes
from ._model import Model
from ._paired_conditions import own_levels
from ._parameters import Parameter


class OfChoices(Likelihood):
    _noises = ("reference_noise", "noise")

    def __init__(self, model: Model, trials: pd.DataFrame) -> None:
        super().__init__(model, trials, ["reference", "test", "choice"])

    def information_weights(self, point: Evaluation) -> Array:
        # The other choice's score is known too, so the product can be averaged over both.
        p = np.exp(point.log_likelihoods)
        return p / np.maximum(1 - p, 1e-9)

    def _chances(self, group: Group) -> Array:
        return np.full(len(group.rows), 0.5)

    def _rough_noise(self, code: sums.Code, group: Group) -> float:
        references, tests, choices = group.rows.T
        evidence = self._separations(code, tests, references) * (2 * choices - 1)
        sds = np.geomspace(LEAST_NOISE, 1, 25)
        fits = np.log(0.02 + 0.96 * special.ndtr(evidence / sds[:, None])) @ np.bincount(
            group.repeats
        )
        return float(sds[fits >= fits.max() - 0.5].max())  # the widest, if no choice is wrong

    def _noise_names(self) -> dict[tuple[int, str], str]:
        names = super()._noise_names()
        if pair := self.model.noise_by:
            levels = [level for each in self.conditions for level in own_levels(each, pair)]
            return {key: f"noise{end}" for key, end in zip(names, suffixes(levels), strict=True)}
        if self.model.same_noise:
            return {(number, setting): names[number, "noise"] for number, setting in names}
        return names

    def _add_own_parameters(self) -> None:
        self._add_share("lapse")
        if self.model.interval_bias == "free":
            bias = Parameter.plain("interval_bias", -MOST_INTERVAL_BIAS, MOST_INTERVAL_BIAS)
            self._layout.share("interval_bias", bias)

    def _starts(self) -> list[Start]:
        starts = super()._starts()
        if self.model.loss != "free":
            return starts
        # A loss that reverses the bias can trade places with the noise that is the greater.
        return [start._replace(loss=loss) for loss in (9, -0.7) for start in starts]

    def _guesses(self, spread: float, share: float) -> dict[str, Array | float]:
        is_shared = self.model.same_noise or self.model.noise_by
        return {
            "reference_noise": share * spread**2,
            "noise": (share if is_shared else 1 - share) * spread**2,
            "interval_bias": 0.0,
        }

    def _own_settings(self, settings: Settings, group: Group) -> dict[str, object]:
        own: dict[str, object] = {"interval_bias": self._value("interval_bias", settings)}
        return own | {"reference_noise": None} if self.model.same_noise else own

    def _attentive(
        self, code: sums.Code, channels: list[sums.Channel], group: Group, settings: Settings
    ) -> tuple[Array, sums.Slopes]:
        (first, second), (references, tests, choices) = channels, group.rows.T
        p, slopes = sums.choice_probabilities(
            first,
            second,
            self._positions(code, references),
            self._positions(code, tests),
            self._value("interval_bias", settings),
        )
        signs = 2 * choices[:, None] - 1
        return np.where(choices, p, 1 - p), {name: signs * each for name, each in slopes.items()}
