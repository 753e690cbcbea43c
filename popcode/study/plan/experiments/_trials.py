"""The observers of a simulated experiment on estimates or choices."""

import warnings
from abc import abstractmethod
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from ...._base.types import Array
from ...._base.warnings import ConvergenceWarning
from ....behaviour import Observer, Precision
from ....behaviour._settings import LEAST_NOISE, MOST_NOISE
from ....behaviour.fitting import fit_trials
from ....behaviour.model import Scale
from ....evidence.trials import GivenTrials, checked_trials, codes_of
from ....population import Population
from ....stimulus import Prior
from .._design import Design
from ._experiment import Experiment, Truth
from ._warp import N_CELLS, Warp

_LAPSES = 0.02
_MOTOR_NOISE, _CENTRAL = 0.02, (0.05, 0.95)  # a share of the range between these quantiles


class Trials(Experiment):
    argument, usual_runs, grows_by = "trials", 12, "repeats"

    def __init__(self, prior: Prior, design: Design, truth: Truth) -> None:
        super().__init__(prior, design, truth)
        average, *members = _encodings(truth, prior)
        self._encodings, self._scale = members or [average], Scale.of(prior, N_CELLS)
        habits = cast(dict[str, Any], design.habits or {})
        self.typical = [replace(each, **habits) for each in self._observers(average)]

    @abstractmethod
    def _block(
        self, observer: Observer, rows: pd.DataFrame, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        """Return the columns of one subject's trials in one condition."""

    def table(self, rng: np.random.Generator, code: int = 0) -> pd.DataFrame:
        encoding = self._encodings[code]
        levels, blocks = self._levels(rng), []
        for (subject, condition), rows in self.rows.groupby(["subject", "condition"]):
            typical, level = self.typical[condition], levels[subject]
            observer = replace(
                typical,
                encoding=encoding,
                noise=_scaled(typical.noise, level),
                reference_noise=typical.reference_noise and _scaled(typical.reference_noise, level),
            )
            blocks.append(pd.DataFrame(self._block(observer, rows, rng), rows.index))
        labels = {"subject": self._subjects()}
        labels |= {"condition": self.rows["condition"] + 1} if self.typical[1:] else {}
        return pd.concat(blocks).sort_index().assign(**labels)

    def predictions(self, s: Array) -> Array:
        x, noise = self.prior.axis.to_coordinate(self.prior.axis.wrap(s)), self.typical[0].noise
        return np.array([Warp.of(each, self._scale).log_blur(x, noise) for each in self._encodings])

    def _observers(self, encoding: float | Precision) -> list[Observer]:
        """Return the typical observer in each condition."""
        prior, noise = self.prior, self.design.noise
        if isinstance(noise, pd.DataFrame):
            return _fitted_observers(noise, prior, encoding)
        central = prior.period or np.ptp(prior.axis.to_coordinate(prior.ppf(_CENTRAL)))
        levels = cast(tuple[float, ...], noise)
        usual = Observer(prior, encoding, motor_noise=_MOTOR_NOISE * central, lapse=_LAPSES)
        return [replace(usual, noise=level, reference_noise=min(levels)) for level in levels]


def _fitted_observers(
    trials: pd.DataFrame, prior: Prior, encoding: float | Precision
) -> list[Observer]:
    # Among subjects, those with few trials might be left out, and a condition with them.
    pooled = trials.drop(columns="subject", errors="ignore")
    earlier = checked_trials(GivenTrials(pooled, {"prior_power": 1}), prior)
    model = earlier.model.with_encoding(encoding)
    fitted = fit_trials(model, earlier.trials, None, with_intervals=False)
    if not fitted.converged:
        warnings.warn(
            "The fit to the earlier trials did not converge, so the simulated noise may not be "
            "theirs; give levels as noise, and habits, instead.",
            ConvergenceWarning,
            stacklevel=6,
        )
    return fitted.observers


def _encodings(truth: Truth, prior: Prior) -> list[float | Precision]:
    """Return the truth's average code, and then that of each member if there are several."""
    if isinstance(truth, Population):
        return [cast(Precision, Observer(prior, truth).encoding)]
    return [cast(float | Precision, code.encoding) for code in codes_of(truth, prior)]


def _scaled(noise: float, level: float) -> float:
    return float(np.clip(noise * level, LEAST_NOISE, MOST_NOISE))
