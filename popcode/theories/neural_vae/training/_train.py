"""Train several fits of a theory by its method."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Protocol

import numpy as np
import torch

from ...._base.arrays import chunks
from ...._base.progress import progress_bar
from ...._base.types import Array
from ...._base.workers import one_thread
from .._data import TrainingData
from .._parameters import Parameters
from . import _compressed
from ._minibatches import as_in_the_code, as_in_the_paper
from ._objective import Objective
from ._starts import authors_start, paper_start

EPOCHS = {"fast": _compressed.EPOCHS, "authors": 5000, "paper": 5000}
_PATTERNS_AT_ONCE = 2**15  # over the fits that share a pass; more would outgrow the cache


class Settings(Protocol):
    """What training reads of a `NeuralVAE`."""

    @property
    def n_neurons(self) -> int: ...
    @property
    def target_rate(self) -> float: ...
    @property
    def couplings(self) -> bool: ...
    @property
    def method(self) -> str: ...
    @property
    def epochs(self) -> int | None: ...
    @property
    def device(self) -> str: ...


def train(
    theory: Settings,
    data: Sequence[TrainingData],
    rngs: Sequence[np.random.Generator],
    progress: bool,
) -> list[tuple[Parameters, Array]]:
    """Return each fit's parameters, and its D, R and β at each epoch, all in standard units.

    Each fit has its own generator and data. The data share their frames.
    """
    _check_device(theory.device)
    n_epochs = theory.epochs or EPOCHS[theory.method]
    # The paper's fits stop at different times, so each has a pass of its own.
    at_once = 1 if theory.method == "paper" else _PATTERNS_AT_ONCE
    groups = list(chunks(len(data), 2**theory.n_neurons, at_once))
    fits: list[tuple[Parameters, Array]] = []
    with (
        one_thread(),
        torch.inference_mode(),
        torch.autocast(torch.device(theory.device).type, enabled=False),  # if the caller set it
        progress_bar(n_epochs * len(groups), "neural VAE", progress, unit="epoch") as bar,
    ):
        for group in groups:
            objective, epochs = _begin(theory, data[group], rngs[group], n_epochs)
            history = []
            for epoch in itertools.islice(epochs, n_epochs):
                history.append(epoch)
                bar.update()
            fits += zip(objective.parameters(), np.stack(history, 1, dtype=float), strict=True)
    return fits


def _begin(
    theory: Settings,
    data: Sequence[TrainingData],
    rngs: Sequence[np.random.Generator],
    n_epochs: int,
) -> tuple[Objective, Iterator[Array]]:
    """Return the models, and the epochs that train them. An epoch yields D, R and β of each."""
    least_entropy = theory.target_rate if theory.method == "fast" else 0.0
    as_coded = partial(authors_start, least_entropy=least_entropy)
    start = paper_start if theory.method == "paper" else as_coded
    starts = [
        start(each, theory.n_neurons, theory.couplings, rng)
        for each, rng in zip(data, rngs, strict=True)
    ]
    objective, target = Objective(starts, data[0], theory.device), theory.target_rate
    if theory.method == "paper":
        return objective, as_in_the_paper(objective, data[0], target, rngs[0])
    if theory.method == "authors":
        return objective, as_in_the_code(objective, data, target, rngs)
    return objective, _compressed.compressed(objective, data[0], theory.n_neurons, target, n_epochs)


def _check_device(device: str) -> None:
    try:
        torch.zeros(1, dtype=torch.float64, device=device).item()
    except (AssertionError, ImportError, RuntimeError, TypeError) as error:
        reason = str(error).splitlines()[0]
        raise ValueError(
            f"device={device!r} cannot compute in double precision ({reason}); use 'cpu'."
        ) from None
