"""The likelihood of reported estimates, with their response map and motor noise."""

import numpy as np
import pandas as pd

from ..._base.types import Array
from .. import model as sums
from .._response_map import ResponseMap
from .._settings import LEAST_NOISE
from ._likelihood import Group, Likelihood, Settings
from ._model import Model
from ._parameters import Parameter
from ._smooth_map import smooth_map

_MOTOR_STEP = 3.0


class OfEstimates(Likelihood):
    _noises = ("noise",)

    def __init__(self, model: Model, trials: pd.DataFrame) -> None:
        axis, codes = model.axis, model.codes
        trials = trials.assign(response=axis.wrap(trials["response"].to_numpy()))
        s, responses = trials["stimulus"].to_numpy(), trials["response"].to_numpy()
        x = axis.to_coordinate(s)
        errors = axis.difference(axis.to_coordinate(responses), x)
        self._first_map = np.empty(0)
        if isinstance(model.response_map, ResponseMap):
            errors = axis.difference(errors, model.response_map.shift(x))
        elif model.response_map == "free":
            self._map = smooth_map(axis, s, codes.prior.bulk)
            self._first_map = self._map.rough_weights(x, errors)
            errors = axis.difference(errors, self._map.terms(x)[0] @ self._first_map)
        # Each stimulus, and about what the response to it would have been without the map.
        self._unmapped = np.array([s, axis.to_stimulus(x + errors)])

        rounding = model.resolution * np.median(axis.slope(s)) / 2
        error = max(np.quantile(np.abs(errors), 0.68), rounding, LEAST_NOISE * codes.scale.length)
        rough = {
            "motor_noise": error,
            "motor_growth": error / max(np.sqrt(np.mean(x**2)), error),
            "motor_floor": error * np.quantile(s, 0.25),
        }
        self._rough_motor = {name: rough[name] for name in _fitted_motor_parts(model)}
        super().__init__(model, trials, ["stimulus", "response"])

    def _chances(self, group: Group) -> Array:
        lapses = sums.Lapses.across(self.axis, self.model.blocks[group.block].prior.bulk)
        return lapses.density(group.rows[:, 1], self.model.resolution)

    def _rough_noise(self, code: sums.Code, group: Group) -> float:
        s, responses = self._unmapped[:, group.trials]
        errors = np.abs(self._separations(code, responses, s))
        rounding = self.model.resolution * np.median(self.axis.slope(s)) / code.scale.length
        return max(np.quantile(errors, 0.68), errors.mean() / 2, rounding / 2, LEAST_NOISE)

    def _add_own_parameters(self) -> None:
        widest = (self.model.codes.prior.period or (4 if self.axis.scale == "log" else np.inf)) / 2
        for name, rough in self._rough_motor.items():
            most = widest if name == "motor_noise" else np.inf
            part = Parameter.sd(name, min(rough, most) / 50, min(10 * rough, most), _MOTOR_STEP)
            self._add_by(self.model.motor_noise_by, part)
        self._add_share("lapse")
        self._add_share("opposite")
        if self.model.response_map == "free":
            self._layout.share("response_map", *self._map.parameters)

    def _guesses(self, spread: float, share: float) -> dict[str, Array | float]:
        motor = {
            name: (1 - share) * rough**2 / len(self._rough_motor)
            for name, rough in self._rough_motor.items()
        }
        return {"noise": share * spread**2, "response_map": self._first_map, **motor}

    def _motor(self, settings: Settings) -> sums.Motor:
        if not self._rough_motor:
            return sums.Motor(float(self.model.motor_noise) ** 2)
        return sums.Motor(**{name: self._value(name, settings) for name in self._rough_motor})

    def _own_settings(self, settings: Settings, group: Group) -> dict[str, object]:
        response_map = self.model.response_map
        if response_map == "free":
            x = self.model.blocks[group.block].scale.edges
            shifts = self._map.terms(x)[0] @ settings["response_map"]
            response_map = ResponseMap(self.axis, x, shifts)
        motor = {name: np.sqrt(part) for name, part in self._motor(settings)._asdict().items()}
        return {"response_map": response_map, "opposite": self._value("opposite", settings)} | motor

    def _attentive(
        self, code: sums.Code, channels: list[sums.Channel], group: Group, settings: Settings
    ) -> tuple[Array, sums.Slopes]:
        (channel,), (s, responses), given = channels, group.rows.T, self.model.response_map
        x = channel.estimates
        if isinstance(given, ResponseMap):
            channel = channel.mapped(given.shift(x), given.shift_slope(x), {})
        elif given == "free":
            (terms, slopes), weights = self._map.terms(x), settings["response_map"]
            channel = channel.mapped(terms @ weights, slopes @ weights, {"response_map": terms})
        return sums.response_densities(
            channel,
            self._positions(code, s),
            responses,
            self._motor(settings),
            self._value("opposite", settings),
            self.model.resolution,
        )


def _fitted_motor_parts(model: Model) -> list[str]:
    second = "motor_floor" if model.axis.scale == "log" else "motor_growth"
    parts: dict[object, list[str]]
    parts = {"constant": ["motor_noise"], "growing": [second], "both": ["motor_noise", second]}
    return parts.get(model.motor_noise, [])
