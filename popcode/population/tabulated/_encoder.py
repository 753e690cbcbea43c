"""Calling a user's function or torch module, and leaving it as it was found.

Torch is never imported here. If a module or a tensor turns up, torch is loaded already.
"""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..._base.types import Array
from .._reporting import inner_bar

if TYPE_CHECKING:
    import torch

Encoder: TypeAlias = "Callable[[Array], ArrayLike | torch.Tensor] | torch.nn.Module"

MOST_UNITS = 10_000
_BATCH = 128
_MISSHAPEN = (RuntimeError, ValueError, IndexError)  # what torch raises for a wrong shape


class Caller:
    """Gives ``f(s)[stimulus, unit]`` as floats, however ``f`` likes to be called.

    Attributes
    ----------
    rounding
        The relative rounding error of the coarsest numbers that ``f`` has returned.
    """

    def __init__(self, f: Encoder) -> None:
        if not callable(f):
            raise ValueError(
                f"f is a {type(f).__name__}, which cannot be called; give a function or a torch "
                "module, or use from_table for responses that you have already."
            )
        self._f, self.rounding = f, float(np.finfo(float).eps) / 2
        self._vector_failure: str | None = None

    def __call__(self, s: Array) -> Array:
        parts = np.array_split(s, math.ceil(s.size / _BATCH))  # evenly, so none is a batch of one
        batches = inner_bar(len(parts), "Tabulating", iterable=parts, unit="batches")
        return np.concatenate([self._rows(self._output(part), part.size) for part in batches])

    def _output(self, s: Array) -> object:
        loaded = sys.modules.get("torch")
        owner = getattr(self._f, "__self__", self._f)  # of a method, such as model.encode
        if loaded and isinstance(owner, loaded.nn.Module):
            output = _forward(owner, self._f, s)
        else:
            with np.errstate(all="ignore"):  # what is not finite is refused, with its stimulus
                output = self._apply(s)
        loaded = sys.modules.get("torch")  # which f itself may have imported
        if not (loaded and isinstance(output, loaded.Tensor)):
            return output
        if output.is_floating_point():
            self.rounding = max(self.rounding, loaded.finfo(output.dtype).eps / 2)
            return output.detach().cpu().double().numpy()
        return output.detach().cpu().numpy()

    def _apply(self, s: Array) -> object:
        """Give f all the stimuli; or one at a time, if it seems written for that."""
        if self._vector_failure is None:
            try:
                output = self._f(s.copy())
                _refuse_columns(output, s.size)
            except (TypeError, ValueError) as error:
                self._vector_failure = repr(error)
                return self._apply(s)  # within the handler, so that a failure shows both errors
            return output
        try:
            return [self._f(each) for each in s]
        except (TypeError, ValueError, IndexError) as error:
            raise ValueError(
                f"f failed on a NumPy vector of stimuli, with {self._vector_failure}, and on one "
                f"stimulus, with {error!r}. It should return a row for each stimulus; if it calls "
                "torch, it must first make a tensor of s."
            ) from error

    def _rows(self, output: object, n_stimuli: int) -> Array:
        if isinstance(output, tuple | dict):
            raise ValueError(
                f"f returned a {type(output).__name__}; return one array, f(s)[stimulus, unit]."
            )
        values = np.asarray(output)
        if values.dtype.kind not in "biuf" or np.ma.is_masked(output):
            raise ValueError(
                f"f returned a {type(output).__name__} of {values.dtype}; return real numbers."
            )
        if values.shape[:1] != (n_stimuli,) or values.size == 0:
            raise ValueError(
                f"f returned shape {values.shape} for {n_stimuli} stimuli; return a row for each "
                "stimulus and a column for each unit, as s[:, None] - centres does."
            )
        if (n_units := values[0].size) > MOST_UNITS:
            raise ValueError(
                f"f has {n_units:,} units, past the limit of {MOST_UNITS:,}; return a sample."
            )
        if values.dtype.kind == "f":
            self.rounding = max(self.rounding, float(np.finfo(values.dtype).eps) / 2)
        return values.reshape(n_stimuli, n_units).astype(float)


def _refuse_columns(output: object, n_stimuli: int) -> None:
    """A function of one stimulus, such as [cos s, sin s], answers a vector with columns."""
    shape = np.shape(output) if isinstance(output, list | np.ndarray) else ()
    if shape[-1:] == (n_stimuli,) != shape[:1]:
        raise ValueError(f"shape {shape} for {n_stimuli} stimuli")


def _forward(module: "torch.nn.Module", call: Callable[..., object], s: Array) -> object:
    """Give a module a column of stimuli, as a first linear layer wants; failing that, a vector."""
    loaded = sys.modules["torch"]
    floats = (t for t in chain(module.parameters(), module.buffers()) if t.is_floating_point())
    stimuli = loaded.tensor(s).to(next(floats, loaded.empty(0)))
    with _left_as_found(module), loaded.no_grad(), loaded.random.fork_rng(devices=[]):
        try:
            return call(stimuli[:, None].clone())
        except _MISSHAPEN as error:
            try:
                return call(stimuli)
            except _MISSHAPEN:
                raise ValueError(
                    f"The module failed on stimuli of shape ({s.size}, 1): {error}. If it takes "
                    "images or features, give a function that makes them from s and calls it."
                ) from error


@contextmanager
def _left_as_found(module: "torch.nn.Module") -> Iterator[None]:
    """Switch dropout and batch statistics off, then restore each part's mode and buffers."""
    modes = {part: part.training for part in module.modules()}
    buffers = [
        (part, name, buffer, buffer.clone())
        for part in modes
        for name, buffer in part.named_buffers(recurse=False)
    ]
    try:
        module.eval()
        yield
    finally:
        for part, training in modes.items():
            part.training = training
        for part, name, buffer, saved in buffers:
            buffer.data.copy_(saved)  # through .data, which a pending backward pass does not mind
            setattr(part, name, buffer)
