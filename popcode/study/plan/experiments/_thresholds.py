"""Simulated thresholds."""

import warnings
from typing import cast

import numpy as np
import pandas as pd

from ...._base.types import Array
from ...._base.warnings import DataWarning
from ...._base.wording import listing
from ....behaviour import Observer
from ....evidence import OWN_RULE
from ....evidence.thresholds import LEAST_ERROR, has_own_rule, thresholds_by
from ....population import Population
from ....stimulus import Prior
from .._design import Design, departure_of, stimuli_of
from ._experiment import Experiment, Truth

CRITERION = 0.76
_THRESHOLDS_IN_RANGE = 100  # sets the size of a closed form's thresholds, which no verdict tests


class Thresholds(Experiment):
    argument, usual_runs, grows_by = "thresholds", 50, "subjects"
    needs_fits = True

    def __init__(self, prior: Prior, design: Design, truth: Truth) -> None:
        super().__init__(prior, design, truth)
        self._truth, s = truth, stimuli_of(design)
        self._logs = self._log_thresholds(s)
        self._places = np.searchsorted(s, self.rows["stimulus"])
        self._blank = pd.DataFrame({"subject": self._subjects(), "stimulus": self.rows["stimulus"]})

    def table(self, rng: np.random.Generator, code: int = 0) -> pd.DataFrame:
        design, who = self.design, self.rows["subject"].to_numpy()
        curve = self._logs[code]
        # Streams of their own, so that designs of different sizes meet the same subjects.
        of_levels, of_curves, of_repeats = rng.spawn(3)
        own = of_curves.normal(curve, departure_of(design), (design.subjects, curve.size))
        logs = of_repeats.normal(own[who, self._places], cast(float, design.noise))
        table = self._blank.assign(threshold=np.exp(logs) * self._levels(of_levels)[who])
        if (missing := np.isinf(curve)).any():
            warnings.warn(
                f"The simulated code has no threshold at {listing(stimuli_of(design)[missing])}, "
                "so the data have no rows there.",
                DataWarning,
                stacklevel=4,
            )
        return table[np.isfinite(logs)].reset_index(drop=True)

    def for_verdict(self, table: pd.DataFrame) -> list[np.ndarray]:
        return [table[name].to_numpy() for name in ("stimulus", "threshold", "subject")]

    def predictions(self, s: Array) -> Array:
        return self._log_thresholds(s)

    def accounts(self, s: Array) -> Array:
        if isinstance(self._truth, Population):
            return self.predictions(s)
        by_rule = self._truth.thresholds_at(self.prior, self.prior.axis.wrap(s))
        return np.vstack([curves.logs for curves in by_rule.values()])

    def shape(self, s: Array) -> Array:
        return super().shape(s) + np.log(self.prior.axis.slope(s))

    def in_errors(self, predictions: Array, true: Array, s: Array) -> Array:
        design = self.design
        of_one = cast(float, design.noise) ** 2 / cast(int, design.repeats)
        of_all = (of_one + departure_of(design) ** 2) / design.subjects + LEAST_ERROR**2
        return (predictions - predictions.mean(axis=1, keepdims=True)) / np.sqrt(of_all)

    def _log_thresholds(self, s: Array) -> Array:
        truth, s = self._truth, self.prior.axis.wrap(s)
        if isinstance(truth, Population):
            method = "theory" if has_own_rule(truth) else "ideal"
            return np.log(thresholds_by(method, truth, s, CRITERION, 0))[None]
        logs = truth.thresholds_at(self.prior, s)[OWN_RULE].logs
        if truth.laws is None:
            return logs
        observer = Observer(self.prior, truth.laws.fisher / 2, 1 / _THRESHOLDS_IN_RANGE)
        best = [logs.argmin()]
        return logs - logs[:, best] - np.log(observer.precision(s[best]))
