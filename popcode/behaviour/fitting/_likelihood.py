"""The likelihood of a table of trials as a function of a model's parameters."""

import copy
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from ..._base.types import Array
from .. import model as sums
from .._encodings import Encoding
from .._observer import Observer
from .._settings import LEAST_NOISE
from .._trials import are_choices, condition_labels, numbered_conditions
from ._model import Model
from ._parameters import Parameter

# Steps of the sums to an SD of the noise, by loss. The lower it is, the more abruptly an estimate
# moves between two peaks of the posterior.
_FINENESS = {0.0: 10.0, 0.5: 6.0, 1.0: 3.5, 2.0: 2.5, 3.0: 3.5}
_N_SDS = 5.5
_NOISE_STEP, _MOTOR_STEP = 1.7, 3.0  # the first must leave the noise wider than a grid's blur
_NEGLIGIBLE = 1 / 3  # of the standard error of the whole variance: the least that a noise can add
_MOST_LAPSES, _FIRST_LAPSES = 0.9, 0.02


class Evaluation(NamedTuple):
    """The likelihood at one setting of the parameters."""

    values: Array
    grids: tuple[sums.SummingGrid, ...]  # one for each level of noise
    well_gridded: bool
    log_likelihoods: Array  # one for each trial
    scores: Array  # their derivatives, [trial, parameter]


class Group(NamedTuple):
    """The distinct trials of one condition, in ascending order, and where each trial is in them."""

    trials: np.ndarray
    rows: Array
    repeats: np.ndarray


class Likelihood(ABC):
    """Parameters run: the model's shape, the levels of noise, any motor noise, any lapse rate."""

    def __init__(self, model: Model, trials: pd.DataFrame, columns: list[str]) -> None:
        self.model, self.axis, self.n_trials = model, model.prior.axis, len(trials)
        numbers, self.conditions = numbered_conditions(trials)
        self._table = trials[columns].to_numpy(float)
        self._groups = []
        for number in range(len(self.conditions)):
            members = np.flatnonzero(numbers == number)
            rows, repeats = np.unique(self._table[members], axis=0, return_inverse=True)
            self._groups.append(Group(members, rows, repeats.ravel()))

        self._n_shape = len(model.shape)
        self._fineness = float(np.interp(model.loss, list(_FINENESS), list(_FINENESS.values())))
        self._first_shapes = [np.zeros(self._n_shape) for _ in range(2 + model.fits_code)]
        if model.fits_code:
            for shape, exponent in zip(self._first_shapes, (1.0, 0.0, 2.0), strict=True):
                shape[0] = exponent
        # The noise that would explain each condition's errors alone, by start.
        self._spreads = np.array(
            [
                [self._rough_noise(model.code(shape), group) for group in self._groups]
                for shape in self._first_shapes
            ]
        )
        most = 1.0 if model.prior.period else 3.0
        negligible = np.sqrt(_NEGLIGIBLE * np.sqrt(2 / self.n_trials))
        labels = condition_labels(self.conditions)
        noises = [
            Parameter.sd(f"{name}[{label}]" if label else name, least, most, _NOISE_STEP)
            for label, spread in zip(labels, self._spreads.min(axis=0), strict=True)
            for least in [max(negligible * spread, LEAST_NOISE)]
            for name in self._noise_names
        ]
        self.n_levels = len(noises)
        self.parameters = [*model.shape, *noises, *self._motor_parameters()]
        if model.lapse == "free":  # at least a tenth of a trial, so that no other is impossible
            least = min(0.1 / self.n_trials, 1e-3)
            self.parameters.append(Parameter.share("lapse", least, _MOST_LAPSES))
        self.lows, self.highs, self.factors, self.strides, self.penalties = np.array(
            [(p.low, p.high, p.factor, p.stride, p.penalty) for p in self.parameters]
        ).T

    @staticmethod
    def of(model: Model, trials: pd.DataFrame) -> "Likelihood":
        if are_choices(trials):
            return _OfChoices(model, trials)
        return _OfEstimates(model, trials)

    def with_encoding(self, encoding: Encoding) -> "Likelihood":
        """Exchange one fixed code for another, and keep the parameters and their bounds."""
        other = copy.copy(self)
        other.model = self.model.with_encoding(encoding)
        return other

    def starts(self) -> list[Array]:
        """Return first guesses, which share the errors out differently among the noises."""
        lapse = [_FIRST_LAPSES] * (self.model.lapse == "free")
        return [
            np.clip([*shape, *self._first_variances(spreads, share), *lapse], self.lows, self.highs)
            for shape, spreads, share in zip(
                self._first_shapes, self._spreads, (0.75, 0.25, 0.5), strict=False
            )
        ]

    def at(self, values: Array, grids: tuple[sums.SummingGrid, ...] | None = None) -> Evaluation:
        """Evaluate on the given grids, or on new ones."""
        code, n = self.model.code(values[: self._n_shape]), self._n_shape
        sds = np.sqrt(values[n : n + self.n_levels])
        grids = grids or tuple(sums.grid_for(code, sd, self._fineness) for sd in sds)
        levels = list(zip(grids, sds, strict=True))
        channels = [sums.build_channel(code, sd, self.model.loss, g, _N_SDS) for g, sd in levels]

        likelihoods, slopes = np.empty(self.n_trials), np.zeros((self.n_trials, values.size))
        each, end = len(self._noise_names), values.size - (self.model.lapse == "free")
        for number, group in enumerate(self._groups):
            own = range(number * each, (number + 1) * each)
            found, changes = self._attentive(code, [channels[i] for i in own], group, values)
            columns = [*range(n), *(n + i for i in own), *range(n + self.n_levels, end)]
            likelihoods[group.trials] = found[group.repeats]
            slopes[group.trials[:, None], columns] = changes[group.repeats]

        lapse = self._lapse(values)
        slopes *= 1 - lapse
        slopes[:, end:] = (self._guessing - likelihoods)[:, None]
        likelihoods = np.maximum((1 - lapse) * likelihoods + lapse * self._guessing, 1e-280)
        slopes[likelihoods <= 1e-280] = 0
        suited = all(sums.suits(grid, code, sd, self._fineness) for grid, sd in levels)
        return Evaluation(values, grids, suited, np.log(likelihoods), slopes / likelihoods[:, None])

    def information_weights(self, point: Evaluation) -> Array | float:
        """Return the factors that turn the outer products of the scores into information."""
        return 1.0

    def observers(self, values: Array) -> list[Observer]:
        """Return the observer of each condition."""
        model, n = self.model, self._n_shape
        prior, encoding = model.fitted_prior(values[:n]), model.fitted_encoding(values[:n])
        shared = self._motor_settings(values) | {"loss": model.loss, "lapse": self._lapse(values)}
        if model.free_prior and not prior.period:
            shared["lapse_range"] = model.prior.bulk
        sds = np.sqrt(values[n : n + self.n_levels]).reshape(len(self.conditions), -1)
        settings: list[dict] = [
            shared | dict(zip(self._noise_names, row, strict=True))
            for row in np.maximum(sds, LEAST_NOISE)
        ]
        return [Observer(prior, encoding, **each) for each in settings]

    def _lapse(self, values: Array) -> float:
        return float(values[-1] if self.model.lapse == "free" else self.model.lapse)

    def _positions(self, code: sums.Code, s: Array) -> Array:
        return code.at(self.axis.to_coordinate(s))

    def _separations(self, code: sums.Code, a: Array, b: Array) -> Array:
        """Return F(a) − F(b), by the shortest way."""
        first, second = (np.clip(self._positions(code, s)[:, 0], 0, 1) for s in (a, b))
        return first - second - np.round(first - second) * bool(self.model.prior.period)

    def _motor_parameters(self) -> list[Parameter]:
        return []

    def _motor_settings(self, values: Array) -> dict:
        return {}

    _noise_names: tuple[str, ...]
    _guessing: Array  # the likelihood of each trial if it was a lapse

    @abstractmethod
    def _rough_noise(self, code: sums.Code, group: Group) -> float: ...

    @abstractmethod
    def _first_variances(self, spreads: Array, share: float) -> list[float]: ...

    @abstractmethod
    def _attentive(
        self, code: sums.Code, channels: list[sums.Channel], group: Group, values: Array
    ) -> tuple[Array, Array]:
        """Return the likelihoods of a group's rows without lapses, and their derivatives."""


class _OfEstimates(Likelihood):
    _noise_names = ("noise",)
    _MOTOR_TERMS: dict[object, list[int]] = {"constant": [0], "growing": [1], "both": [0, 1]}  # noqa: RUF012

    def __init__(self, model: Model, trials: pd.DataFrame) -> None:
        axis, self._terms = model.prior.axis, self._MOTOR_TERMS.get(model.motor_noise, [])
        trials = trials.assign(response=axis.wrap(trials["response"].to_numpy()))
        s, responses = trials["stimulus"].to_numpy(), trials["response"].to_numpy()
        x = axis.to_coordinate(s)
        errors = np.abs(axis.difference(axis.to_coordinate(responses), x))
        rounding = model.resolution * np.median(axis.slope(s)) / 2
        error = max(np.quantile(errors, 0.68), rounding, LEAST_NOISE * model.scale.length)
        size = max(np.sqrt(np.mean(x**2)), error)
        self._rough_motor = np.array([error, error / size])
        lapses = sums.Lapses.across(axis, model.prior.bulk)
        self._guessing = lapses.density(responses, model.resolution)
        super().__init__(model, trials, ["stimulus", "response"])

    def _rough_noise(self, code: sums.Code, group: Group) -> float:
        s, responses = self._table[group.trials].T
        errors = np.abs(self._separations(code, responses, s))
        rounding = self.model.resolution * np.median(self.axis.slope(s)) / self.model.scale.length
        return max(np.quantile(errors, 0.68), errors.mean() / 2, rounding / 2, LEAST_NOISE)

    def _motor_parameters(self) -> list[Parameter]:
        names, rough = ("motor_noise", "motor_growth"), self._rough_motor
        most = (self.model.prior.period or (4 if self.axis.scale == "log" else np.inf)) / 2
        return [
            Parameter.sd(names[i], min(rough[i], most) / 50, min(10 * rough[i], most), _MOTOR_STEP)
            for i in self._terms
        ]

    def _first_variances(self, spreads: Array, share: float) -> list[float]:
        motor = (1 - share) * self._rough_motor[self._terms] ** 2 / max(len(self._terms), 1)
        return [*(share * spreads**2), *motor]

    def _motor(self, values: Array) -> sums.Motor:
        if not self._terms:
            return sums.Motor(float(self.model.motor_noise) ** 2, 0.0)
        variances = np.zeros(2)
        variances[self._terms] = values[self._n_shape + self.n_levels :][: len(self._terms)]
        return sums.Motor(*variances)

    def _motor_settings(self, values: Array) -> dict:
        return dict(zip(("motor_noise", "motor_growth"), np.sqrt(self._motor(values)), strict=True))

    def _attentive(
        self, code: sums.Code, channels: list[sums.Channel], group: Group, values: Array
    ) -> tuple[Array, Array]:
        s, responses = group.rows.T
        positions, motor = self._positions(code, s), self._motor(values)
        densities, slopes = sums.response_densities(
            channels[0], self.axis, positions, responses, motor, self.model.resolution
        )
        n = self._n_shape + 1
        return densities, slopes[:, [*range(n), *(n + i for i in self._terms)]]


class _OfChoices(Likelihood):
    def __init__(self, model: Model, trials: pd.DataFrame) -> None:
        self._noise_names = ("noise",) if model.same_noise else ("reference_noise", "noise")
        self._guessing = np.full(len(trials), 0.5)
        super().__init__(model, trials, ["reference", "test", "choice"])

    def information_weights(self, point: Evaluation) -> Array:
        # The other choice's score is known too, so the product can be averaged over both.
        p = np.exp(point.log_likelihoods)
        return p / np.maximum(1 - p, 1e-9)

    def _rough_noise(self, code: sums.Code, group: Group) -> float:
        references, tests, choices = group.rows.T
        evidence = self._separations(code, tests, references) * (2 * choices - 1)
        sds = np.geomspace(LEAST_NOISE, 1, 25)
        fits = np.log(0.02 + 0.96 * special.ndtr(evidence / sds[:, None])) @ np.bincount(
            group.repeats
        )
        return float(sds[fits >= fits.max() - 0.5].max())  # the widest, if no choice is wrong

    def _first_variances(self, spreads: Array, share: float) -> list[float]:
        shares = [share] if self.model.same_noise else [share, 1 - share]
        return list(np.outer(spreads**2, shares).ravel())

    def _attentive(
        self, code: sums.Code, channels: list[sums.Channel], group: Group, values: Array
    ) -> tuple[Array, Array]:
        references, tests, choices = group.rows.T
        p, slopes = sums.choice_probabilities(
            channels[0],
            channels[-1],
            self.axis,
            self._positions(code, references),
            self._positions(code, tests),
        )
        if self.model.same_noise:
            slopes = np.column_stack([slopes[:, :-2], slopes[:, -2:].sum(axis=1)])
        return np.where(choices, p, 1 - p), slopes * (2 * choices[:, None] - 1)
