"""Two ways to minimise D subject to R ≤ R̄: the paper's Algorithm 1, and a quick one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import numpy as np
import torch
from torch import Tensor

from ..._progress import progress_bar
from ..._types import Array
from ._data import Batch, TrainingData
from ._objective import Objective
from ._parameters import Parameters, fall_at_half_maximum, fast_start, paper_start

if TYPE_CHECKING:
    from ._theory import NeuralVAE

Epochs = Iterator[tuple[float, float, float]]  # D, R and β of each

_PAPER_EPOCHS = 5000
_PAPER_BATCH_SHARE = 128 / 2000
_PAPER_STEP = 1e-4
_PAPER_BETA_STEP = 0.1
_PAPER_TOLERANCE = 1e-5
_PAPER_PATIENCE = 100

_FAST_EPOCHS = 500
_WARM_UP = 0.1  # shares of the run
_COOL_DOWN = 0.6
_TIGHTENING = 0.35
_FINISH = 0.1
_HIGHEST_RATE = 3.5
_FEWEST_CELLS = 32
_CELLS_PER_REGION = 4
_SHIFTS = 4
_PENALTY = 6.0
_MULTIPLIER_STEP = 0.2


def train(
    theory: "NeuralVAE", data: TrainingData, rng: np.random.Generator, progress: bool
) -> tuple[Parameters, Array]:
    """Return the trained parameters, and D, R and β at each epoch, all in standard units."""
    _check_device(theory.device)
    n, target = theory.n_neurons, theory.target_rate
    with _one_thread(), torch.inference_mode():
        if theory.method == "paper":
            start = paper_start(data, n, theory.couplings, rng)
            objective = Objective(start, np.zeros(n), data, theory.device)
            n_epochs = theory.epochs or _PAPER_EPOCHS
            epochs = algorithm_1(objective, data.whole(), target, n_epochs, rng)
        else:
            start, activity = fast_start(data, n, theory.couplings, target, rng)
            objective = Objective(start, activity, data, theory.device)
            n_epochs = theory.epochs or _FAST_EPOCHS
            epochs = _augmented_lagrangian(objective, start, data, target, n_epochs)
        history = []
        with progress_bar(n_epochs, "neural VAE", progress, unit="epoch") as bar:
            for epoch in epochs:
                history.append(epoch)
                bar.update()
        return objective.parameters(), np.array(history)


def algorithm_1(
    objective: Objective, samples: Batch, target: float, n_epochs: int, rng: np.random.Generator
) -> Epochs:
    """Take an Adam step on D + βR for each minibatch, and a step of β for each epoch."""
    n_samples = samples.weights.size
    size = max(1, round(n_samples * _PAPER_BATCH_SHARE))
    # J_ij and J_ji each take a step, and a pair's energy is their sum.
    steps = dict.fromkeys(Parameters._fields, _PAPER_STEP) | {"pair_energies": 2 * _PAPER_STEP}
    adam = _Adam(objective.values, objective.fill(**steps), memory=0.999)
    beta, losses = 1.0, []
    for _ in range(n_epochs):
        distortion = rate = 0.0
        for rows in np.split(rng.permutation(n_samples), range(size, n_samples, size)):
            x, y, weights = (column[rows] for column in samples)
            stimuli = objective.prepare(Batch(x, y, weights * n_samples / rows.size))
            batch_distortion, batch_rate = objective.evaluate(stimuli, beta)
            objective.gradient[objective.ising] *= beta
            adam.step(objective.gradient)
            distortion += batch_distortion * rows.size / n_samples
            rate += batch_rate * rows.size / n_samples
        yield distortion, rate, beta
        losses.append(distortion + beta * rate)
        if has_settled(losses):
            return
        beta = max(beta + _PAPER_BETA_STEP * (rate - target), 0.0)


def has_settled(losses: list[float]) -> bool:
    """Say whether the loss's running average has kept still for 100 epochs in a row."""
    if len(losses) < 2 * _PAPER_PATIENCE:
        return False
    leaving, entering = np.reshape(losses[-2 * _PAPER_PATIENCE :], (2, -1))
    return bool(np.abs(entering - leaving).max() / _PAPER_PATIENCE < _PAPER_TOLERANCE)


def _augmented_lagrangian(
    objective: Objective, start: Parameters, data: TrainingData, target: float, n_epochs: int
) -> Epochs:
    """Take one Adam step and one step of the multiplier on a summary of all the data.

    Sharp tuning curves could fit the points of one summary, so several take turns, and the run
    ends on a finer one.
    """
    n_regions = np.exp(min(target, _HIGHEST_RATE))  # that the code has to tell apart
    n_cells = max(_FEWEST_CELLS, round(_CELLS_PER_REGION * n_regions))
    rough = [objective.prepare(data.summary(n_cells, i / _SHIFTS)) for i in range(_SHIFTS)]
    fine = objective.prepare(data.summary(n_cells * _SHIFTS))
    steps = objective.fill(
        log_peaks=0.015 * n_regions,
        centres=0.02 * np.exp(start.log_sds) * np.sqrt(fall_at_half_maximum(start.log_peaks)),
        log_sds=0.025,
        fields=0.18,
        pair_energies=0.18,
        hidden=0.015,
        output=0.005,
        output_biases=0.015,
    )
    adam = _Adam(objective.values, steps, memory=0.95)
    multiplier, beta = 1.0, 0.0
    for epoch in range(n_epochs):
        done = (epoch + 0.5) / n_epochs
        stimuli = fine if done > 1 - _FINISH else rough[epoch % _SHIFTS]
        distortion, rate = objective.evaluate(stimuli, beta)
        yield distortion, rate, beta
        # One outlier can give a gradient so large that Adam would not forget it.
        gradient = objective.gradient / objective.gradient.norm().clamp_(min=1)
        adam.step(gradient, pace=min(done / _WARM_UP, 1, (1 - done) / _COOL_DOWN))
        # R means little until the Ising prior has caught up, so the constraint comes in slowly.
        # It stiffens at the end, to make up for the shorter steps.
        grip = min(done / _TIGHTENING, 1) ** 2
        excess = (rate - target) * (1 + 4 * done**4)
        multiplier = max(multiplier + grip * _MULTIPLIER_STEP * excess, 0.0)
        beta = grip * max(multiplier + _PENALTY * excess, 0.0)


class _Adam:
    """Adam with a step size for each entry. ``torch.optim`` takes longer to import than a fit."""

    def __init__(self, values: Tensor, steps: Tensor, memory: float) -> None:
        self._values, self._steps, self._memory = values, steps, memory
        self._mean, self._square = torch.zeros_like(values), torch.zeros_like(values)
        self._count = 0

    def step(self, gradient: Tensor, pace: float = 1.0) -> None:
        self._count += 1
        self._mean.lerp_(gradient, 1 - 0.9)
        self._square.lerp_(gradient * gradient, 1 - self._memory)
        size = (self._square / (1 - self._memory**self._count)).sqrt_().add_(1e-8)
        self._values.addcdiv_(self._mean * self._steps, size, value=-pace / (1 - 0.9**self._count))


@contextmanager
def _one_thread() -> Iterator[None]:
    """Fix the order of sums, so that a seed gives one result however many cores there are."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


def _check_device(device: str) -> None:
    try:
        torch.zeros(1, dtype=torch.float64, device=device).item()
    except (AssertionError, ImportError, RuntimeError, TypeError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(
            f"device={device!r} cannot compute in double precision ({reason}); use 'cpu'."
        ) from None
