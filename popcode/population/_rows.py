"""From the stimuli and responses that users give to checked rows, and back."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.arrays import chunks
from .._base.types import Array
from ..stimulus import JointPrior, in_order
from ._reporting import inner_bar

if TYPE_CHECKING:
    from ._population import Population


def require_one_dimension(pop: "Population", purpose: str) -> None:
    """Refuse a stimulus with several dimensions. ``purpose`` begins the message."""
    if pop.axis.event_shape:
        raise ValueError(
            f"{purpose} needs a one-dimensional stimulus, but this one has "
            f"{pop.axis.event_shape[0]}; take a slice of the population."
        )


def stimulus_rows(pop: "Population", s: ArrayLike) -> tuple[Array, tuple[int, ...]]:
    """Return checked stimuli one per row, and the shape that they came in."""
    if isinstance(pop.prior, JointPrior):
        s = in_order(pop.prior, s)
    stimuli, event = pop.axis.check(s), pop.axis.event_shape
    pop.curves._warn_if_unknown(stimuli)
    return stimuli.reshape(-1, *event), stimuli.shape[: stimuli.ndim - len(event)]


def response_rows(pop: "Population", r: ArrayLike) -> tuple[np.ndarray, tuple[int, ...]]:
    """Return checked responses one per row, and the shape that they came in."""
    is_whole = type(r) is np.ndarray and r.dtype.kind in "iu"
    responses = np.asarray(r) if is_whole else checks.finite_array("r", pop._in_order(r))
    if responses.shape[-1:] != (pop.n_neurons,):
        raise ValueError(
            f"r has shape {responses.shape}, but there are {pop.n_neurons} neurons; "
            "give responses with neurons along the last axis."
        )
    rows = responses.reshape(-1, pop.n_neurons)
    pop.response.check(rows)
    return rows, responses.shape[:-1]


def for_each_stimulus(
    pop: "Population", s: ArrayLike, function: Callable[[Array], np.ndarray]
) -> np.ndarray:
    """Apply a function of rows of stimuli in chunks, and restore the stimuli's shape."""
    rows, shape = stimulus_rows(pop, s)
    first, *others = [*chunks(len(rows), pop.n_neurons)] or [slice(0)]
    values = function(rows[first])
    checks.array_size("The result", len(rows), *values.shape[1:])
    result = np.empty((len(rows), *values.shape[1:]), values.dtype)
    result[first] = values
    if others:
        with inner_bar(len(rows), "Evaluating", unit="stimuli", initial=first.stop) as bar:
            for part in others:
                result[part] = function(rows[part])
                bar.update(part.stop - part.start)
    return result.reshape(shape + values.shape[1:])[()]
