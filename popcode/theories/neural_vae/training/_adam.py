"""Adam with a step size for each entry. ``torch.optim`` takes longer to import than a fit."""

import torch
from torch import Tensor

_LEAST_AMPLITUDE = 1e-4


class Adam:
    """Steps each row of ``values`` in place.

    The columns ``amplitudes`` hold log A, but it is A itself that takes the steps.
    """

    def __init__(
        self, values: Tensor, steps: Tensor, memory: float, amplitudes: slice = slice(0)
    ) -> None:
        self._values, self._steps, self._memory = values, steps, memory
        self._amplitudes = amplitudes
        self._mean, self._square = torch.zeros_like(values), torch.zeros_like(values)
        self._count = 0

    def step(self, gradient: Tensor, pace: float = 1.0) -> None:
        """Take a step, of ``pace`` times the usual size. ``gradient`` is overwritten."""
        self._count += 1
        amplitudes = self._values[:, self._amplitudes].exp_()
        gradient[:, self._amplitudes].div_(amplitudes)
        self._mean.lerp_(gradient, 1 - 0.9)
        self._square.lerp_(gradient.square_(), 1 - self._memory)
        size = (self._square / (1 - self._memory**self._count)).sqrt_().add_(1e-8)
        self._values.addcdiv_(self._mean * self._steps, size, value=-pace / (1 - 0.9**self._count))
        amplitudes.clamp_(min=_LEAST_AMPLITUDE).log_()
