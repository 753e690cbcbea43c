"""The paper's Algorithm 1, with the settings of its text or with those of the authors' code."""

import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import torch
from torch import Tensor

from ...._base.types import Array
from .._data import Batch, TrainingData
from ._adam import Adam
from ._objective import Objective, Stimuli
from ._starts import AUTHORS_UNIT, output_units

_BATCH_SHARE = 128 / 2000
_STEP = 1e-4
_LONG_STEP, _LONG_STEP_FROM_RATE = 1e-3, 1.5
_MEMORY = 0.999
_BETA_STEP = 0.1
_TOLERANCE = 1e-5
_PATIENCE = 100

Minibatch = tuple[Stimuli, float]  # with its share of the samples


def as_in_the_paper(
    objective: Objective, data: TrainingData, target: float, rng: np.random.Generator
) -> Iterator[Array]:
    """Train one fit on freshly shuffled samples, until its loss settles."""
    samples = data.whole()
    losses: list[float] = []
    adam = Adam(objective.values, _STEP * _steps(objective, 1.0, np.ones((1, 1))), _MEMORY)

    def epochs() -> Iterator[list[Minibatch]]:
        while not has_settled(losses):
            yield _minibatches(objective, [samples], [rng])

    for epoch in _algorithm_1(objective, adam, epochs(), target):
        distortion, rate, beta = epoch[0]
        losses.append(distortion + beta * rate)
        yield epoch


def as_in_the_code(
    objective: Objective,
    data: Sequence[TrainingData],
    target: float,
    rngs: Sequence[np.random.Generator],
) -> Iterator[Array]:
    """Train fits on minibatches that are drawn once, stepping A itself, without end."""
    step = _STEP if target < _LONG_STEP_FROM_RATE else _LONG_STEP
    steps = step * _steps(objective, AUTHORS_UNIT, output_units(data[0]))
    adam = Adam(objective.values, steps, _MEMORY, objective.log_peaks)
    minibatches = _minibatches(objective, [each.whole() for each in data], rngs)
    return _algorithm_1(objective, adam, itertools.repeat(minibatches), target)


def has_settled(losses: list[float]) -> bool:
    """Say whether the loss's running average has kept still for 100 epochs in a row."""
    if len(losses) < 2 * _PATIENCE:
        return False
    leaving, entering = np.reshape(losses[-2 * _PATIENCE :], (2, -1))
    return bool(np.abs(entering - leaving).max() / _PATIENCE < _TOLERANCE)


def _algorithm_1(
    objective: Objective, adam: Adam, epochs: Iterable[list[Minibatch]], target: float
) -> Iterator[Array]:
    """Take an Adam step on D + βR for each minibatch, and a step of β for each epoch."""
    beta = objective.values.new_ones(len(objective.values))
    for minibatches in epochs:
        distortion, rate = torch.zeros_like(beta), torch.zeros_like(beta)
        for stimuli, share in minibatches:
            batch_distortion, batch_rate = objective.evaluate(stimuli, beta)
            objective.gradient[:, objective.ising].mul_(beta[:, None])
            adam.step(objective.gradient)
            distortion.add_(batch_distortion, alpha=share)
            rate.add_(batch_rate, alpha=share)
        yield torch.stack([distortion, rate, beta], dim=1).cpu().numpy()
        beta = (beta + _BETA_STEP * (rate - target)).clamp_(min=0)


def _steps(objective: Objective, centres: float, outputs: Array) -> Tensor:
    """Return the relative step of each value, given the units of those that have any."""
    return objective.fill(
        log_peaks=1,
        centres=centres,
        log_sds=1,
        fields=1,
        pair_energies=2,  # J_ij and J_ji each take a step, and a pair's energy is their sum
        hidden=1,
        output=outputs,
        output_biases=outputs[:, 0],
    )


def _minibatches(
    objective: Objective, samples: Sequence[Batch], rngs: Sequence[np.random.Generator]
) -> list[Minibatch]:
    """Shuffle each fit's samples, and cut them into minibatches."""
    n = samples[0].weights.size
    shuffled = [np.array(s)[:, rng.permutation(n)] for s, rng in zip(samples, rngs, strict=True)]
    size = max(1, round(n * _BATCH_SHARE))
    minibatches = []
    for x, y, weights in np.split(np.stack(shuffled, axis=1), range(size, n, size), axis=2):
        share = x.shape[1] / n
        minibatches.append((objective.prepare(Batch(x, y, weights / share)), share))
    return minibatches
