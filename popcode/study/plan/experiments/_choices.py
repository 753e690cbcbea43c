"""Simulated choices between two stimuli."""

from typing import cast

import numpy as np
import pandas as pd

from ...._base.types import Array
from ....behaviour import Observer, Precision
from ._trials import Trials
from ._warp import Warp

_STEPS = np.array([-1, 1, -2, 2, -0.5, 0.5])  # from the reference to the tests, in thresholds
_SHARES = (1 / 8, 1 / 4, 1 / 2, 1)  # of a step: a test takes the most that avoids the prior's gaps
_INFORMATION = 0.3  # of one choice at such steps about the log threshold, lapses allowed for


class Choices(Trials):
    def _block(
        self, observer: Observer, rows: pd.DataFrame, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        reference = rows["stimulus"].to_numpy()
        test = rows["test"].to_numpy() if "test" in rows else self._tests(observer, reference)
        choice = observer.sample_choices(reference, test, rng)
        return {"reference": reference, "test": test, "choice": choice}

    def _tests(self, observer: Observer, reference: Array) -> Array:
        axis = self.prior.axis
        warp = Warp.of(cast(float | Precision, observer.encoding), self._scale)
        threshold = np.hypot(observer.noise, observer.reference_noise or observer.noise)
        steps = threshold * np.resize(_STEPS, reference.size)
        test = axis.wrap(reference)
        start, shown = axis.to_coordinate(test), np.append(self.prior.bulk, test)
        for share in _SHARES:
            further = axis.to_stimulus(warp.step(start, share * steps))
            further = np.clip(further, shown.min(), shown.max())  # no staircase runs on for ever
            test = np.where(self.prior.pdf(further) > 0, further, test)
        return test

    def in_errors(self, predictions: Array, true: Array, s: Array) -> Array:
        n = cast(int, self.design.repeats) * self.design.subjects * len(self.typical)
        return (predictions - predictions.mean(axis=1, keepdims=True)) * np.sqrt(_INFORMATION * n)
