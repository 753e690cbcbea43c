"""Simulated estimates."""

from typing import cast

import numpy as np
import pandas as pd
from scipy import linalg

from ...._base.types import Array
from ....behaviour import Observer
from ....behaviour.fitting._smooth_map import smooth_map
from ._experiment import without
from ._trials import Trials


class Estimates(Trials):
    def _block(
        self, observer: Observer, rows: pd.DataFrame, rng: np.random.Generator
    ) -> dict[str, np.ndarray]:
        s = rows["stimulus"].to_numpy()
        return {"stimulus": s, "response": observer.sample(s, rng)}

    def in_errors(self, predictions: Array, true: Array, s: Array) -> Array:
        """A code shows in the log SD of the responses, of which n trials know 1 / √2n.

        The slope of the response map imitates it, as far as the mean responses leave that slope
        open. So does motor noise, and each condition has a sensory noise of its own.
        """
        n, axis = cast(int, self.design.repeats), self.prior.axis
        x, maps = axis.to_coordinate(s), smooth_map(axis, s, self.prior.bulk)
        terms, slopes = maps.terms(x)
        sensory = np.exp(2 * true) * np.array([[each.noise**2] for each in self.typical])
        total = sensory + self.typical[0].motor_noise ** 2
        of_sensory, of_motor = np.sqrt(2 * n) * np.array([sensory, total - sensory]) / total

        growth = [] if self.prior.period else [(of_motor * x**2 / np.mean(x**2)).ravel()]
        noises = np.column_stack([linalg.block_diag(*of_sensory).T, of_motor.ravel(), *growth])
        on_sds = np.vstack(of_sensory[..., None] * slopes)
        on_means = np.vstack(np.sqrt(n / total)[..., None] * terms)
        held = np.vstack([on_means, np.diag([np.sqrt(each.penalty) for each in maps.parameters])])
        free = np.block([[noises, on_sds], [np.zeros((len(held), noises.shape[1])), held]])
        shown = np.hstack([predictions * each for each in of_sensory])
        return np.sqrt(self.design.subjects) * without(
            free, np.pad(shown, [(0, 0), (0, len(held))])
        )
