"""Simulated spike counts.

A theory's own fits have a few dozen narrow curves, while an electrode meets a sample of very many
broad ones. So a theory is recorded as such a sample, warped to have its Fisher information.
"""

from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from ...._base import checks
from ...._base.types import Array
from ....behaviour import Precision
from ....behaviour.model import Scale
from ....evidence import tabulated_stimuli
from ....evidence.recording import NEURON_POINTS, neuron_curves
from ....population import Gaussian, Population
from ....stimulus import Prior
from .._bells import USUAL_NEURONS, USUAL_SPIKES, WIDTH, bells, centres, typical_bells
from .._design import Design
from ._experiment import Experiment, Truth, typical, without
from ._warp import N_CELLS, Warp

_LEAST_ERROR = 0.04  # relative, as in the verdict
_FINE = 0.002  # of the coded range


class Counts(Experiment):
    argument, usual_runs, grows_by = "tuning", 40, "subjects"

    def __init__(self, prior: Prior, design: Design, truth: Truth) -> None:
        super().__init__(prior, design, truth)
        self._truth, self._is_circle = truth, prior.period is not None
        self._spikes = design.spikes or USUAL_SPIKES
        self._neurons = design.neurons or USUAL_NEURONS
        if isinstance(truth, Population):
            self._neurons = design.neurons or truth.n_neurons
            _require_recordable(truth, self._neurons)
        checks.array_size("The counts", design.size, design.subjects * self._neurons)

    def table(self, rng: np.random.Generator, code: int = 0) -> pd.DataFrame:
        s, truth = self.rows["stimulus"].to_numpy(), self._truth
        if isinstance(truth, Population):
            kept = (
                rng.permutation(truth.n_neurons)[: self._neurons]
                for _ in range(self.design.subjects)
            )
            counts = np.hstack([truth.sample(s, rng)[:, np.sort(each)] for each in kept])
        else:
            counts = self._of_sample(self._warps[code], s, rng)
        names = [f"neuron {number + 1}" for number in range(counts.shape[1])]
        return pd.concat([self.rows["stimulus"], pd.DataFrame(counts, columns=names)], axis=1)

    def as_evidence(self, table: pd.DataFrame) -> Population:
        return Population.from_trials(table.pop("stimulus"), table, self.prior, progress=False)

    def _of_sample(self, warp: Warp, s: Array, rng: np.random.Generator) -> np.ndarray:
        baseline, peak = self._spikes
        gains = np.repeat(self._levels(rng), self._neurons)
        peaks = centres(rng.random(gains.size), self._is_circle)
        curves = bells(warp.place(self._coordinates(s)), peaks, self._is_circle)
        means = gains * (baseline + (peak - baseline) * curves)
        excess = cast(float, self.design.noise) - 1
        return rng.poisson(rng.gamma(means / excess, excess) if excess else means)

    def predictions(self, s: Array) -> Array:
        return np.array([warp.place(self._coordinates(s)) for warp in self._warps])

    def shape(self, s: Array) -> Array:
        return typical(np.array([w.log_blur(self._coordinates(s), _FINE) for w in self._warps]))

    def in_errors(self, predictions: Array, true: Array, s: Array) -> Array:
        """A code shows in the log of d′² across each step between stimuli.

        A short step is lost in the noise of the counts, and a long one outruns the tuning curves.
        """
        places = np.vstack([true, predictions])
        steps = (
            np.diff(places, append=places[:, :1] + 1) % 1 if self._is_circle else np.diff(places)
        )
        true_steps, *_ = steps = np.maximum(steps, 1e-6)
        design = self.design
        signal = self._fisher * true_steps**2 * cast(int, design.repeats) / 2
        of_one = 2 / signal**2 + 4 / signal + 2  # a χ² of that noncentrality, in an unknown neuron
        saturation = (true_steps / WIDTH) ** 2 / 8
        variances = of_one / (design.subjects * self._neurons) + saturation**2 + _LEAST_ERROR**2
        return without(variances[:, None] ** -0.5, 2 * np.log(steps[1:]) / np.sqrt(variances))

    @cached_property
    def _fisher(self) -> float:
        """Of the average neuron in one trial, per unit of the coded range."""
        (baseline, peak), curves = self._spikes, typical_bells(self._is_circle)
        roots = np.sqrt(baseline + (peak - baseline) * curves)
        slopes = np.diff(roots, axis=0) * len(roots)
        return float(4 * np.mean(slopes**2) / cast(float, self.design.noise))

    @cached_property
    def _warps(self) -> list[Warp]:
        truth, prior, scale = self._truth, self.prior, Scale.of(self.prior, N_CELLS)
        if isinstance(truth, Population):
            s = tabulated_stimuli(prior, NEURON_POINTS)
            fisher = neuron_curves(truth, s)["fisher"][None]
        elif truth.laws is None:
            _, s, logs = truth.neurons["fisher"]
            fisher = np.exp(logs)
        else:
            return [Warp.of(truth.laws.fisher / 2, scale)]
        precisions = np.sqrt(fisher) * prior.axis.slope(s)
        return [Warp.of(Precision(s, each, "a member"), scale) for each in precisions]

    def _coordinates(self, s: Array) -> Array:
        return self.prior.axis.to_coordinate(self.prior.axis.wrap(s))


def _require_recordable(pop: Population, neurons: int) -> None:
    if neurons > pop.n_neurons:
        raise ValueError(
            f"neurons={neurons} is more than the {pop.n_neurons} of the population; give fewer, or "
            "leave it out."
        )
    if isinstance(pop.response, Gaussian):
        raise ValueError(
            "This population's responses are real numbers, not counts; draw them with its sample."
        )
