"""The authors' recipe in a few hundred long steps, each on a summary of all the data.

Many codes have nearly the same D + R, so the steps decide which is found. These were chosen to end
where the full recipe does. Longer ones for the tuning curves reach a slightly lower D + R with
another kind of code.
"""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor

from ...._base.types import Array
from .._data import TrainingData
from ._adam import Adam
from ._objective import Objective
from ._starts import AUTHORS_UNIT, output_units

EPOCHS = 500

_WARM_UP = 0.05  # shares of the run
_COOL_DOWN = 0.4
_TIGHTENING = 0.35
_FINISH = 0.1
_HIGHEST_RATE = 3.5
_FEWEST_CELLS = 32
_CELLS_PER_REGION = 4
_SHIFTS = 4
_PENALTY = 6.0
_MULTIPLIER_STEP = 0.2
_MEMORY = 0.95
_STEP = 8e-3
_USUAL_LOAD = np.exp(1.32) / 12  # regions for each neuron in the paper's example
_LOADS = (0.45, 4.0)  # relative to that, between which the steps grow
_MOST_HASTE = 3.0


def compressed(
    objective: Objective, data: TrainingData, n_neurons: int, target: float, n_epochs: int
) -> Iterator[Array]:
    """Take one Adam step and one step of an augmented Lagrangian's multiplier in each epoch.

    Sharp tuning curves could fit the points of one summary, so several take turns, and the run
    ends on a finer one.
    """
    n_regions = np.exp(min(target, _HIGHEST_RATE))  # that the code has to tell apart
    n_cells = max(_FEWEST_CELLS, round(_CELLS_PER_REGION * n_regions))
    rough = [objective.prepare(data.summary(n_cells, i / _SHIFTS)) for i in range(_SHIFTS)]
    fine = objective.prepare(data.summary(n_cells * _SHIFTS))
    haste = np.clip(EPOCHS / n_epochs, 1, _MOST_HASTE)  # a short run has as far to go
    load = float(np.clip(n_regions / n_neurons / _USUAL_LOAD, *_LOADS))
    steps = haste * _steps(objective, data, load)
    adam = Adam(objective.values, steps, _MEMORY, objective.log_peaks)
    # Under a high load R starts far below its target, and the full recipe's β soon falls to zero.
    early_beta = min(max(2 - load, 0), 1)
    multiplier = objective.values.new_ones(len(objective.values))
    beta = early_beta * multiplier
    for epoch in range(n_epochs):
        done = (epoch + 0.5) / n_epochs
        stimuli = fine if done > 1 - _FINISH else rough[epoch % _SHIFTS]
        distortion, rate = objective.evaluate(stimuli, beta)
        yield torch.stack([distortion, rate, beta], dim=1).cpu().numpy()
        # One outlier can give a gradient so large that Adam would not forget it.
        gradient = objective.gradient / objective.gradient.norm(dim=1, keepdim=True).clamp_(min=1)
        adam.step(gradient, pace=min(done / _WARM_UP, 1, (1 - done) / _COOL_DOWN))
        # R means little until the Ising prior has caught up, so the constraint comes in slowly.
        # It stiffens at the end, to make up for the shorter steps.
        grip = min(done / _TIGHTENING, 1) ** 2
        excess = (rate - target) * (1 + 4 * done**4)
        multiplier = (multiplier + grip * _MULTIPLIER_STEP * excess).clamp_(min=0)
        beta = (1 - grip) * early_beta + grip * (multiplier + _PENALTY * excess).clamp_(min=0)


def _steps(objective: Objective, data: TrainingData, load: float) -> Tensor:
    """Return the step of each value. The load is 1 in the paper's example, and rises as e^R̄/N.

    Like the authors', the steps are longer at high rates, where A and J have far to go. At low
    rates, long steps in A would silence neurons for good.
    """
    outputs = output_units(data)
    relative = objective.fill(
        log_peaks=3 * load**1.5,
        centres=AUTHORS_UNIT,
        log_sds=0.8,
        fields=4 * load,
        pair_energies=8 * load,
        hidden=2,
        output=outputs,
        output_biases=outputs[:, 0],
    )
    return _STEP * load**0.5 * relative
