"""The likelihood of a table of trials as a function of a model's parameters."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..._base.types import Array
from .. import model as sums
from .._encodings import Encoding
from .._observer import Observer
from .._response_map import ResponseMap
from .._settings import LEAST_NOISE, MOST_LOSS
from .._trials import condition_labels, numbered_conditions
from ._codes import FITTED_ENCODINGS
from ._model import Model
from ._parameters import Layout, Parameter
from ._prior_family import PriorFamily

# Steps of the sums to an SD of the noise, by the loss's exponent. The lower it is, the more
# abruptly an estimate moves between two peaks of the posterior.
_FINENESS = {0.0: 10.0, 0.5: 6.0, 1.0: 3.5, 2.0: 2.5, 3.0: 3.5}
_FINENESS_OF_FITTED_LOSS = {0.0: 3.0, 1.0: 2.5}
_FINENESS_OF_GIVEN_MAP = 10.0  # which may jump, as at the border of a category
_N_SDS = 5.5
_NOISE_STEP = 1.7  # which must leave the noise wider than a grid's blur
_NEGLIGIBLE = 1 / 3  # of the standard error of the whole variance: the least that a noise can add
_MOST_LAPSES, _FIRST_LAPSES = 0.9, 0.02
_LOSS = Parameter(
    "loss", sums.MODE, MOST_LOSS, (0.0, np.inf), stride=2.0, reported=sums.loss_of_exponent
)

Level: TypeAlias = tuple[object, int]  # a block, and the place of a noise among the parameters
Settings: TypeAlias = dict[str, Array]  # the values that one condition takes from the parameters


class Start(NamedTuple):
    """Where a climb begins."""

    shape: int  # which of the codes' first guesses
    share: float  # of the errors' variance that goes to the first noise
    loss: float  # its exponent, if it is fitted


class Evaluation(NamedTuple):
    """The likelihood at one setting of the parameters."""

    values: Array
    grids: Mapping[Level, sums.SummingGrid]
    well_gridded: bool
    log_likelihoods: Array  # one for each trial
    scores: Array  # their derivatives, [trial, parameter]


class Group(NamedTuple):
    """The distinct trials of one condition, in ascending order, and where each trial is in them."""

    block: object
    trials: np.ndarray
    rows: Array
    repeats: np.ndarray


class Likelihood(ABC):
    """What estimates and choices share: the shape, the sensory noises, the loss and the lapses.

    A kind of trial names its noises and adds its own parameters to the layout. Its sums return
    derivatives under the names of those settings, and the layout says whose they are.
    """

    _noises: tuple[str, ...]  # the settings that are sensory noises

    def __init__(self, model: Model, trials: pd.DataFrame, columns: list[str]) -> None:
        self.model, self.axis, self.n_trials = model, model.axis, len(trials)
        numbers, self.conditions = numbered_conditions(trials)
        table, self._groups = trials[columns].to_numpy(float), []
        for number, condition in enumerate(self.conditions):
            members = np.flatnonzero(numbers == number)
            rows, repeats = np.unique(table[members], axis=0, return_inverse=True)
            self._groups.append(Group(model.block_of(condition), members, rows, repeats.ravel()))
        self._guessing = [self._chances(group) for group in self._groups]

        codes = model.codes
        fits_shape = codes.encoding in FITTED_ENCODINGS or isinstance(codes.given, PriorFamily)
        self._first_shapes = [codes.first_shape(start) for start in range(3 if fits_shape else 2)]
        # The noise that would explain each condition's errors alone, by start.
        self._spreads = np.array(
            [
                [self._rough_noise(at[group.block], group) for group in self._groups]
                for at in map(self._codes_at, self._first_shapes)
            ]
        )
        self._layout = Layout(len(self.conditions))
        self._layout.share("shape", *codes.shape)
        self._add_noises()
        if model.loss == "free":
            self._layout.share("loss", _LOSS)
        self._add_own_parameters()
        self.parameters = self._layout.parameters
        self.lows, self.highs, self.factors, self.strides, self.penalties = np.array(
            [(p.low, p.high, p.factor, p.stride, p.penalty) for p in self.parameters]
        ).T

    def with_encoding(self, encoding: Encoding | Mapping[object, Encoding]) -> "Likelihood":
        """Exchange one fixed code for another, and keep the parameters and their bounds."""
        other = copy.copy(self)
        other.model = self.model.with_encoding(encoding)
        return other

    def starts(self, known: Mapping[str, float] | None = None) -> list[Array]:
        """Return first guesses. The first of them takes any ``known`` values, by name."""
        starts = [self._values_at(start) for start in self._starts()]
        for i, parameter in enumerate(self.parameters):
            starts[0][i] = (known or {}).get(parameter.name, starts[0][i])
        return [np.clip(start, self.lows, self.highs) for start in starts]

    def at(
        self, values: Array, grids: Mapping[Level, sums.SummingGrid] | None = None
    ) -> Evaluation:
        """Evaluate on the given grids, or on new ones."""
        shared = self._settings(values, 0)
        codes, loss = self._codes_at(shared["shape"]), self._loss(shared)
        by_loss = _FINENESS_OF_FITTED_LOSS if loss.is_fitted else _FINENESS
        fineness = float(np.interp(loss.exponent, list(by_loss), list(by_loss.values())))
        if isinstance(self.model.response_map, ResponseMap):
            fineness = max(fineness, _FINENESS_OF_GIVEN_MAP)
        levels = {
            level: (codes[level[0]], np.sqrt(values[level[1]]))
            for number in range(len(self._groups))
            for level in self._levels(number)
        }
        grids = grids or {key: sums.grid_for(*each, fineness) for key, each in levels.items()}
        suited = all(sums.suits(grids[key], *each, fineness) for key, each in levels.items())
        channels = {
            key: sums.build_channel(*each, loss, grids[key], _N_SDS) for key, each in levels.items()
        }

        logs, scores = np.empty(self.n_trials), np.empty((self.n_trials, values.size))
        for number, group in enumerate(self._groups):
            settings, guessing = self._settings(values, number), self._guessing[number]
            own = [channels[level] for level in self._levels(number)]
            found, slopes = self._attentive(codes[group.block], own, group, settings)
            lapse = self._value("lapse", settings)
            slopes["lapse"] = ((guessing - found) / (1 - lapse))[:, None]
            found = np.maximum((1 - lapse) * found + lapse * guessing, 1e-280)
            changes = np.zeros((found.size, values.size))
            for setting, place in self._layout.places[number].items():
                changes[:, place] += slopes[setting]
            changes *= np.where(found > 1e-280, (1 - lapse) / found, 0)[:, None]
            logs[group.trials] = np.log(found)[group.repeats]
            scores[group.trials] = changes[group.repeats]
        return Evaluation(values, grids, suited, logs, scores)

    def information_weights(self, point: Evaluation) -> Array | float:
        """Return the factors that turn the outer products of the scores into information."""
        return 1.0

    def observers(self, values: Array) -> list[Observer]:
        """Return the observer of each condition."""
        model, shared = self.model, self._settings(values, 0)
        plain: dict[object, dict[str, object]] = {}
        for block in {group.block for group in self._groups}:
            codes = model.blocks[block]
            plain[block] = {
                "prior": codes.fitted_prior(shared["shape"]),
                "encoding": codes.fitted_encoding(shared["shape"]),
                "loss": sums.loss_of_exponent(self._loss(shared).exponent),
            }
            if plain[block]["prior"] is not codes.prior and not codes.prior.period:
                plain[block]["lapse_range"] = codes.prior.bulk
        observers = []
        for number, group in enumerate(self._groups):
            settings = self._settings(values, number)
            noises = {name: max(np.sqrt(settings[name][0]), LEAST_NOISE) for name in self._noises}
            own: dict = plain[group.block] | noises | self._own_settings(settings, group)
            observers.append(Observer(**own, lapse=self._value("lapse", settings)))
        return observers

    def _add_noises(self) -> None:
        most = 1.0 if self.model.codes.prior.period else 3.0
        negligible = np.sqrt(_NEGLIGIBLE * np.sqrt(2 / self.n_trials))
        for (number, setting), name in self._noise_names().items():
            least = max(negligible * self._spreads[:, number].min(), LEAST_NOISE)
            self._layout.add(number, setting, Parameter.sd(name, least, most, _NOISE_STEP))

    def _noise_names(self) -> dict[tuple[int, str], str]:
        """Return the parameter's name for each condition and noise, in the order of the table."""
        return {
            (number, setting): setting + suffix
            for number, suffix in enumerate(suffixes(self.conditions))
            for setting in self._noises
        }

    def _add_by(self, columns: tuple[str, ...], parameter: Parameter) -> None:
        """Add a parameter, for the setting of its name, at each level of these columns."""
        levels = ({name: each[name] for name in columns} for each in self.conditions)
        for number, suffix in enumerate(suffixes(levels)):
            name = parameter.name
            self._layout.add(number, name, parameter._replace(name=name + suffix))

    def _add_share(self, setting: str) -> None:
        if getattr(self.model, setting) == "free":
            least = min(0.1 / self.n_trials, 1e-3)  # so that no trial is impossible
            self._add_by(self.model.lapse_by, Parameter.share(setting, least, _MOST_LAPSES))

    def _starts(self) -> list[Start]:
        starts = [Start(0, 0.75, 2.0), Start(1, 0.25, 5.0), Start(2, 0.5, 1.0)]
        return starts[: len(self._first_shapes)]

    def _values_at(self, start: Start) -> Array:
        """Let each condition guess its settings, and take the mean guess for each parameter."""
        totals, counts = np.zeros((2, len(self.parameters)))
        for places, spread in zip(self._layout.places, self._spreads[start.shape], strict=True):
            guesses = self._guesses(spread, start.share)
            guesses |= {"shape": self._first_shapes[start.shape], "loss": start.loss}
            guesses |= {"lapse": _FIRST_LAPSES, "opposite": _FIRST_LAPSES}
            for setting, place in places.items():
                totals[place] += guesses[setting]
                counts[place] += 1
        return totals / counts

    def _settings(self, values: Array, number: int) -> Settings:
        fitted = {name: values[place] for name, place in self._layout.places[number].items()}
        return {"shape": np.empty(0)} | fitted

    def _value(self, name: str, settings: Settings) -> float:
        """Return a setting as it is fitted, or else as the model fixes it."""
        return float(settings[name][0] if name in settings else getattr(self.model, name))

    def _loss(self, settings: Settings) -> sums.Loss:
        if "loss" in settings:
            return sums.Loss(self._value("loss", settings), is_fitted=True)
        return sums.Loss(sums.exponent_of_loss(float(self.model.loss)))

    def _levels(self, number: int) -> list[Level]:
        places = self._layout.places[number]
        return [(self._groups[number].block, places[name].start) for name in self._noises]

    def _codes_at(self, shape: Array) -> dict[object, sums.Code]:
        blocks = {group.block for group in self._groups}
        return {block: self.model.blocks[block].code(shape) for block in blocks}

    def _positions(self, code: sums.Code, s: Array) -> Array:
        return code.at(self.axis.to_coordinate(s))

    def _separations(self, code: sums.Code, a: Array, b: Array) -> Array:
        """Return F(a) − F(b), by the shortest way."""
        first, second = (np.clip(self._positions(code, s)[:, 0], 0, 1) for s in (a, b))
        return first - second - (np.round(first - second) if code.scale.prior.period else 0)

    @abstractmethod
    def _chances(self, group: Group) -> Array:
        """Return the likelihood of each of a group's rows if it was a lapse."""

    @abstractmethod
    def _rough_noise(self, code: sums.Code, group: Group) -> float: ...

    @abstractmethod
    def _add_own_parameters(self) -> None: ...

    @abstractmethod
    def _guesses(self, spread: float, share: float) -> dict[str, Array | float]:
        """Return first guesses of the noises and of this kind's own settings."""

    @abstractmethod
    def _own_settings(self, settings: Settings, group: Group) -> dict[str, object]:
        """Return this kind's arguments to an `Observer`."""

    @abstractmethod
    def _attentive(
        self, code: sums.Code, channels: list[sums.Channel], group: Group, settings: Settings
    ) -> tuple[Array, sums.Slopes]:
        """Return the likelihoods of a group's rows without lapses, and their derivatives."""


def suffixes(levels: Iterable[dict[str, object]]) -> list[str]:
    """Return words such as "[contrast=0.1]" for each level. Levels may repeat."""
    keys = [tuple(level.items()) for level in levels]
    distinct = list(dict.fromkeys(keys))
    labels = dict(zip(distinct, condition_labels([dict(key) for key in distinct]), strict=True))
    return [f"[{labels[key]}]" if key else "" for key in keys]
